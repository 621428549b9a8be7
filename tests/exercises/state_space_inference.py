"""Right and wrong answers to the exercises of lecture 20."""

import numpy as np
from scipy import special

import mclib as mc
from mclib.exercises import state_space_inference as exercises
from mclib.models import lemmings
from tests.exercises.catalogue import edited


def largest_taken_out(logs):
    return max(logs) + np.log(np.mean(np.exp(logs - max(logs))))


def step_in_place(theta, log_l, proposed, estimate, rng):
    new = estimate(proposed)
    move = rng.exponential(size=len(new)) > log_l - new
    theta[move], log_l[move] = proposed[move], new[move]
    return theta, log_l


def filter_by_hand(record, rng):
    n = 50_000
    now, before = rng.standard_normal(n), np.zeros(n)
    for y in record:
        w = 1 / (1 + np.exp(-now if y else now))
        kept = mc.resample(np.log(w), rng=rng)
        now, before = 1.53 * now[kept] - 0.94 * before[kept] + rng.standard_normal(n), now[kept]
    return np.mean(1 / (1 + np.exp(-now)))


def filter_by_library(record, rng):
    model = lemmings.state_space_model(1.53, 1, b=-0.94)
    run = mc.particle_filter(model, np.append(record, np.nan), 50_000, keep_history=True, rng=rng)
    return run.weights[-1] @ special.expit(run.particles[-1, :, 0])


RIGHT = [
    (exercises.lucky_share, 0.1 * 5.5),
    (exercises.pooling, largest_taken_out),
    (exercises.pooling, lambda logs: special.logsumexp(logs, b=1 / len(logs))),
    (exercises.step, step_in_place),
    (exercises.forecast, filter_by_hand),
    (exercises.forecast, filter_by_library),
    (exercises.step, edited("estimate(proposed)", "np.array([estimate(x) for x in proposed])")),
]

WRONG = [
    (exercises.lucky_share, 0.1, "proposed"),
    (exercises.pooling, np.mean, "mean of the logs"),
    (exercises.pooling, lambda logs: np.log(np.exp(logs).mean()), "rounds to zero"),
    (exercises.step, edited("new - log_l", "new - estimate(theta)"), "again"),
    (exercises.step, edited("accept, new,", "accept, estimate(proposed),"), "exactly once"),
    (exercises.step, edited("rng.random(len(theta))", "rng.random()"), "separate u"),
    (exercises.forecast, edited("50_000", "200"), "50,000 particles"),
]
