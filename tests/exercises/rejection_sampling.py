"""Right and wrong answers to the exercises of lecture 08."""

import numpy as np

from mclib.exercises import rejection_sampling as exercises
from tests.exercises.catalogue import edited


def semicircle_from_a_disc(n, rng):
    kept = np.empty(0)
    while len(kept) < n:
        x, y = rng.uniform(-1, 1, (2, n))
        kept = np.append(kept, x[x**2 + y**2 < 1])
    return kept[:n]


def tail_under_the_envelope(n, rng):
    kept, c = np.empty(0), np.exp(-4.5) / 3
    while len(kept) < n:
        x = 3 + rng.exponential(1 / 3, n)
        heights = rng.random(n) * c * 3 * np.exp(-3 * (x - 3))
        kept = np.append(kept, x[heights < np.exp(-(x**2) / 2)])
    return kept[:n]


def prevalence_from_a_uniform(n, rng):
    kept, c = np.empty(0), 0.07**14 * 0.93**186
    while len(kept) < n:
        x = rng.random(n)
        r = 0.05 + 0.85 * x
        kept = np.append(kept, x[rng.random(n) * c < r**14 * (1 - r) ** 186])
    return kept[:n]


RIGHT = [
    (exercises.acceptance, 0.56),
    (exercises.semicircle, semicircle_from_a_disc),
    (exercises.normal_tail, tail_under_the_envelope),
    (exercises.prevalence, prevalence_from_a_uniform),
]

WRONG = [
    (exercises.semicircle, edited("kept[:n]", "np.sort(kept)[:n]"), "are sorted"),
    (exercises.acceptance, 4 / 27, "least c"),
    (exercises.semicircle, edited("kept[:n]", "kept"), "Wrong count"),
    (exercises.semicircle, edited("rng.random(n)", "0.9 * rng.random(n)"), "envelope is too low"),
    (exercises.semicircle, edited("rng.random(n)", "0.5 * rng.random(n)"), "envelope is too low"),
    (exercises.semicircle, lambda n, rng: 2 * rng.beta(1.5, 1.5, n) - 1, "asks for rejection"),
    (exercises.normal_tail, edited("< np.exp", "< 2.5 * np.exp"), "too low"),
    (exercises.normal_tail, edited("< np.exp", "< 0.0037 * np.exp"), "wasted"),
    (exercises.prevalence, edited("14 / 200", "0.1"), "envelope is too low"),
    (exercises.prevalence, edited("14 / 200", "0.05"), "envelope is too low"),
]
