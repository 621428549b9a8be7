"""The checks that many exercises share, tried on answers whose faults are known exactly."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mclib.exercises import _checks
from mclib.exercises._checks import estimators, samplers
from mclib.ui import Exercise, Mistake


def reply(check, answer, rng=1):
    exercise = Exercise(check, hints=["None."], explanation="", solution="x = 1")
    return repr(exercise.check(answer, rng=rng))


def verdicts(check, bias=0, error=1, seeds=100):
    """Return how many seeds refuse standard normal estimates, and the mean number of runs."""
    runs, refused = itertools.count(), 0

    def answer(n, rng):
        next(runs)
        return 5 + bias + rng.normal(), error

    for seed in range(seeds):
        try:
            check(answer, np.random.default_rng(seed))
        except Mistake:
            refused += 1
    return refused, next(runs) / seeds


@pytest.mark.parametrize("most_se", [np.inf, 1.01])
def test_a_right_estimator_passes_even_just_under_the_limit(most_se):
    assert verdicts(_checks.estimator(5, most_se=most_se), seeds=30)[0] == 0


def test_clear_cases_stop_early():
    assert verdicts(_checks.estimator(5), seeds=30)[1] < 250
    assert verdicts(_checks.estimator(5), bias=30, seeds=5) == (5, 24)


@pytest.mark.parametrize("fault", [{"bias": 0.5}, {"error": 2**0.5}, {"error": 2**-0.5}])
def test_stopping_early_lets_no_small_fault_through(fault):
    assert verdicts(_checks.estimator(5), **fault, seeds=30)[0] == 30


def test_the_nearest_slip_is_named():
    check = _checks.estimator(5, slips={8.4: "further", 8: "nearer"})
    assert "nearer" in reply(check, lambda n, rng: (rng.normal(8), 1))
    assert "cannot tell why" in reply(check, lambda n, rng: (rng.normal(7.5), 1))
    twins = _checks.estimator(5, slips={8.01: "one", 8: "other"})
    assert "More than one" in reply(twins, lambda n, rng: (rng.normal(8), 1))


def test_a_costly_sampler_is_asked_for_fewer_draws():
    check = _checks.sampler(stats.uniform(), most=50_000)
    assert "in 50,000 draws" in check(lambda n, rng: rng.random(n), np.random.default_rng(1))


def test_a_laborious_answer_gets_fewer_runs_but_enough_to_rule_out_each_slip(monkeypatch):
    monkeypatch.setattr(estimators, "_MOST_STEPS", -1)
    assert verdicts(_checks.estimator(5), seeds=30)[1] < 100
    assert verdicts(_checks.estimator(5), bias=0.35, seeds=30)[0] < 25
    assert verdicts(_checks.estimator(5, slips={5.35: "near"}), bias=0.35, seeds=30)[0] == 30


def test_a_laborious_sampler_gets_fewer_draws(monkeypatch):
    monkeypatch.setattr(samplers, "_MOST_STEPS", 90_000)
    check = _checks.sampler(stats.uniform())
    assert "in 20,000 draws" in reply(check, lambda n, rng: [rng.random() for _ in range(n)])
    assert "in 500,000 draws" in reply(check, lambda n, rng: rng.random(n))


def averaging(error, sd=1.0, times=1):
    def answer(n, rng):
        values = rng.normal(5, sd, times * n)
        return values.mean(), error(values.std(), times * n)

    return answer


def usual(s, n):
    return s / n**0.5


@pytest.mark.parametrize(
    ("error", "sd", "words"),
    [
        (lambda s, n: s, 3, "spread of single values"),
        (lambda s, n: s / n, 3, "not by n"),
        (lambda s, n: s**2 / n, 3, "variance of the estimate"),
        (lambda s, n: s**2 / n**0.5, 9, "variance over"),
        # As large as the variance of the estimate, but it shrinks with n as a right error does.
        (lambda s, n: 0.2 * s / n**0.5, 2, "cannot tell why"),
    ],
)
def test_a_slip_in_the_error_is_named_only_if_it_scales_as_that_slip_does(error, sd, words):
    assert words in reply(_checks.estimator(5, n=100), averaging(error, sd))


@pytest.mark.parametrize(
    "limit", [{"most_draws": 1}, {"least_se": 0.085}, {"most_draws": 1, "least_se": 0.085}]
)
def test_a_budget_is_kept(limit):
    check = _checks.estimator(5, n=100, over_budget="Use n.", **limit)
    assert reply(check, averaging(usual)).startswith("Correct")
    assert "Use n." in reply(check, averaging(usual, times=2))
    assert "Use n." not in reply(check, averaging(lambda s, n: s / n))


@pytest.mark.parametrize("form", [tuple, list, np.array, pd.Series, iter])
def test_a_pair_in_any_form(form):
    assert _checks.read_estimate(form([1.5, 0.25])) == (1.5, 0.25)
    with pytest.raises(Mistake, match="3 items"):
        _checks.read_estimate(form([1.5, 0.25, 3]))


@given(st.floats(1e-9, 1e9), st.integers(3, 9))
def test_three_figures_are_enough_and_one_per_cent_is_not(exact, figures):
    assert _checks.agrees(float(f"{exact:.{figures}g}"), exact)
    assert not _checks.agrees(1.01 * exact, exact, tiny=0)


def test_an_answer_that_ignores_n_is_refused():
    fixed = averaging(usual)
    assert "Let n set" in reply(_checks.estimator(5, n=100), lambda n, rng: fixed(1000, rng))
