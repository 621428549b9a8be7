"""Right and wrong answers to the exercises of lecture 02."""

import numpy as np
from scipy import stats

from mclib.exercises import error_bars as exercises
from tests.exercises.catalogue import edited


def interval_from_scipy(values, level):
    return stats.t.interval(level, len(values) - 1, np.mean(values), stats.sem(values))


def coverage_by_the_ends(n, rng):
    y = rng.normal(size=(5, n))
    mean, half = y.mean(axis=0), 1.96 * y.std(axis=0, ddof=1) / np.sqrt(5)
    share = np.mean((mean - half < 0) & (mean + half > 0))
    return share, np.sqrt(share * (1 - share) / n)


def premium_in_two_stages(simulate, tol):
    spread = simulate(5000).std(ddof=1)
    return simulate(int((1.96 * spread / tol) ** 2) + 1).mean()


def premium_in_small_batches(simulate, tol):
    costs = simulate(2000)
    while 1.96 * costs.std() / np.sqrt(len(costs)) > tol:
        costs = np.append(costs, simulate(100))
    return costs.mean()


RIGHT = [
    (exercises.premium, premium_in_small_batches),
    (exercises.student, edited(" / 2)", " / 2).round(2) if n > 2 else 1")),
    (exercises.guarantee, 0.25 / (0.05 * 0.01**2)),
    (exercises.student, interval_from_scipy),
    (exercises.coverage, coverage_by_the_ends),
    (exercises.premium, premium_in_two_stages),
    (exercises.student, lambda y, level: stats.ttest_1samp(y, 0).confidence_interval(level)),
]

WRONG = [
    (exercises.guarantee, 9604, "not a guarantee"),
    (exercises.guarantee, 200_000, "1/4"),
    (exercises.coverage, edited("axis=1, ddof=1", "axis=1"), "ddof=1"),
    (exercises.coverage, edited("<=", ">"), "miss"),
    (exercises.coverage, edited("np.abs", ""), "only one end"),
    (exercises.coverage, edited("np.sqrt(5)", "np.sqrt(n)"), "not √n"),
    (exercises.coverage, edited("np.sqrt(5)", "5"), "not by 5"),
    (exercises.coverage, edited("np.sqrt(5)", "2"), "not √4"),
    (exercises.coverage, edited("* se", "/ np.sqrt(5)"), "own S"),
    (exercises.premium, edited("2000", "50"), "dozens of claims"),
    (exercises.premium, edited("1.96 * ", ""), "about one standard error"),
    (exercises.premium, edited("1.96", "4.47"), "Chebyshev"),
    (exercises.premium, edited("(1.96 * ", "1.2 * ("), "about one standard error"),
    (exercises.premium, edited("/ tol", "/ tol / simulate(2000).mean()"), "share of the mean"),
    (exercises.premium, edited("1.96", "3.92"), "whole width"),
    (exercises.premium, edited("1.96", "stats.norm.ppf(0.95)"), "either side"),
    (exercises.premium, edited(" ** 2", ""), "Square that"),
    (exercises.premium, edited(".std", ".var"), "squares the variance"),
    (exercises.premium, edited("ddof=1)", "ddof=1) / np.sqrt(2000)"), "pilot's standard error"),
    (exercises.premium, edited("simulate(2000)", "(x := simulate(2000))[x > 0]"), "claims alone"),
    (
        exercises.premium,
        edited("simulate(max(n, 2000))", "(x := simulate(n))[x > 0]"),
        "only the claims",
    ),
    (exercises.premium, edited(".mean()", ".sum()"), "total cost"),
    (exercises.premium, edited("max(n, 2000)", "5000"), "does not grow"),
    (exercises.premium, edited("max(n, 2000)", "10**9"), "far more"),
    (exercises.premium, edited("max(n, 2000)", "n + 0.5"), "whole number"),
    (exercises.premium, lambda simulate, tol: [simulate(1) for _ in range(9999)], "larger batches"),
]
