"""The check for a function that returns an estimate and its standard error: one sequential test."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mclib.exercises._checks.pictures import runs_against_exact
from mclib.exercises._checks.randomness import numbers_drawn, same_every_time
from mclib.exercises._checks.reading import Check, read_estimate, require_function
from mclib.methods._arguments import Array
from mclib.methods.estimate import plus_minus
from mclib.ui import Mistake
from mclib.ui.mistakes import is_match, likeliest
from mclib.ui.supervision import steps

_FIRST_LOOK = 12
_MOST_STEPS = 1_000_000  # past these an answer counts as laborious, and needs only the fewest runs
# In standard errors. A doubt calls for more runs; a fault is refused, but first made plain if that
# is cheap, so that it can be told from other faults.
_DOUBT, _FAULT, _PLAIN = 2.3, 4.4, 40.0
_RATIO_BIAS = 0.08  # of the scatter: allows for the small bias of a ratio estimator
_ERROR_BIAS = 0.04  # the log of a factor: allows for that of an estimated standard error


@dataclass(frozen=True)
class _Runs:
    """The results so far. Each fault is measured in its own standard errors."""

    values: Array
    errors: Array

    def __len__(self) -> int:
        return len(self.values)

    @property
    def centre(self) -> float:
        return float(self.values.mean())

    @property
    def scatter(self) -> float:
        return float(self.values.std(ddof=1))

    @property
    def se(self) -> float:
        return self.scatter / math.sqrt(len(self))

    @property
    def reported(self) -> float:
        return math.sqrt(np.mean(self.errors**2))

    @property
    def is_constant(self) -> bool:
        return self.scatter <= 1e-13 * abs(self.centre)

    @property
    def kurtosis(self) -> float:
        return float(np.mean(((self.values - self.centre) / self.scatter) ** 4))

    def distance(self, value: float) -> float:
        return abs(self.centre - value) / self.se

    def bias(self, exact: float) -> float:
        t = max(self.distance(exact) - _RATIO_BIAS * math.sqrt(len(self)), 0)
        freedom = len(self) - 1  # Wallace's approximation turns Student's t into a normal score
        return math.sqrt(freedom * math.log1p(t * t / freedom)) * (1 - 0.25 / freedom)

    def excess_over(self, sd: float) -> float:
        """Return how far the scatter is above this one, by Wilson and Hilferty's approximation."""
        spread = 2 / (9 * (len(self) - 1))
        # Long tails make a variance less certain than it is for normal values.
        ratio = (self.scatter / sd) ** (2 / 3) if sd > 0 else math.inf
        return (ratio - 1 + spread) / math.sqrt(spread * np.clip((self.kurtosis - 1) / 2, 1, 3))

    def misfit(self, leeway: float) -> float:
        if self.errors.min() < 0:
            return math.inf
        factor = math.exp(_ERROR_BIAS + leeway)
        low, high = self.reported / factor, self.reported * factor
        return max(self.excess_over(high), -self.excess_over(low), 0)


