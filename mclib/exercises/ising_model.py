"""Exercises for lecture 16."""

import functools
import math
from typing import Any

import numpy as np
from scipy import special

from mclib.exercises import _checks
from mclib.methods._arguments import Array
from mclib.models import ising
from mclib.ui import Exercise, Mistake

__all__ = ["field_sweep", "heat_capacity", "one_spin", "partition_function"]

one_spin = Exercise(
    _checks.number(
        special.expit(2),
        slips={
            special.expit(1): "The two energies are -n and +n, so they differ by 2n, not n.",
            special.expit(-2): "That is the chance of -1. A spin tends to follow its neighbours.",
            special.expit(3): "The neighbour that is down counts too: n = 3 - 1.",
            special.expit(8): "Use beta = 1/T, not T.",
            0.75: "That is the share of neighbours that are up. Use the full conditional.",
        },
    ),
    hints=[
        "Find $\\beta = 1/T$ and the sum $n_i$ of the neighbours; use the full conditional.",
        "Here $\\beta = 1/2$ and $n_i = 3 - 1$. Put them into $1/(1 + e^{-2\\beta n_i})$.",
    ],
    explanation="Here $\\beta = 1/2$ and $n_i = 3 - 1 = 2$, so $2\\beta n_i = 2$.",
    solution="chance_up = 1 / (1 + np.exp(-2))",
)


def _check_heat_capacity(answer: Any, rng: np.random.Generator) -> str:
    _checks.require_function(answer)
    for side, beta in [(4, 0.4), (3, 0.7)]:
        energies = ising.energy(ising.all_states(side)).astype(float)
        draws = rng.choice(energies, 20_000, p=special.softmax(-beta * energies))
        right = beta**2 * draws.var() / side**2
        slips = {
            -right: "The sign is wrong: warming raises the energy, and beta falls as T rises.",
            right * side**2: "That is for the whole lattice. Divide by the number of spins.",
            right * side: "The number of spins is side**2.",
            right / side**2: "The energies are totals: divide by the number of spins only once.",
            right / beta**2: "That is a slope in beta. The chain rule gives a factor beta**2.",
            right / beta: "The slope of beta = 1/T in T is -beta**2: the factor is beta**2.",
            right / draws.std(): "Use the variance, not the standard deviation.",
        }
        value = _checks.read_number(answer(draws, beta, side), "The heat capacity")
        _checks.number(right, slips=slips)(value, rng)
    return "Now try it on ising.simulate(...).energy * side**2 at several temperatures."


heat_capacity = Exercise(
    _check_heat_capacity,
    hints=[
        "Write the mean energy as $\\sum_s H e^{-\\beta H} / Z$, and differentiate in $\\beta$.",
        "That slope is $-\\operatorname{Var}(H)$, and $d\\beta/dT = -\\beta^2$.",
    ],
    explanation=(
        "By the quotient rule, $dE[H]/d\\beta = -E[H^2] + E[H]^2$. "
        "So the heat capacity per spin is $\\beta^2 \\operatorname{Var}(H)/L^2$: "
        "the fluctuations at one temperature tell how the mean responds to a change in it. It "
        "peaks near $T_c$, and the peak grows with $L$."
    ),
    solution="""
        def heat_capacity(energies, beta, side):
            return beta**2 * np.var(energies) / side**2
    """,
)


def _summaries(spins: Array) -> Array:
    """Return the coupling energy and the sum of the spins."""
    return np.array([ising.energy(spins), spins.sum(axis=(1, 2))], dtype=float)


@functools.cache
def _boltzmann_law(beta: float, field: float) -> tuple[Array, Array, Array]:
    """Return each 4 by 4 state's chance, and the means and standard deviations of the summaries."""
    values = _summaries(ising.all_states(4))
    chances = special.softmax(-beta * (values[0] - field * values[1]))
    means = values @ chances
    return chances, means, np.sqrt(values**2 @ chances - means**2)


def _follows(spins: Array, beta: float, field: float) -> bool:
    _, means, sds = _boltzmann_law(beta, field)
    misses = np.abs(_summaries(spins).mean(axis=1) - means)
    return bool(np.all(misses < 4.5 * sds / math.sqrt(len(spins))))


