"""What an answer does with its generator: whether it uses it, and how much."""

import math
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
from scipy.stats import qmc

from mclib.ui import Mistake
from mclib.ui.attempt import generator_state


class _Counting(np.random.Generator):
    """A generator that counts the numbers it hands out."""

    count = 0

    def __getattribute__(self, name: str) -> Any:
        method = super().__getattribute__(name)
        if name.startswith("_") or name in ("count", "bit_generator", "spawn"):
            return method

        def counted(*args: Any, **named: Any) -> Any:
            result = getattr(np.random.Generator(self.bit_generator), name)(*args, **named)
            self.count += np.size(result)
            return result

        return counted


def numbers_drawn(answer: Callable[..., Any], n: int, rng: np.random.Generator) -> int:
    """Return how many numbers one run takes from its generator or from quasi-random engines.

    It is the larger count, since a quasi-random number may be jittered by a random one.
    """
    counting, draw, sizes = _Counting(rng.bit_generator), qmc.QMCEngine.random, [0]

    def counted(*args: Any, **named: Any) -> Any:
        points = draw(*args, **named)
        sizes.append(points.size)
        return points

    with mock.patch.object(qmc.QMCEngine, "random", counted):
        answer(n, counting)
    return max(counting.count, sum(sizes))


def same_every_time(
    answer: Callable[..., Any], n: int, saw: str, seen: float = math.nan
) -> Mistake:
    """Return the refusal of a result that never varies. Only an unused generator is blamed."""
    rng = np.random.default_rng(0)
    answer(n, rng)
    unused = generator_state(rng) == generator_state(np.random.default_rng(0))
    # An event that never or always happens is constant too, whichever generator decides it.
    if unused and seen not in (0, 1):
        return Mistake(
            f"{saw} Your function takes no random numbers from its rng argument. Draw them all "
            "from that, and make no generator or seed of your own."
        )
    return Mistake(f"{saw} No random number changes the result.", seen=seen)