def estimator(
    exact: float,
    *,
    n: int = 2000,
    slips: Mapping[float, str] | None = None,
    most_se: float = math.inf,
    too_noisy: str = "",
    least_se: float = 0.0,
    most_draws: float = 0.0,
    over_budget: str = "",
    leeway: float = 0.0,
    runs: tuple[int, int] = (48, 192),
) -> Check:
    """Accept a function (n, rng) -> (estimate, standard error) that is right about both.

    The runs double until the verdict is clear. The clock has no say in it.

    Parameters
    ----------
    slips : dict
        Explains known wrong centres. A pass needs enough runs to rule each of them out.
    most_se, too_noisy
        The largest scatter that the prompt allows, and a sentence that restates that limit.
    least_se, most_draws, over_budget
        The sentence refuses an answer that scatters less than `least_se`, or takes more than
        `most_draws` random numbers for each of n. If both are given, both must hold.
    leeway : float
        The log of a factor by which a right method's standard error may be out.
    runs : pair of int
        The fewest for a pass, from a laborious answer and from one that works on whole arrays.
        A doubt is followed up to four times as far.
    """
    known = dict(slips or {})

    def keep_to_budget(answer: Any, rng: np.random.Generator, so_far: _Runs) -> None:
        drawn = numbers_drawn(answer, n, rng) if most_draws else 0
        if drawn > most_draws * n:
            raise Mistake(f"With n = {n:,} one run takes {drawn:,} random numbers. {over_budget}")
        if not most_draws:
            saw = f"With n = {n:,} your estimates scatter by only {so_far.scatter:.2g}."
            raise Mistake(f"{saw} {over_budget}")

    def check(answer: Any, rng: np.random.Generator) -> str:
        require_function(answer)
        results: list[tuple[float, float]] = []
        while True:
            results += [read_estimate(answer(n, rng)) for _ in range(len(results) or _FIRST_LOOK)]
            so_far = _Runs(*np.array(results).T)
            enough = runs[0] if steps() > _MOST_STEPS else runs[1]
            if so_far.is_constant:
                if so_far.centre or len(so_far) >= runs[0]:  # a rare event may yet happen
                    raise _constant(answer, n, so_far, most_se < math.inf and too_noisy, known)
                continue
            bias, misfit = so_far.bias(exact), so_far.misfit(leeway)
            # The scatter is itself noisy, so near the limit the reported errors must confirm it.
            noise = so_far.excess_over(most_se) if most_se < math.inf else 0
            noise = max(noise, _FAULT + 1) if min(noise, _excess(so_far, most_se)) > 1 else noise
            worst = max(bias, misfit, noise)
            # Overspending is slow, so it is looked for early, unless the centre is off anyway.
            too_exact = least_se and so_far.excess_over(least_se) < -_FAULT
            if over_budget and bias < _DOUBT and (too_exact or not least_se):
                keep_to_budget(answer, rng, so_far)
            if worst > _FAULT:
                plain = (so_far.distance(exact) > _PLAIN and len(so_far) > _FIRST_LOOK) or (
                    misfit > _FAULT and len(so_far) >= 48
                )
                if plain or len(so_far) >= enough:
                    break
            elif len(so_far) >= enough:
                near_a_slip = any(so_far.distance(wrong) < _FAULT for wrong in known)
                doubtful = max(worst, so_far.distance(exact)) > _DOUBT
                if not (near_a_slip or doubtful) or len(so_far) >= 4 * runs[1]:
                    break

        picture = runs_against_exact(so_far.values, so_far.errors, exact)
        mostly_zero = np.mean(so_far.values == 0) > 0.5
        if bias > _FAULT and not (mostly_zero or _skew_explains(so_far, exact, noise)):
            raise _off_centre(so_far, exact, known, picture)
        if noise > _FAULT or mostly_zero or bias > _FAULT:
            zeros = ", and most runs gave 0" if mostly_zero else ""
            raise Mistake(
                f"With n = {n:,} your estimate is too noisy: it scatters by {so_far.scatter:.3g} "
                f"from run to run{zeros}. {too_noisy}".strip(),
                **_error_evidence(so_far),
                picture=picture,
            )
        if misfit > _FAULT:
            raise _wrong_error(answer, n, rng, so_far, picture)
        if over_budget and so_far.reported < least_se:
            keep_to_budget(answer, rng, so_far)
        if _ignores_n(answer, n, rng, so_far):
            raise Mistake(
                f"The estimates are right, but with n = {4 * n:,} your function draws as many "
                f"random numbers as with n = {n:,}, and its error is no smaller. Let n set that."
            )
        return (
            f"Over {len(so_far)} runs with n = {n:,}, your estimates centre on the exact answer, "
            f"{exact:.5g}, and scatter as much as your standard error says."
        )

    return check


def _excess(runs: _Runs, most_se: float) -> float:
    """Return how far the reported errors are above the limit, in their own standard errors."""
    squares = runs.errors**2
    return (squares.mean() - most_se**2) / (squares.std() / math.sqrt(len(runs)) + 1e-300) / _FAULT


def _ignores_n(answer: Callable[..., Any], n: int, rng: np.random.Generator, runs: _Runs) -> bool:
    drawn = numbers_drawn(answer, n, rng)
    if drawn < 100 or numbers_drawn(answer, 2 * n, rng) > 1.2 * drawn:
        return False
    return _error_at(answer, 4 * n, rng) > 0.75 * runs.reported


def _error_at(answer: Callable[..., Any], n: int, rng: np.random.Generator) -> float:
    return math.sqrt(np.mean([read_estimate(answer(n, rng))[1] ** 2 for _ in range(4)]))


