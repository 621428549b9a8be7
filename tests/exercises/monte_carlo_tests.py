"""Right and wrong answers to the exercises of lecture 22."""

import numpy as np

from mclib.exercises import monte_carlo_tests as exercises
from tests.exercises.catalogue import edited


def flipped_part_is_not_positive(differences, n, rng):
    flipped = rng.random((n, len(differences))) < 0.5
    return (1 + np.sum(flipped @ differences <= 1e-9)) / (1 + n)


def beats_every_guess(n, rng):
    power = np.mean(rng.binomial(20, 0.75, n) > rng.binomial(20, 0.5, (19, n)).max(axis=0))
    return power, np.sqrt(power * (1 - power) / n)


def excess_in_whole_numbers(temperature, damaged, n, rng):
    below = temperature[:, None] <= np.unique(temperature)
    labels = np.vstack([damaged, damaged[rng.random((n, len(damaged))).argsort(axis=1)]])
    excess = ((len(damaged) * labels - damaged.sum()) @ below).max(axis=1)
    return np.mean(excess >= excess[0])


def one_shuffle_at_a_time(temperature, damaged, n, rng):
    def largest(labels):
        return max(sum(labels[temperature <= cut] * 23 - 7) for cut in set(temperature))

    observed = largest(damaged)
    return (1 + sum(largest(rng.permutation(damaged)) >= observed for _ in range(n))) / (1 + n)


def own_seed(differences, n, rng):
    signs = np.random.default_rng(42).choice([-1, 1], (n, len(differences)))
    return (1 + np.sum(signs @ differences >= differences.sum() - 1e-9)) / (1 + n)


def cuts_after_each_flight(temperature, damaged, n, rng):
    def largest(labels):
        total = best = 0
        for label in labels:
            total += 23 * label - 7
            best = max(best, total)
        return best

    labels = damaged[temperature.argsort(kind="stable")].astype(int).tolist()
    seen = largest(labels)
    return (1 + sum(largest(rng.permutation(labels).tolist()) >= seen for _ in range(n))) / (1 + n)


RIGHT = [
    (exercises.naive_size, 0.129),
    (exercises.paired, flipped_part_is_not_positive),
    (exercises.tasting, beats_every_guess),
    (exercises.best_cut, excess_in_whole_numbers),
    (exercises.best_cut, one_shuffle_at_a_time),
    (exercises.best_cut, edited("largest_excess(damaged)", "4 - 4 * 7 / 23")),
]

SCIPYS_TEST = (
    "stats.permutation_test([differences], np.sum, permutation_type='samples', "
    "n_resamples=n, alternative='greater', rng=rng).pvalue"
)

WRONG = [
    (exercises.paired, own_seed, "same ones at every call"),
    (exercises.best_cut, cuts_after_each_flight, "same temperature"),
    (exercises.naive_size, 0.1, "promises"),
    (exercises.naive_size, 3 / 31, "k = 3"),
    (exercises.naive_size, 4 / 30, "How many values"),
    (exercises.paired, edited("[-1, 1]", "[1, 1]"), "the same in any order"),
    (exercises.paired, edited("    signs =", "    n = 9999\n    signs ="), "use n of them"),
    (exercises.paired, edited("(1 + k) / (1 + n)", SCIPYS_TEST), "yourself"),
    (exercises.tasting, edited(">= score", "> score"), "ties left out"),
    (exercises.tasting, edited("<= 0.05", "< 0.05"), "never rejects"),
    (exercises.tasting, edited(" / np.sqrt(n)", ""), "root of n"),
    (exercises.tasting, edited("(1 + k) / 20", "stats.binom.sf(score - 1, 20, 0.5)"), "exact test"),
    (exercises.best_cut, edited("permuted", "permutation"), "one and the same draw"),
]
