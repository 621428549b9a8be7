"""Right and wrong answers to the exercises of lecture 04."""

import numpy as np

from mclib.exercises import simulating_systems as exercises
from tests.exercises.averages import with_error
from tests.exercises.catalogue import edited


def lost_customers(n, rng, *, walk_out=True):
    lost = []
    for _ in range(n):
        count, free_at, busy = rng.poisson(88), [0, 0], 0
        arrivals, services = np.sort(rng.uniform(0, 480, count)), rng.exponential(10, count)
        for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
            first = min(free_at)
            busy += first > arrival
            if first <= arrival or not walk_out:
                free_at = [max(free_at), max(first, arrival) + service]
        lost.append(busy)
    return with_error(lost)


def survival_by_counting_steps(n, rng, first=1):
    steps = rng.normal(size=(20, n))
    steps[0] *= first  # 0 tests the particle at its start, and leaves 19 moves
    right = np.sum(steps.cumsum(axis=0) > 0, axis=0)
    return with_error(0.8**20 * 0.5**right)


def killing(n, rng):
    x = rng.normal(size=(n, 20)).cumsum(axis=1)
    return with_error(np.all(rng.random(x.shape) < np.where(x > 0, 0.4, 0.8), axis=1))


def dry_from_one_list_of_lives(n, rng):
    lives = rng.exponential(100, 10 * n)  # each village starts where the one before ran dry
    ends = np.cumsum(lives)[lives < 20][:n]
    return with_error(rng.exponential(100, n) + np.diff(ends, prepend=0))


RIGHT = [
    (exercises.by_hand, sum([0, 2, 6, 9, 12]) - sum([0, 2, 3, 7, 8])),
    (exercises.no_queue, lost_customers),
    (exercises.two_media, survival_by_counting_steps),
    (exercises.spare_pump, dry_from_one_list_of_lives),
]

WRONG = [
    (exercises.by_hand, 36, "total time in the shop"),
    (exercises.by_hand, 13, "take turns"),
    (exercises.no_queue, lambda n, rng: lost_customers(n, rng, walk_out=False), "walks out"),
    (exercises.no_queue, edited("[0.0, 0.0]", "[0.0]"), "one assistant"),
    (exercises.no_queue, edited("480", "510"), "closes at 480"),
    (exercises.two_media, killing, "give it a weight"),
    (exercises.two_media, lambda n, rng: killing(20 * n, rng), "Follow n particles"),
    (exercises.two_media, edited("x = x + rng", "x = rng"), "sum of all the steps"),
    (exercises.two_media, edited("0.4, 0.8", "0.6, 0.2"), "not of being absorbed"),
    (exercises.two_media, edited("np.ones(n)", "np.full(n, 0.8)"), "The start has none"),
    (exercises.two_media, edited("range(20)", "range(21)"), "21 steps"),
    (exercises.two_media, edited("weights *=", "weights ="), "whole path"),
    (exercises.two_media, lambda n, rng: survival_by_counting_steps(n, rng, first=0), "Move first"),
    (exercises.two_media, edited("range(20)", "range(1, 20)"), "19 steps"),
    (exercises.spare_pump, edited("rng.exponential(100, n)", "np.zeros(n)"), "first life"),
    (exercises.spare_pump, edited("> 20", "> rng.exponential(20, len(life))"), "exactly 20"),
    (exercises.spare_pump, edited("exponential(100", "exponential(50"), "spare wears"),
    (exercises.spare_pump, edited("+= life", "+= life - 20 * (life > 20)"), "during repairs"),
    (exercises.spare_pump, edited("> 20", "< 20"), "first life longer"),
    (exercises.spare_pump, edited("+= life", "+= life + 20"), "adds no time"),
    (exercises.spare_pump, edited("+= life", "+= life + 20 * (life > 20)"), "adds no time"),
    (exercises.spare_pump, edited("+= life", "+= life * (life > 20)"), "short life"),
    (exercises.spare_pump, edited("+= life", "+= np.maximum(life, 20)"), "end of the last repair"),
]