def _check_field_sweep(answer: Any, rng: np.random.Generator) -> str:
    """Start from exact draws: correct sweeps keep them exact, so no warm-up is needed."""
    _checks.require_function(answer)
    n, states = 1500, ising.all_states(4)

    def swept(spins: Array, beta: float, field: float, sweeps: int) -> Array:
        for _ in range(sweeps):
            result = answer(spins.copy(), beta, field, rng)
            if np.shape(result) != (n, 4, 4):
                raise Mistake(f"Return the whole batch of lattices, here of shape {n, 4, 4}.")
            spins = np.asarray(result)
        if not np.all(np.abs(spins) == 1):
            raise Mistake("Every spin must stay +1 or -1.")
        return spins

    for beta, field in [(0.25, 0.0), (0.3, 0.4), (0.2, -1.0)]:
        start = states[rng.choice(len(states), n, p=_boltzmann_law(beta, field)[0])].astype(int)
        spins = swept(start, beta, field, 10)
        if not (spins != start).any(axis=0).all():
            raise Mistake("Some spins never change. Update both colours, and return the result.")
        if _follows(spins, beta, field):
            continue
        spins = swept(spins, beta, field, 30)  # let them settle on their own law, to name it
        slips = {
            (beta / 2, field): "That is like half this beta. Look for a missing factor 2, or "
            "missing neighbours: rows and columns are axes 1 and 2.",
            (beta, 0.0): "The field has no effect.",
            (beta, -field): "The field has the wrong sign: a positive one favours +1.",
            (beta, field / 2): "The field counts as a neighbour does, so it is doubled too.",
            (beta, field / beta): "The field is part of the energy, so beta multiplies it too.",
            (beta, field / beta / 2): "The field joins the neighbours, inside the factor 2 beta.",
        }
        why = next(
            (why for law, why in slips.items() if _follows(spins, *law)),
            "Update one colour at a time, and sum the neighbours afresh for each. In a batch, rows "
            "and columns are axes 1 and 2, and every site needs a uniform of its own.",
        )
        energy, m = _summaries(spins).mean(axis=1) / 16
        true_energy, true_m = _boltzmann_law(beta, field)[1] / 16
        raise Mistake(
            f"At beta = {beta} and field = {field}, your lattices have mean m = {m:.2f} and "
            f"coupling energy {energy:.2f} per spin; enumeration gives {round(true_m, 2) + 0:.2f} "
            f"and {true_energy:.2f}. {why}"
        )
    return "The magnetisation and energy agree with enumeration in three settings."


_SWEEP = """
        def field_sweep(spins, beta, field, rng):
            black = np.indices(spins.shape[1:]).sum(axis=0) % 2 == 0
            for colour in (black, ~black):
                total = sum(np.roll(spins, step, axis) for step in (1, -1) for axis in (1, 2))
                up = rng.random(spins.shape) < 1 / (1 + np.exp(-2 * beta * (total + field)))
                spins = np.where(colour, 2 * up - 1, spins)
            return spins
"""

field_sweep = Exercise(
    _check_field_sweep,
    hints=[
        "The terms of the energy that hold $s_i$ are now $-s_i (n_i + B)$.",
        "Adapt the lecture's `sweep`. The first axis now counts lattices, so roll along axes 1 "
        "and 2, and colour `spins.shape[1:]`.",
    ],
    explanation="The field acts as a fifth neighbour, of value $B$, that never changes.",
    solution=_SWEEP,
)


def _log_z_in_field(side: int, beta: float, field: float) -> float:
    """Return log Z from the transfer matrix, which has a row for each state of a lattice row."""
    rows = 2 * (np.arange(2**side)[:, None] >> np.arange(side) & 1) - 1
    within = np.sum(rows * (np.roll(rows, 1, axis=1) + field), axis=1)
    matrix = np.exp(beta * (rows @ rows.T + within))
    return math.log(np.trace(np.linalg.matrix_power(matrix, side)))


_LOG_Z, _ANNEALING_RUNS = _log_z_in_field(6, 0.4, 0.2), 60

_check_partition_function = _checks.estimator(
    _LOG_Z,
    n=_ANNEALING_RUNS,
    slips={
        _LOG_Z - 36 * math.log(2): "That is log(Z / Z_0). At beta = 0, Z_0 = 2**36.",
        _LOG_Z + math.log(_ANNEALING_RUNS): "Take the mean of the weights, not their sum.",
        _log_z_in_field(6, 0.4, 0.0): "That is log Z with no field.",
        math.exp(_LOG_Z): "Return log Z, not Z.",
    },
    runs=(24, 48),
    leeway=0.2,  # the error of a mean of so few, skewed weights comes out about a tenth too small
    most_se=0.35,
    too_noisy="Use more steps, with a sweep at each one's beta.",
)

partition_function = Exercise(
    _check_partition_function,
    hints=[
        "The annealing loop needs only an energy and a move. How does the field change each?",
        "Follow the lecture's loop, with your `field_sweep` as the move, and with "
        "`ising.energy(spins) - 0.2 * spins.sum(axis=(1, 2))` as the energy. Fifty steps will do.",
        "As in lecture 10, the standard error of $\\log \\hat Z$ is the relative error of the mean "
        "weight: `w.std() / w.mean() / np.sqrt(n)`.",
    ],
    explanation=(
        "The check's exact value comes from multiplying matrices with a row for each of the $2^6$ "
        "states of a lattice row. At $L = 50$ that is out of reach, and your code still runs."
    ),
    solution="        from mclib.models import ising\n\n"
    + _SWEEP
    + """

        def log_z_in_field(n, rng):
            spins = rng.choice([-1, 1], (n, 6, 6))
            log_w = np.full(n, 36 * np.log(2))
            for beta in np.linspace(0, 0.4, 51)[1:]:
                log_w -= 0.4 / 50 * (ising.energy(spins) - 0.2 * spins.sum(axis=(1, 2)))
                spins = field_sweep(spins, beta, 0.2, rng)
            w = np.exp(log_w - log_w.max())
            return log_w.max() + np.log(w.mean()), w.std(ddof=1) / w.mean() / np.sqrt(n)
    """,
)
