"""Right and wrong answers to the exercises of lecture 00."""

import numpy as np

from mclib.exercises import start_here as exercises


def larger_die(n, rng):
    first, second = rng.integers(1, 7, n), rng.integers(1, 7, n)
    return np.where(first > second, first, second)


RIGHT = [
    (exercises.double_six, 0.028),
    (exercises.best_of_two, larger_die),
]

WRONG = [
    (exercises.double_six, 1 / 6, "one die"),
    (exercises.double_six, 1 / 21, "not equally likely"),
    (exercises.double_six, "1/36", "should be a number"),
]
