"""What a check saw in a wrong answer, and the known slip, if any, that looks the same."""

import ast
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

# An edit of the solution: old text, new text, old text, new text and so on.
Edit: TypeAlias = tuple[str, ...]
Slips: TypeAlias = Mapping[str, Edit | Sequence[Edit]]

_IMPORTS = "import numpy as np; from scipy import stats; import mclib as mc"


class Mistake(Exception):
    """Raised by an exercise's check, with a message that tells the learner what is off.

    Parameters
    ----------
    message : str
        What the check saw.
    seen : array_like, optional
        The numbers that gave the answer away. If one of the exercise's `slips` is refused at the
        same line of the check with the same numbers, its explanation is added to the message.
    error, expected : array_like, optional
        For random numbers: their standard errors, and what a right answer would give on average.
    cause : str, optional
        An explanation to give if no slip matches.
    picture : callable, optional
        `picture(panel)` draws the evidence. Its docstring describes that to screen readers.
    """

    def __init__(
        self,
        message: object = "",
        *more: object,
        seen: ArrayLike | None = None,
        error: ArrayLike = 0.0,
        expected: ArrayLike | None = None,
        cause: str = "",
        picture: Callable[..., Any] | None = None,
    ):
        super().__init__(message, *more)
        self.seen = None if seen is None else np.array(seen, dtype=float)
        self.error, self.expected = np.asarray(error, dtype=float), expected
        self.cause, self.picture = cause, picture
        caller = sys._getframe(1)
        self.place = caller.f_code, caller.f_lineno

    def without_data(self) -> "Mistake":
        """Return this mistake, no longer holding on to the draws behind it."""
        self.picture = self.__context__ = None
        return self.with_traceback(None)


def mismatch(mistake: Mistake, other: Mistake) -> float:
    """Return how far apart two refusals are, or infinity if they cannot be the same mistake."""
    seen = mistake.seen
    if seen is None or other.seen is None or other.seen.shape != seen.shape:
        return np.inf
    if mistake.place != other.place:
        return np.inf
    finite = np.isfinite(seen)
    if not np.array_equal(seen[~finite], other.seen[~finite], equal_nan=True):
        return np.inf
    unit = np.hypot(mistake.error, other.error) + 1e-7 * np.abs(seen) + 1e-300

    def distance(numbers: ArrayLike) -> float:
        with np.errstate(all="ignore"):
            return float(np.max(np.abs(seen - numbers) / unit, initial=0, where=finite))

    gap = distance(other.seen)
    off = np.inf if mistake.expected is None else distance(mistake.expected)
    return gap if is_match(gap, off, seen.size) else np.inf


def is_match(gap: float, off: float, numbers: int = 1) -> bool:
    """Say whether a slip fits, given the most standard errors from it and from the right answer.

    Chance puts a true slip beyond this gap about once in 1,000 times.
    """
    return gap <= min(3.3 + 0.25 * np.log(max(numbers, 1)), 0.4 * off)


def likeliest(gaps: Iterable[tuple[str, float]], *, random: bool = True) -> str:
    """Return the explanation with the least gap, or all of those that the gaps cannot separate."""
    fitting = sorted((pair for pair in gaps if pair[1] < np.inf), key=lambda pair: pair[1])
    whys = list(dict.fromkeys(why for why, gap in fitting if gap**2 - fitting[0][1] ** 2 < 4))
    if len(whys) < 2:
        # Random numbers can match by coincidence, so say that this is a likeness.
        return "".join(f"It behaves like a known mistake. {why}" if random else why for why in whys)
    listed = " ".join(f"({number}) {why}" for number, why in enumerate(whys, 1))
    return f"More than one mistake looks like this. See which is yours: {listed}"


def edits_in(slips: Slips) -> Iterator[tuple[str, Edit]]:
    """Yield each explanation with each of its edits."""
    for why, edits in slips.items():
        for edit in [edits] if isinstance(edits[0], str) else edits:
            yield why, tuple(edit)  # type: ignore[arg-type]


def edited(solution: str, edit: Edit) -> str:
    """Return the solution's code after an edit."""
    for old, new in zip(edit[::2], edit[1::2], strict=True):
        if old not in solution:
            raise ValueError(f"A slip replaces {old!r}, which is not in the solution.")
        solution = solution.replace(old, new)
    return solution


def answer_of(code: str) -> Any:
    """Run a solution's code, and return what its last statement defines."""
    names: dict[str, Any] = {}
    exec(_IMPORTS, names)
    exec(compile(code, "<solution>", "exec"), names)
    last: Any = ast.parse(code).body[-1]
    return names[last.name if isinstance(last, ast.FunctionDef) else last.targets[0].id]
