"""Exercises for lecture 22."""

import functools
import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from mclib.data import load_challenger
from mclib.exercises import _checks
from mclib.methods._arguments import Array
from mclib.ui import Exercise, Mistake

__all__ = ["best_cut", "naive_size", "paired", "tasting"]

_FALSE_ALARM = 1e-6

naive_size = Exercise(
    _checks.number(
        4 / 31,
        slips={
            3 / 31: "k = 3 gives k/N = 0.1, which is rejected too. And did you count k = 0?",
            4 / 30: "k can be 0, 1, ..., 30. How many values is that?",
            0.1: "That is what the rule promises. List the values of k at which it rejects.",
        },
    ),
    hints=[
        "With no ties, $k$ is equally likely to be each of $0, 1, \\dots, 30$.",
        "Count the values with $k/30 \\le 0.1$, and remember $k = 0$.",
    ],
    explanation="It rejects at $k = 0, 1, 2, 3$: four of 31 equally likely values, or 12.9%.",
    solution="true_size = 4 / 31",
)


def _judge(result: Any, n: int, exact: float, slips: Mapping[float, str], what: str) -> None:
    """Refuse a p-value that n simulations would not give if the exact one is `exact`."""
    p_value = _checks.read_number(result, "The p-value")
    if not 0 <= p_value <= 1:
        raise Mistake(f"A p-value lies between 0 and 1, but yours is {p_value:g}.")

    def fits(chance: float) -> bool:
        low, high = stats.binom.interval(1 - _FALSE_ALARM, n, chance)
        return bool(low / (1 + n) <= p_value <= (2 + high) / (1 + n))

    if not fits(exact):
        why = next((why for wrong, why in slips.items() if fits(wrong)), "")
        raise Mistake(
            f"For {what}, with n = {n:,}, your p-value is {p_value:.4g}, which is too "
            f"{'large' if p_value > exact else 'small'}. {why}".strip()
        )


def _check_paired(answer: Any, rng: np.random.Generator) -> str:
    _checks.require_function(answer)
    n = 19_999
    for gains in ([2, 1, -1, 3, 1, 0, -2, 1], [5, -2, 4, 1, -3, 6, 2, -1, 3], [-2, 1, -1, -3, 1]):
        totals = np.array(list(itertools.product([-1, 1], repeat=len(gains)))) @ gains
        seen = sum(gains)
        slips = {
            np.mean(totals > seen): "A simulation that ties with the data must count towards k.",
            np.mean(totals <= seen): "That is the other tail. Large totals count against the null.",
            np.mean(abs(totals) >= abs(seen)): "That is two-sided. Count large totals only.",
            1.0: "Every simulation ties. Shuffling leaves a total as it is: flip the signs.",
            0.5: "Give each difference its own random sign, in every simulation.",
        }
        result = answer(np.array(gains, dtype=float), n, rng)
        _judge(result, n, np.mean(totals >= seen), slips, f"the differences {gains}")
    least = _checks.read_number(answer(np.arange(1.0, 41), 19, rng), "The p-value")
    if not math.isclose(least, 1 / 20):
        raise Mistake(
            f"With 40 positive differences and n = 19, your p-value is {least:.4g} and should be "
            "1/20. Use n simulations, and count the data themselves: (1 + k)/(1 + n)."
        )
    return "Your p-values agree with those from listing every pattern of signs."


paired = Exercise(
    _check_paired,
    hints=[
        "`rng.choice([-1, 1], (n, len(differences)))` gives a row of signs for each simulation.",
        "Multiply by the differences, add up each row, and count the totals that are at least "
        "`differences.sum()`.",
    ],
    explanation=(
        "Swapping the two measurements of a pair changes the sign of its difference. Shuffling all "
        "the measurements would ignore the pairs, and let differences between people hide the gain."
        " Rounding to nine places keeps the ties among decimals such as 0.1, 0.2 and -0.3."
    ),
    solution="""
        def paired_p_value(differences, n, rng):
            signs = rng.choice([-1, 1], (n, len(differences)))
            k = np.sum(np.round(signs @ differences - differences.sum(), 9) >= 0)
            return (1 + k) / (1 + n)
    """,
)


def _tasting_power(skill: float, *, ties_count: bool = True, simulations: int = 19) -> float:
    """Return the chance that the taster's score beats every simulated one."""
    scores = np.arange(21)
    beaten = stats.binom.cdf(scores - ties_count, 20, 0.5)
    return float(stats.binom.pmf(scores, 20, skill) @ beaten**simulations)


