"""Exercises for lecture 08."""

import numpy as np
from scipy import stats

from mclib.exercises import _checks
from mclib.methods._arguments import Array
from mclib.ui import Exercise

__all__ = ["acceptance", "normal_tail", "prevalence", "semicircle"]

acceptance = Exercise(
    _checks.number(
        9 / 16,
        slips={
            4 / 27: "That is the least c. The acceptance rate is Z/c.",
            27 / 4: "1/c is the rate only when the target integrates to 1. Use Z/c.",
            16 / 9: "That is the average number of proposals for each draw. Turn it over.",
            1 / 12: "That is Z. Divide it by the least c.",
            2 / 3: "The curve's highest point is not at x = 1/2. Set its derivative to zero.",
        },
    ),
    hints=[
        "Here $q = 1$, so the least $c$ is the highest value of $x^2(1-x)$. The rate is $Z/c$.",
        "The highest point is at $x = 2/3$, and $Z = \\int_0^1 (x^2 - x^3)\\,dx$.",
    ],
    explanation="The curve peaks at $x = 2/3$, so $c = 4/27$; and $Z = 1/3 - 1/4 = 1/12$.",
    solution="best_rate = (1 / 12) / (4 / 27)",
)

semicircle = Exercise(
    _checks.sampler(stats.semicircular()),
    hints=[
        "The curve fits in the box $[-1, 1] \\times [0, 1]$. Throw points into the box.",
        "Keep the $x$ of each point with $y < \\sqrt{1 - x^2}$. About 79% are kept, so go on "
        "until you have `n`, and return only the first `n`.",
    ],
    explanation=(
        "With $q = 1/2$ on $[-1, 1]$ and $c = 2$, the envelope is the top of the box. The "
        "acceptance rate is $Z/c = \\pi/4$: these are the darts of lecture 01."
    ),
    solution="""
        def semicircle_draws(n, rng):
            kept = np.empty(0)
            while len(kept) < n:
                x, y = rng.uniform(-1, 1, n), rng.random(n)
                kept = np.append(kept, x[y < np.sqrt(1 - x**2)])
            return kept[:n]
    """,
    slips={
        "The top is cut flat, as it is when the envelope is too low: the draws follow the lower of "
        "the curve and the envelope. The curve's peak is 1.": [
            ("rng.random(n)", f"{top} * rng.random(n)") for top in (0.3, 0.5, 0.6, 0.7, 0.8, 0.9)
        ],
        "The draws follow 1 - x², with no square root.": ("np.sqrt(1 - x**2)", "1 - x**2"),
        "The draws follow the proposal, as if none were rejected. After a rejection, draw a new x "
        "as well as a new height.": ("y < np", "0 * y < np"),
    },
)

normal_tail = Exercise(
    _checks.sampler(stats.truncnorm(3, np.inf)),
    hints=[
        "Write out $\\tilde p(x)/q(x)$ with $x = 3 + t$, and find where it is largest for $t > 0$.",
        "The ratio is a constant times $e^{-t^2/2}$, so accept with probability $e^{-t^2/2}$. "
        "Note that `rng.exponential` takes the mean, 1/3, and not the rate.",
    ],
    explanation=(
        "With $x = 3 + t$, the ratio is $e^{-(3+t)^2/2} / (3e^{-3t}) = \\tfrac13 e^{-9/2} "
        "e^{-t^2/2}$. It is largest at $t = 0$, so $\\tilde p/(cq) = e^{-t^2/2}$. This accepts 91% "
        "of proposals, against 0.13% for the standard normal."
    ),
    solution="""
        def tail_draws(n, rng):
            kept = np.empty(0)
            while len(kept) < n:
                t = rng.exponential(1 / 3, n)
                kept = np.append(kept, 3 + t[rng.random(n) < np.exp(-(t**2) / 2)])
            return kept[:n]
    """,
)


class _Prevalence(stats.rv_continuous):
    """The rate of positives, 0.05 + 0.85 x, follows a beta law cut off at 0.05 and 0.9."""

    rate = stats.beta(15, 187)
    mass = rate.sf(0.05) - rate.sf(0.9)

    def _cdf(self, x: Array) -> Array:
        return (self.rate.sf(0.05) - self.rate.sf(0.05 + 0.85 * x)) / self.mass

    def _ppf(self, level: Array) -> Array:
        return (self.rate.isf(self.rate.sf(0.05) - level * self.mass) - 0.05) / 0.85


prevalence = Exercise(
    _checks.sampler(_Prevalence(a=0, b=1), most=50_000),
    hints=[
        "Propose $x$ uniformly on $[0, 1]$. Then $c$ is the highest value of $\\tilde p$, and "
        "$r^{14}(1-r)^{186}$ is highest at $r = 14/200$.",
        "Work in logs: accept when `np.log(u) < log_p(r) - log_p(14 / 200)`. Return $x$, not $r$. "
        "Or hand the log density to `mc.rejection_sample` and return its `.samples`.",
    ],
    explanation=(
        "About 5% of proposals are accepted. The draws have mean 0.032, well under the 7% who "
        "tested positive, and their density at 0 is far from zero: false positives alone could "
        "explain the survey."
    ),
    solution="""
        def log_curve(r):
            return 14 * np.log(r) + 186 * np.log(1 - r)


        def prevalence_draws(n, rng):
            kept = np.empty(0)
            while len(kept) < n:
                x = rng.random(n)
                log_chance = log_curve(0.05 + 0.85 * x) - log_curve(14 / 200)
                kept = np.append(kept, x[np.log(rng.random(n)) < log_chance])
            return kept[:n]
    """,
)
