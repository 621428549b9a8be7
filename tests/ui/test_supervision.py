"""A check always comes back, and its verdict does not depend on the clock."""

import itertools
import sys

import numpy as np
import pytest
from scipy import stats

from mclib.exercises import _checks
from mclib.ui import Exercise, supervision

TASK = Exercise(_checks.estimator(5), hints=["None."], explanation="", solution="x = 1")


@pytest.fixture
def clock(monkeypatch):
    """A clock that gains a millisecond at each look, and whatever an answer adds."""
    looks, added = itertools.count(), [0.0]

    class Time:
        def monotonic():
            return next(looks) * tick[0] + added[0]

    tick = [1e-3]
    monkeypatch.setattr(supervision, "time", Time)
    monkeypatch.setattr(supervision, "LIMIT_SECONDS", 17)
    monkeypatch.setattr(supervision, "QUIET_SECONDS", 2)
    return tick, added


def never_appends(n, rng):
    kept = np.empty(0)
    while len(kept) < n:
        np.append(kept, 1)


def spins(n, rng):
    while True: pass  # fmt: skip # noqa: E701


def swallows(n, rng):
    while n:
        try:
            never_appends(n, rng)
        except:  # noqa: E722
            continue


def in_a_library(n, rng):
    while n > 0:
        stats.norm.cdf(0)


def in_a_comprehension(n, rng):
    return [x for x in itertools.count() if x < 0]


@pytest.mark.parametrize(
    ("answer", "line"),
    [
        (never_appends, "`while len(kept) < n:`"),
        (spins, "`while True: pass"),
        (swallows, "`while len(kept) < n:`"),
        (in_a_library, "`stats.norm.cdf(0)`, inside the loop `while n > 0:`"),
        (in_a_comprehension, "itertools.count()"),
    ],
)
def test_an_endless_loop_is_stopped_and_its_line_is_named(answer, line, clock, capsys):
    before = sys.gettrace()
    feedback = TASK.check(answer)
    assert not feedback.passed
    assert "Stopped after 17 seconds" in feedback.message
    assert line in feedback.message
    assert capsys.readouterr().out.count("Still checking") == 1
    assert sys.gettrace() is before


@pytest.mark.parametrize("bias", [0, 0.6])
def test_slowness_can_withhold_a_verdict_but_never_change_it(bias, clock):
    tick, added = clock
    tick[0] = 0

    def verdict(seconds):
        def answer(n, rng):
            added[0] += seconds
            return rng.normal(5 + bias), 1

        return TASK.check(answer)

    assert verdict(0).passed == (bias == 0)
    assert verdict(0.01).message == verdict(0).message
    assert not verdict(0.5).passed
    assert "Too slow to check" in verdict(0.5).message


def test_only_the_first_of_what_an_answer_prints_is_shown(capsys):
    assert TASK.check(lambda n, rng: print("debugging " * 5) or (rng.normal(5), 1))
    printed = capsys.readouterr().out
    assert printed.startswith("debugging")
    assert len(printed) < 1600
    assert "left out" in printed
