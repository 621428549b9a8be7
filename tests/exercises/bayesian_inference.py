"""Right and wrong answers to the exercises of lecture 10."""

import numpy as np
from scipy import special

import mclib as mc
from mclib.data import load_challenger
from mclib.exercises import bayesian_inference as exercises
from tests.exercises.averages import with_error
from tests.exercises.catalogue import edited

FLIGHTS = load_challenger()
PLUGGED_IN = "6 / (1 + np.exp(3.9 * W @ b - W @ a))"
ERROR_OF_COPIES = "rng.choice(h, n, p=W).var() / n"


def evidence_relative_to_the_peak(n, rng):
    theta = rng.random(n)
    w = np.exp(600 * np.log(theta / 0.3) + 1400 * np.log((1 - theta) / 0.7))
    mean, se = with_error(w)
    return np.log(mean) + 600 * np.log(0.3) + 1400 * np.log(0.7), se / mean


def systematic_by_counting(W, m, rng):
    pointers_below = np.floor(m * np.cumsum(W) + rng.random()).astype(int)
    return np.repeat(np.arange(len(W)), np.diff(pointers_below, prepend=0))


def resampled_by_mclib(W, m, rng):
    return mc.resample(np.log(W), m, scheme="systematic", rng=rng)


def rings_from_the_prior(n, rng):
    a, b = rng.normal(0, 2, (2, n, 1))
    chance = special.expit(a + b * (FLIGHTS.temperature - 70) / 10)
    damaged = FLIGHTS.damaged_rings
    w = np.exp(np.log(chance) @ damaged + np.log(1 - chance + 1e-300) @ (6 - damaged))
    W, h = w / w.sum(), 6 * special.expit(a - 3.9 * b).ravel()
    return W @ h, np.sqrt(W**2 @ (h - W @ h) ** 2)


RIGHT = [
    (exercises.new_prior, (0.2**2 + 0.3**2 + 0.5**2) / (0.2 + 0.3 + 0.5)),
    (exercises.evidence, evidence_relative_to_the_peak),
    (exercises.systematic, systematic_by_counting),
    (exercises.six_rings, rings_from_the_prior),
]

WRONG = [
    (exercises.new_prior, 1 / 3, "old prior"),
    (exercises.new_prior, 0.76 / 3, "sum of the weights"),
    (exercises.evidence, edited("log_w.max() + ", ""), "Add back"),
    (exercises.evidence, edited("np.log(w.mean())", "np.log(w.sum())"), "not their sum"),
    (exercises.systematic, edited("rng.random()", "0.5"), "same copies"),
    (exercises.systematic, edited("rng.random()", "0.3 * rng.random()"), "on average"),
    (exercises.systematic, lambda W, m, rng: rng.multinomial(m, W), "counts of copies"),
    (exercises.systematic, resampled_by_mclib, "uses mclib"),
    (exercises.six_rings, edited("a - 3.9", "a + 3.9"), "warm day"),
    (exercises.six_rings, edited("np.sum(W * h)", PLUGGED_IN), "posterior means"),
    (exercises.six_rings, edited("h = 6", "h = 1"), "one ring"),
    (exercises.six_rings, edited("W**2 * (h - estimate) ** 2", ERROR_OF_COPIES), "copies"),
]
