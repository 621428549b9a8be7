"""Right and wrong answers to the exercises of lecture 15."""

import numpy as np

import mclib as mc
from mclib.data.diabetes import load_diabetes
from mclib.exercises import hamiltonian_monte_carlo as exercises
from tests.exercises.catalogue import edited


def half_drifts_joined(gradient, x, v, step, leaps):
    x = x - step * v / 2
    for _ in range(leaps):
        x = x + step * v
        v = v + step * gradient(x)
    return x + step * v / 2, v


def through_x(u):
    x = 1 / (1 + np.exp(-u))
    return 3 * np.log(x) + 7 * np.log(1 - x), 3 - 10 * x


def bmi_from_residuals():
    patients = load_diabetes()
    X, y = np.column_stack([np.ones(442), patients.predictors]), patients.progression

    def log_p(p):
        return -442 * p[:, 11] - np.exp(-2 * p[:, 11]) * ((y - p[:, :11] @ X.T) ** 2).sum(1) / 2

    def gradient(p):
        r, precision = y - p[:, :11] @ X.T, np.exp(-2 * p[:, 11:])
        return np.hstack([precision * r @ X, precision * (r**2).sum(1, keepdims=True) - 442])

    return mc.hmc(log_p, gradient, np.zeros(12), 500, rng=2).draws[:, :, 3]


def softplus(u):
    return 3 * u - 10 * np.logaddexp(0, u) + 5, -2 - 5 * np.tanh(u / 2)


def independent(mean, sd):
    return np.random.default_rng(1).normal(mean, sd, (4, 1000))


RIGHT = [
    (exercises.one_leap, 0.855),
    (exercises.drift_first, half_drifts_joined),
    (exercises.no_edge, through_x),
    (exercises.no_edge, softplus),
    (exercises.diabetes, bmi_from_residuals()),
]

WRONG = [
    (exercises.one_leap, 0.156, "energy error"),
    (exercises.one_leap, 0.535, "kinetic"),
    (exercises.drift_first, edited("v = v + step", "v += step"), "changed the start"),
    (exercises.diabetes, independent(1.117, 0.226), "coefficient of bp"),
    (exercises.diabetes, independent(5.603, 1.03), "-221 s"),
    (exercises.diabetes, independent(5.603, 0.3), "cannot tell why"),
    (exercises.diabetes, independent(5.603, 0.719)[[0, 0, 0, 0]], "identical"),
    (exercises.diabetes, np.zeros((4, 1000, 12)), "several coordinates"),
]
