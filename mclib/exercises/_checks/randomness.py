"""What an answer does with its generator: whether it uses it, and how much."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mclib.ui import Mistake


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
    """Return how many random numbers one run takes from its generator."""
    counting = _Counting(rng.bit_generator)
    answer(n, counting)
    return counting.count


def same_every_time(
    answer: Callable[..., Any], n: int, saw: str, seen: float = math.nan
) -> Mistake:
    """Return the refusal of a result that never varies. Only an unused generator is blamed."""
    rng = np.random.default_rng(0)
    answer(n, rng)
    fresh = np.random.default_rng(0)
    if rng.random() == fresh.random() and rng.spawn(1)[0].random() == fresh.spawn(1)[0].random():
        return Mistake(
            f"{saw} Your function takes no random numbers from its rng argument. Draw them all "
            "from that, and make no generator or seed of your own."
        )
    return Mistake(f"{saw} The random numbers that you draw never change the result.", seen=seen)