def _skew_explains(runs: _Runs, exact: float, noise: float) -> bool:
    """Say whether rare, huge estimates that have not yet come could make up a shortfall."""
    return bool(runs.values.min() >= 0 and runs.centre < min(exact, runs.scatter) and noise > 0)


def _constant(
    answer: Callable[..., Any], n: int, runs: _Runs, limit: object, known: Mapping[float, str]
) -> Mistake:
    mistake = same_every_time(answer, n, f"Every run gave {runs.centre:.6g}.", runs.centre)
    if mistake.seen is not None:
        mistake.cause = next((why for x, why in known.items() if math.isclose(x, runs.centre)), "")
        if limit and not runs.centre:
            mistake.cause = mistake.cause or "If you count an event, it never happened."
    return mistake


def _off_centre(
    runs: _Runs, exact: float, known: Mapping[float, str], picture: Callable[..., Any]
) -> Mistake:
    saw = (
        f"Your estimates centre on {plus_minus(runs.centre, runs.se)}, which is too "
        f"{'high' if runs.centre > exact else 'low'}: the exact answer is {exact:.5g}."
    )
    unit = math.hypot(runs.se, _RATIO_BIAS * runs.scatter / 2)
    off = abs(runs.centre - exact) / unit
    gaps = [(why, abs(runs.centre - wrong) / unit) for wrong, why in known.items()]
    if cause := likeliest((why, gap) for why, gap in gaps if is_match(gap, off)):
        return Mistake(saw, cause=cause, picture=picture)
    if abs(runs.errors.mean() - exact) < 0.05 * abs(exact) and runs.centre < abs(exact) / 2:
        swapped = "Your second number is near that. Return the estimate first, then its error."
        return Mistake(saw, cause=swapped, picture=picture)
    # The scatter must be roughly a slip's too, or a very noisy slip would fit any centre.
    spread = math.log(runs.scatter)
    seen, expected = [runs.centre, spread], [exact, spread]
    return Mistake(saw, seen=seen, error=[unit, 0.25], expected=expected, picture=picture)


def _error_evidence(runs: _Runs) -> dict[str, Any]:
    """Describe the runs by the logs of their reported error and of their scatter."""
    logs = np.log(np.abs(runs.errors) + 1e-300)
    wobble = math.sqrt(max(runs.kurtosis, 4) / 4 / len(runs))
    return {
        "seen": [logs.mean(), math.log(runs.scatter)],
        "error": [math.hypot(logs.std() / math.sqrt(len(runs)), 0.004), wobble],
    }


def _wrong_error(
    answer: Callable[..., Any], n: int, rng: np.random.Generator, runs: _Runs, picture: Any
) -> Mistake:
    if runs.errors.min() < 0:
        return Mistake("The estimates are right, but a standard error cannot be negative.")
    return Mistake(
        f"The estimates centre on the exact answer, but they scatter by {runs.scatter:.3g} from "
        f"run to run, while your standard error says {runs.reported:.3g}.",
        **_error_evidence(runs),
        cause=_formula_slip(answer, n, rng, runs),
        picture=picture,
    )


def _formula_slip(answer: Callable[..., Any], n: int, rng: np.random.Generator, runs: _Runs) -> str:
    """Name a slip in s / √n if the error has both its size and its way of changing with n."""
    scatter, root = runs.scatter, math.sqrt(n)
    formulas = [  # what it reports, the power of n in that, and the explanation
        (scatter * root, 0, "That is the spread of single values: divide it by the root of n."),
        (scatter / root, -1, "Divide the standard deviation by the square root of n, not by n."),
        (scatter**2, -1, "That is the variance of the estimate: take its square root."),
        (scatter**2 * root, -0.5, "That is a variance over √n. Use the standard deviation."),
        (
            scatter**2 * n,
            0,
            "That is the variance of single values. Divide by n, and take the root.",
        ),
    ]
    wobble = 3.5 / math.sqrt(2 * len(runs))
    likely = [
        (power, why)
        for size, power, why in formulas
        # A size near the right one would fit too many other mistakes.
        if abs(math.log(size / scatter)) > math.log(2.5)
        and abs(math.log((runs.reported + 1e-300) / size)) < wobble * (1 + ("variance" in why))
    ]
    if not likely:
        return ""
    seen = math.log(_error_at(answer, 4 * n, rng) / runs.reported + 1e-300, 4)
    return next((why for power, why in likely if abs(seen - power) < 0.2), "")
