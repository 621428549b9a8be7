"""Right and wrong answers to the exercises of lecture 21."""

import numpy as np

from mclib.exercises import approximate_bayesian_computation as exercises
from tests.exercises.catalogue import edited


def rounded_uniform_prior(n, rng):
    sizes = 50 + (351 * rng.random(n)).astype(int)
    return sizes[rng.hypergeometric(25, sizes - 25, 30) == 6]


def middle_fifth(data):
    return np.sort(data, axis=1)[:, 20:30].mean(axis=1)


def one_ill_pupil_at_a_time(r, rng):
    ever = np.ones(len(r), dtype=int)
    for pupil in range(1, 50):
        ever += rng.binomial((50 - ever) * (ever >= pupil), r / 50)
    return ever


RIGHT = [
    (exercises.loose_match, 0.167),
    (exercises.loose_match, 0.17),
    (exercises.recapture, rounded_uniform_prior),
    (exercises.wild_noise, middle_fifth),
    (exercises.wild_noise, lambda data: np.quantile(data, [0.4, 0.6], axis=1).T),
    (exercises.outbreak, one_ill_pupil_at_a_time),
]

WRONG = [
    (exercises.loose_match, 1 / 12, "exact posterior mean"),
    (exercises.loose_match, 0.125, "exactly 2"),
    (exercises.recapture, edited("== 6]", "== 6].mean()"), "array"),
    (exercises.recapture, edited("== 6]", "== 26]"), "Nothing was accepted"),
    (exercises.recapture, edited("401, n", "401, 1000"), "should give about"),
    (exercises.recapture, edited("401", "400"), "400 was never accepted"),
    (exercises.recapture, edited("size[marked == 6]", "np.resize(size[marked == 6], n)"), "in all"),
    (exercises.recapture, edited("size = ", "rng = np.random.default_rng(1); size = "), "seed"),
    (exercises.wild_noise, edited("median", "mean"), "most extreme readings"),
    (exercises.wild_noise, edited(", axis=1", ""), "whole array"),
    (exercises.wild_noise, edited("axis=1", "axis=0"), "50 readings"),
    (exercises.wild_noise, edited("(data, ", "(abs(data), "), "sign of theta"),
    (exercises.wild_noise, edited("axis=1)", "axis=1).round()"), "too coarse"),
    (exercises.wild_noise, lambda y: np.quantile(y, [0.4, 0.6], axis=1), "transpose"),
    (exercises.wild_noise, lambda y: np.quantile(y, 0.9, axis=1), "far from the middle"),
    (exercises.wild_noise, lambda y: y.std(axis=1), "nothing about theta"),
    (exercises.wild_noise, lambda y: y[:, 25], "order of the readings"),
    (exercises.wild_noise, lambda y: np.c_[np.median(y, axis=1), y.mean(axis=1)], "swamp"),
    (exercises.outbreak, edited("return 50 - healthy", "return 50 - healthy[:5]"), "each value"),
    (exercises.outbreak, edited("r / 50", "r / 49"), "do not follow"),
]
