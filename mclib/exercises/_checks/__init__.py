"""What the exercises' checks share: reading an answer, and judging the common kinds of answer."""

from mclib.exercises._checks.estimators import estimator
from mclib.exercises._checks.reading import (
    Check,
    read_array,
    read_estimate,
    read_number,
    read_parts,
    require_function,
)
from mclib.exercises._checks.samplers import sampler, wrong_draws
from mclib.exercises._checks.values import agrees, number

__all__ = [
    "Check",
    "agrees",
    "estimator",
    "number",
    "read_array",
    "read_estimate",
    "read_number",
    "read_parts",
    "require_function",
    "sampler",
    "wrong_draws",
]
