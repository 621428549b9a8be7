"""Exercises for lecture 12."""

from typing import Any

import numpy as np
from scipy import stats

from mclib.exercises import _checks
from mclib.methods._arguments import Array
from mclib.ui import Exercise, Mistake

__all__ = ["any_base", "asian_option", "discrepancy", "hypercube"]

discrepancy = Exercise(
    _checks.number(
        0.35,
        slips={
            1.75: "That is a number of points. Divide it by N.",
            0.15: "Let the interval end just after a point, so that the point is counted.",
            0.25: "That is the widest gap. Compare the share of points in [0, a) with a.",
            0.3: "That is the local discrepancy just after 1/2. Another interval is worse.",
        },
    ),
    hints=[
        "Sort the points. $\\Delta(a)$ jumps up by $1/5$ at each one, and falls in between.",
        "So its extremes are just before and just after the points. Just after $1/8$, it is "
        "$2/5 - 1/8$. Try the others.",
    ],
    explanation=(
        "An interval that ends just after $1/4$ holds three of the five points. With four points, "
        "or eight, the discrepancy is $1/N$: the fifth point has made the set less even."
    ),
    solution="star_discrepancy = 3 / 5 - 1 / 4",
)


def _read_points(result: Any, shape: tuple[int, ...]) -> Array:
    points = _checks.read_array(result)
    if points.shape == (*shape, 1):
        points = points[..., 0]
    if points.shape != shape:
        raise Mistake(f"The result should have shape {shape}, but it has shape {points.shape}.")
    if not np.all((points >= 0) & (points <= 1)):
        raise Mistake(
            f"The points should lie between 0 and 1, but they run from {points.min():.3g} to "
            f"{points.max():.3g}. Check what you divide by."
        )
    return points


def _check_van_der_corput(answer: Any, _rng: np.random.Generator) -> str:
    _checks.require_function(answer)
    for n, base in [(8, 2), (10, 3), (30, 5), (17, 4), (150, 11), (1, 2), (5000, 2)]:
        points = _read_points(answer(n, base), (n,))
        places = base ** np.arange(13)
        exact = (np.arange(n + 1)[:, None] // places % base / (places * base)).sum(axis=1)
        if np.allclose(points, exact[1:]):
            raise Mistake("Your points start from i = 1. Start from i = 0, which gives 0.")
        wrong = np.flatnonzero(~np.isclose(points, exact[:-1]))
        if wrong.size:
            i = wrong[0]
            raise Mistake(
                f"With n = {n} in base {base}, i = {i} should give {exact[i]:.6g}, but you have "
                f"{points[i]:.6g}. The last digit of i is worth 1/{base}, the one before it "
                f"1/{base**2}, and so on through all its digits."
            )
    return "Your points are right in bases 2, 3, 4, 5 and 11."


any_base = Exercise(
    _check_van_der_corput,
    hints=[
        "`i % base` is the last digit of `i`, and `i // base` is what is left without it.",
        "Peel digits off until nothing is left. The first is worth `1 / base`, and each later one "
        "is worth `base` times less.",
    ],
    explanation=(
        "Bases 2 and 4 share a factor. The last digit in base 4 fixes the last digit in base 2, so "
        "the quarter that holds one coordinate fixes the half that holds the other, and much of "
        "the square is never visited."
    ),
    solution="""
        def van_der_corput(n, base):
            i, x, worth = np.arange(n), np.zeros(n), 1.0
            while i.any():
                worth = worth / base
                x += worth * (i % base)
                i = i // base
            return x
    """,
)


def _check_hypercube(answer: Any, rng: np.random.Generator) -> str:
    _checks.require_function(answer)
    for n, d in [(7, 2), (3, 5), (200, 3)]:
        runs = np.array([_read_points(answer(n, d, rng), (n, d)) for _ in range(100)])
        slices, within = np.divmod(n * runs, 1)
        if np.ptp(np.sin(2 * np.pi * within)) < 1e-9:  # the sine lets 0.999... count as 0
            raise Mistake(
                "Every point sits at the same place in its slice, so averages are biased. Give "
                "each a uniform position within its slice."
            )
        if np.any(np.sort(slices, axis=1) != np.arange(n)[:, None]):
            raise Mistake(
                f"With n = {n} and d = {d}, some slice of width 1/{n} is empty. Each column must "
                "use each of the slices 0 to n - 1 exactly once."
            )
        if np.all(runs == runs[0]):
            raise Mistake("Every call gave the same points. Draw them with the rng argument.")
    pairs = np.triu_indices(d, 1)
    correlations = np.array([np.corrcoef(run.T)[pairs] for run in runs])
    if np.abs(correlations).mean() > 0.5:
        raise Mistake("The points lie along a diagonal. Shuffle each column separately.")
    if np.any(np.abs(correlations.mean(axis=0)) > 5 / np.sqrt(n * len(runs))):
        raise Mistake("The columns depend on each other. Shuffle each one afresh, with rng.")
    if stats.kstest(within[:, 0, 0], "uniform").pvalue < 1e-5:
        raise Mistake("The positions within the slices are not uniform. Use rng.random for them.")
    if np.allclose(within[..., 0], within[..., 1]):
        raise Mistake("A point has the same offset in every coordinate. Draw one for each.")
    return "Every slice holds one point, and the columns are shuffled independently."


hypercube = Exercise(
    _check_hypercube,
    hints=[
        "Slice $k$ runs from $k/n$ to $(k + 1)/n$, so $(k + U)/n$ is uniform in it.",
        "For each column, take the slice numbers from a new `rng.permutation(n)`.",
    ],
    explanation=(
        "Each coordinate of a point has a uniform slice and a uniform place in it, independently "
        "of the other coordinates. So the point is uniform on the cube."
    ),
    solution="""
        def latin_hypercube(n, d, rng):
            slices = np.column_stack([rng.permutation(n) for _ in range(d)])
            return (slices + rng.random((n, d))) / n
    """,
)

_ASIAN_PRICE = 5.0801  # from 2^22 Sobol points with a control variate; a test checks it

_price_check = _checks.estimator(
    _ASIAN_PRICE,
    n=4096,
    most_se=0.065,
    too_noisy=(
        "Use 8 scramblings of n // 8 Sobol points in 12 dimensions, and turn them into "
        "normals with stats.norm.ppf."
    ),
)

asian_option = Exercise(
    _price_check,
    hints=[
        "One year is one Sobol point in 12 dimensions. `stats.norm.ppf` turns it into the $Z$'s, "
        "and `np.cumsum(z, axis=1)` gives their running sums.",
        "Make 8 scramblings of `n // 8` points, each with `qmc.Sobol(12, rng=rng)`. The standard "
        "error comes from the 8 mean payments, and not from the single ones.",
    ],
    explanation=(
        "$Z_1$ moves all twelve prices and $Z_{12}$ only the last, so the important inputs are "
        "already in the first coordinates. The payment has a kink at $A = 100$ but no jump. "
        'Handing it to `mc.integrate` with `method="sobol"` works too.'
    ),
    solution="""
        from scipy.stats import qmc


        def payment(u):
            z = stats.norm.ppf(u)
            prices = 100 * np.exp(0.06 * np.cumsum(z, axis=1) - 0.0018 * np.arange(1, 13))
            return np.maximum(prices.mean(axis=1) - 100, 0)


        def option_price(n, rng):
            means = [payment(qmc.Sobol(12, rng=rng).random(n // 8)).mean() for _ in range(8)]
            return np.mean(means), np.std(means, ddof=1) / np.sqrt(8)
    """,
)