tasting = Exercise(
    _checks.estimator(
        _tasting_power(0.75),
        n=2000,
        slips={
            _tasting_power(0.75, ties_count=False): "A tie must count towards k.",
            _tasting_power(0.5): "That is the size. Draw the taster's scores with chance 0.75.",
            1 - _tasting_power(0.75): "That is the chance of a miss. Power is that of rejecting.",
            stats.binom.sf(14, 20, 0.75): "That is the exact test's power. Use 19 simulations.",
        },
    ),
    hints=[
        "Each of the `n` experiments needs one score from `rng.binomial(20, 0.75)`, and 19 of its "
        "own from `rng.binomial(20, 0.5)`.",
        "Reject when $(1 + k)/20 \\le 0.05$. The power is a share $r$ of $n$ independent trials, "
        "so its standard error is $\\sqrt{r(1 - r)/n}$.",
    ],
    explanation=(
        f"The power is {_tasting_power(0.75):.2f}, so real skill is missed four times in ten. "
        "The exact binomial test has 0.62. To do much better, pour more cups."
    ),
    solution="""
        def tasting_power(n, rng):
            score = rng.binomial(20, 0.75, (n, 1))
            guesses = rng.binomial(20, 0.5, (n, 19))
            k = np.sum(guesses >= score, axis=1)
            rejected = (1 + k) / 20 <= 0.05
            return rejected.mean(), rejected.std(ddof=1) / np.sqrt(n)
    """,
)


@functools.cache
def _cut_chances() -> tuple[float, float, float]:
    """Return the exact p-value, that with ties left out, and that for the best cut held fixed."""
    flights = load_challenger()
    cuts, at_cut = np.unique(flights.temperature, return_counts=True)
    colder = np.cumsum(at_cut)
    excess = 23 * (flights.damaged @ (flights.temperature[:, None] <= cuts)) - 7 * colder

    def reaches(record: int) -> float:
        ways: Array = np.eye(8)[0]  # to place 0 to 7 labels so far, staying under the record
        for added, so_far in zip(at_cut, colder, strict=True):
            ways = np.convolve(ways, [math.comb(added, j) for j in range(added + 1)])[:8]
            ways[23 * np.arange(8) - 7 * so_far >= record] = 0
        return float(1 - ways[7] / math.comb(23, 7))

    record, below = excess.max(), colder[excess.argmax()]
    fixed = stats.hypergeom.sf((record + 7 * below) // 23 - 1, 23, 7, below)
    return reaches(record), reaches(record + 1), float(fixed)


def _check_best_cut(answer: Any, rng: np.random.Generator) -> str:
    _checks.require_function(answer)
    exact, without_ties, fixed = _cut_chances()
    slips = {
        fixed: "You kept the cut that suits the real data. Let each shuffle choose its own best.",
        without_ties: "Shuffles that tie with the data must count. Is rounding breaking the ties?",
    }
    flights, n = load_challenger(), 149_999
    result = answer(flights.temperature, flights.damaged, n, rng)
    _judge(result, n, exact, slips, "the 23 flights")
    few = _checks.read_number(answer(flights.temperature, flights.damaged, 19, rng), "The p-value")
    if not np.isclose(few, np.arange(1, 21) / 20).any():
        raise Mistake(
            f"With n = 19 your p-value is {few:.4g}, and should be one of 1/20, 2/20, ... Use n "
            "shuffles, and count the data themselves: (1 + k)/(1 + n)."
        )
    return f"The exact p-value is {exact:.4f}. Holding the best cut fixed would claim {fixed:.4f}."


best_cut = Exercise(
    _check_best_cut,
    hints=[
        "`cold = temperature[:, None] <= np.unique(temperature)` has a column for each cut, and "
        "`labels @ cold` counts the damaged flights at or below each.",
        "Subtract `damaged.mean() * cold.sum(axis=0)`, and take the largest value in each row. "
        "Then shuffle the labels as in the lecture.",
    ],
    explanation=(
        "The search for the best cut is part of the statistic, so every shuffle repeats it. The "
        "evidence survives, but it is weaker than a cut chosen with hindsight suggests."
    ),
    solution="""
        def best_cut_p_value(temperature, damaged, n, rng):
            cold = temperature[:, None] <= np.unique(temperature)

            def largest_excess(labels):
                excess = labels @ cold - damaged.mean() * cold.sum(axis=0)
                return excess.max(axis=1)

            def shuffles(n, rng):
                return rng.permuted(np.tile(damaged, (n, 1)), axis=1)

            return mc.monte_carlo_p_value(largest_excess, shuffles, damaged, n, rng=rng).value
    """,
)
