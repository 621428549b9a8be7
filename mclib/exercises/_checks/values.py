"""Answers that are exact: a number worked out on paper, or the result of a formula."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclib.exercises._checks.reading import Check, read_number
from mclib.ui import Mistake


def agrees(given: ArrayLike, exact: ArrayLike, *, rel: float = 1e-6, tiny: float = 1e-12) -> bool:
    """Say whether numbers equal the exact ones, or those rounded to three figures or more."""
    given, exact = np.broadcast_arrays(np.asarray(given, float), np.asarray(exact, float))
    close = np.isclose(given, exact, rtol=rel, atol=tiny)
    return all(
        any(math.isclose(value, float(f"{true:.{figures}g}")) for figures in range(3, 12))
        for value, true in zip(given[~close], exact[~close], strict=True)
    )


def number(exact: float, *, rel: float = 0.01, slips: Mapping[float, str] | None = None) -> Check:
    """Accept a number within a share `rel` of `exact`. `slips` explains known wrong answers."""
    known = dict(slips or {})
    if 0 < exact < 1:
        known.setdefault(100 * exact, "Give a share between 0 and 1, not a percentage.")

    def check(answer: Any, _rng: np.random.Generator) -> None:
        value = read_number(answer)
        nearest = min([exact, *known], key=lambda candidate: abs(value - candidate))
        if agrees(value, exact) or (nearest == exact and math.isclose(value, exact, rel_tol=rel)):
            return
        saw = f"{value:g} is too {'large' if value > exact else 'small'}."
        if math.isclose(value, nearest, rel_tol=0.005) or value == float(f"{nearest:.2g}"):
            raise Mistake(saw, cause=known.get(nearest, "Give three significant figures."))
        raise Mistake(saw, seen=value)

    return check
