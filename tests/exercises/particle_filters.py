"""Right and wrong answers to the exercises of lecture 19."""

import numpy as np
from scipy import stats

import mclib as mc
from mclib.exercises import particle_filters as exercises
from tests.exercises.catalogue import edited


def largest_taken_out(log_v, log_g):
    total = log_v + log_g
    log_factor = total.max() + np.log(np.exp(total - total.max()).sum())
    return total - log_factor, log_factor


def multinomial_copies(flows, n, rng):
    x, total = rng.normal(1000, 300, n), 0.0
    for y in flows:
        if not np.isnan(y):
            w = np.exp(-((y - x) ** 2) / 30198) / np.sqrt(30198 * np.pi)
            total += np.log(w.mean())
            x = np.repeat(x, rng.multinomial(n, w / w.sum()))
        x = rng.normal(x, np.sqrt(1469.1))
    return total


JUMPS_BY_CHOICE = mc.StateSpaceModel(
    lambda n, rng: 1000 + 300 * rng.standard_normal(n),
    lambda x, t, rng: rng.normal(x, 250 * rng.binomial(1, 0.02, len(x))),
    lambda y, x, t: stats.norm.logpdf(y, x, np.sqrt(15099)),
)


RIGHT = [
    (exercises.factor, 0.04 + 0.06 + 0.06 + 0.08),
    (exercises.log_update, largest_taken_out),
    (exercises.gaps, multinomial_copies),
    (exercises.jumps, JUMPS_BY_CHOICE),
]

WRONG = [
    (exercises.factor, 0.35, "plain mean"),
    (
        exercises.log_update,
        edited("logsumexp(log_v + log_g)", "np.log(np.exp(log_v + log_g).sum())"),
        "-1500",
    ),
    (exercises.log_update, edited(", log_factor", ""), "two things"),
    (
        exercises.log_update,
        edited("log_v + log_g - log_factor", "np.log(np.exp(log_v + log_g - log_factor))"),
        "subtracting logs",
    ),
    (exercises.log_update, lambda *logs: largest_taken_out(*logs)[::-1], "wrong order"),
    (exercises.gaps, edited("not np.isnan(y)", "y != np.nan"), "np.isnan(y)"),
    (
        exercises.gaps,
        lambda y, n, _: multinomial_copies(y, n, np.random.default_rng(1)),
        "same number",
    ),
    (
        exercises.gaps,
        edited(
            "0.0",
            "0.0; v = 1",
            "w = np",
            "w = v * np",
            "x = rng.choice(x, n, p=w / w.sum())",
            "v = w / w.mean()",
        ),
        "not resampled",
    ),
    (exercises.jumps, edited("rng.random(len(x))", "rng.random()"), "separate coin"),
    (exercises.jumps, edited("0, 250, len(x)", "0, 250"), "its own draw"),
    (
        exercises.log_update,
        edited("logsumexp(log_v + log_g)", "np.log(sum(np.exp(log_g + 1500)))"),
        "overflows",
    ),
    (
        exercises.jumps,
        edited("rng.random(len(x))", "rng.permutation(len(x)) / len(x)"),
        "same number",
    ),
]
