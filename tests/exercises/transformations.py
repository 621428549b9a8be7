"""Right and wrong answers to the exercises of lecture 07."""

import numpy as np
from scipy import stats

from mclib.exercises import transformations as exercises
from tests.exercises.averages import with_error
from tests.exercises.catalogue import edited


def disc_by_complex_numbers(n, rng):
    points = rng.random(n) ** 0.5 * np.exp(1j * rng.uniform(-np.pi, np.pi, n))
    return np.array([points.real, points.imag]).T


def loss_by_hand(n, rng):
    sds = np.array([0.15, 0.2, 0.35])
    root = np.linalg.cholesky([[1, 0.6, 0.5], [0.6, 1, 0.7], [0.5, 0.7, 1]])
    x = 0.05 + sds * (rng.standard_normal((n, 3)) @ root.T)
    return with_error(1 - np.exp(x).sum(axis=1) / 3 > 0.15)


RIGHT = [
    (exercises.square_root, stats.weibull_min(2).pdf(1.5)),
    (exercises.square_root, 0.32),
    (exercises.disc, disc_by_complex_numbers),
    (exercises.student, lambda n, rng: rng.normal(0, rng.gamma(2.5, 1 / 2.5, n) ** -0.5)),
    (exercises.portfolio, loss_by_hand),
]

WRONG = [
    (exercises.square_root, 0.1054, "stretch"),
    (exercises.square_root, 0.0351, "upside down"),
    (exercises.disc, edited("np.column_stack", "np.array"), "one point to a row"),
    (exercises.disc, edited("rng.random", "np.random.default_rng(1).random"), "rng argument"),
    (exercises.disc, edited("np.sqrt(rng.random(n))", "rng.random((2, n)).max(0)"), "two uniforms"),
    (exercises.student, edited(", size=n", ""), "its own V"),
    (exercises.student, edited("size=n) / 2.5", "scale=2.5, size=n)"), "not the rate"),
    (exercises.student, lambda n, rng: rng.standard_t(5, n), "ready-made"),
    (exercises.student, lambda n, rng: stats.t(5).rvs(n, rng), "ready-made"),
    (exercises.portfolio, edited(" / np.sqrt(n)", ""), "root of n"),
]
