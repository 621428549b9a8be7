"""Exercises for lecture 23."""

import math

from mclib.exercises import _checks
from mclib.ui import Exercise

__all__ = ["busbar", "ripples", "shell", "small_lattice"]

small_lattice = Exercise(
    _checks.number(
        3 / 8,
        slips={
            1 / 8: "That is the temperature of the two lower sites.",
            1 / 4: "That is the chance of reaching the hot edge in one step. Longer walks count.",
            1 / 3: "The lower sites are not at 0: a walker can go down and come back.",
        },
    ),
    hints=[
        "By symmetry the two upper sites share a value $a$, and the two lower ones a value $b$.",
        "Each is the average of its neighbours: $a = (1 + 0 + a + b)/4$. Write the same for $b$.",
    ],
    explanation="$a = (1 + a + b)/4$ and $b = (a + b)/4$ give $b = a/3$ and $a = 3/8$.",
    solution="upper_site = 3 / 8",
)


def _ripple(variance: float) -> float:
    return math.cos(0.5) * math.exp(-variance / 2)


ripples = Exercise(
    _checks.estimator(
        _ripple(1.2),
        slips={
            _ripple(0.6): "The variance is 2 D t. Is the 2 missing?",
            _ripple(1.2**2): "2 D t is the variance, and rng.normal takes its square root.",
            _ripple(2.0): "The variance is 2 D t, not t.",
            _ripple(4.0): "The variance is 2 D t. Is D missing?",
            math.exp(-0.6): "Start the walkers at x = 0.5, not at 0.",
        },
    ),
    hints=[
        "There are no ends, so one normal step takes a walker all the way to time $t$.",
        "Average $\\cos(0.5 + \\sqrt{2Dt}\\,Z)$ over standard normal draws $Z$.",
    ],
    explanation=(
        "The exact solution is $e^{-Dt}\\cos x$, as you can check by differentiating. The ripples "
        "keep their shape and fade, here to 0.482."
    ),
    solution="""
        def ripple_temperature(n, rng):
            scores = np.cos(rng.normal(0.5, np.sqrt(2 * 0.3 * 2), n))
            return scores.mean(), scores.std(ddof=1) / np.sqrt(n)
    """,
)

_check_shell = _checks.estimator(
    1 / 4,
    n=1000,
    slips={
        3 / 4: "The inner sphere is the hot one.",
        math.log(1.5) / math.log(3): "That is the answer for a flat ring. Use 3 coordinates.",
        1 / 2: "That is the answer on a line. Walk in 3 dimensions until near a sphere.",
    },
)

shell = Exercise(
    _check_shell,
    hints=[
        "At a distance $r$ from the centre, the nearer surface is $\\min(r - 1, 3 - r)$ away.",
        "For a uniform direction, divide three standard normals by their length. Two uniform "
        "angles would crowd the poles. Score 1 for a walker that stops with $r < 2$.",
    ],
    explanation=(
        "The exact solution is $(3/r - 1)/2$, or 0.25 at $r = 2$. Halfway across, the temperature "
        "is far below a half, because the inner sphere is the smaller target."
    ),
    solution="""
        def shell_temperature(n, rng):
            points = np.tile([2.0, 0.0, 0.0], (n, 1))
            walking, radius = np.arange(n), np.ones(n)
            while len(walking):
                z = rng.standard_normal((len(walking), 3))
                points[walking] += (radius / np.linalg.norm(z, axis=1))[:, None] * z
                r = np.linalg.norm(points[walking], axis=1)
                radius = np.minimum(r - 1, 3 - r)
                walking, radius = walking[radius > 1e-3], radius[radius > 1e-3]
            scores = np.linalg.norm(points, axis=1) < 2
            return scores.mean(), scores.std(ddof=1) / np.sqrt(n)
    """,
)

# The sine series for a Laplacian of -1 on the unit square, at its centre.
_UNIT_RISE = 1 / 8 - sum(
    4 * (-1) ** (k // 2) / ((k * math.pi) ** 3 * math.cosh(k * math.pi / 2))
    for k in range(1, 21, 2)
)
_RISE = 200 * _UNIT_RISE

busbar = Exercise(
    _checks.estimator(
        40 + _RISE,
        n=500,
        slips={
            _RISE: "That is the rise alone. Add the temperature of the edge where the walk ends.",
            40 + _UNIT_RISE: "Each jump adds s r^2 / 4. Is s missing?",
            40 + 4 * _RISE: "Each jump adds s r^2 / 4. Is the 4 missing?",
            40 - _RISE: "The current heats the bar: add s r^2 / 4 at each jump.",
            _RISE + 27.5: "Count the first jump too: add s r^2 / 4 before moving.",
        },
    ),
    hints=[
        "Give each walker a running total that starts at 40, the temperature of every edge.",
        "Before each jump, add `200 * radius**2 / 4` to the totals of those still walking.",
    ],
    explanation=(
        "A sine series gives 54.73 °C. The rise is proportional to $s$, and so to the square of "
        "the current: twice the current would take the centre to 99 °C."
    ),
    solution="""
        def busbar_temperature(n, rng):
            points, scores = np.full((n, 2), 0.5), np.full(n, 40.0)
            walking, radius = np.arange(n), np.full(n, 0.5)
            while len(walking):
                scores[walking] += 200 * radius**2 / 4
                angle = rng.uniform(0, 2 * np.pi, len(walking))
                points[walking] += (radius * [np.cos(angle), np.sin(angle)]).T
                radius = np.minimum(points[walking], 1 - points[walking]).min(axis=1)
                walking, radius = walking[radius > 1e-4], radius[radius > 1e-4]
            return scores.mean(), scores.std(ddof=1) / np.sqrt(n)
    """,
)
