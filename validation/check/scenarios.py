"""The scenarios of `botw check`. Coordinates are dyadic, so slacks are exact in floats."""

from collections.abc import Callable
from itertools import product
from random import Random
from typing import Any, NamedTuple

import numpy as np

import polytopes
from polytopes import InputError
from polytopes.geometry.exact import Array
from validation.check import losses
from validation.check.posed_set import PosedSet, built_in

_SEED_LIMIT = 2**31 - 1  # a seed below it fits a signed 32-bit integer in any language
# A prime, so that two seeds this far apart stay apart when a program reduces or rounds them.
_SEED_DISTANCE = 1_000_000_007
_LONG = 66_000  # rounds, which no counter of 16 bits holds


class Scenario(NamedTuple):
    """An action set, and a rule for its losses.

    Attributes
    ----------
    name, purpose
        What the report shows.
    points, losses
        A function that lists the actions, or None for the user's set, and one of the generators in
        `losses`.
    rounds, eta
        The horizon T, and the predictor's step size η.
    paper
        Whether the set is full-dimensional and in the unit ball. It is then posed with ρ = 1.
    repeated_rows
        How many of the barrier's first rows are listed twice, which changes ψ and θ.
    twice
        Whether it is played again with another seed, which must change the draws.
    costly
        Whether it takes much of the suite's time. `quick` leaves it out, and so does a failure.
    large
        Whether its set is so large that a line may take longer, and only its facets are posed.
    """

    name: str
    purpose: str
    points: Callable[[], Array] | None
    losses: Callable[[int, int, Random], losses.Losses]
    rounds: int
    paper: bool = True
    eta: float = 0.125
    repeated_rows: int = 0
    twice: bool = False
    costly: bool = False
    large: bool = False

    def own_set(self, barrier: str | None = None) -> PosedSet:
        """Pose the scenario's own set, under its facets unless another barrier is named."""
        if self.points is None:
            raise InputError(f"the scenario {self.name} has no set of its own")
        points = np.asarray(self.points(), dtype=float)
        return built_in(points, self.paper, self.repeated_rows, barrier)

    def seeds(self, seed: int) -> list[int]:
        """Derive from the suite's seed one for the program's draws in each run."""
        first = Random(f"coins {self.name} {seed}").randrange(1, _SEED_LIMIT)
        if not self.twice:
            return [first]
        return [first, first + (-_SEED_DISTANCE if first > _SEED_DISTANCE else _SEED_DISTANCE)]

    def header(self, seed: int, posed: PosedSet | None = None) -> dict[str, Any]:
        """Make the first run's header, for the set that is posed or else the scenario's own."""
        fields = dict((posed or self.own_set()).fields)
        radius = fields.pop("radius")
        return {
            "format": "botw-trace",
            **fields,
            "horizon": self.rounds,
            "eta": self.eta,
            "radius": radius,
            "reference": "best",
            "seed": self.seeds(seed)[0],
        }


def _table(rows: Any, unit: float = 1) -> Callable[[], Array]:
    return lambda: np.array(rows) * unit


def _family(spec: str) -> Callable[[], Array]:
    return lambda: polytopes.load(spec).points


_PENTAGON = np.array([[-2, -2], [1, -2], [2, 0], [0, 2], [-2, 1], [0, 0]])  # and a point inside
_TRIANGLE = [[7, 1], [-5, 5], [-3, -7]]
_TETRAHEDRON = [[4, 4, 5], [5, -4, -4], [-4, 4, -3], [-4, -5, 4]]
_CUBE = [[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
# Nine points of the moment curve (k, k², …, k⁶) modulo 11, centred.
_CURVE = [[k**power % 11 - 5 for power in range(1, 7)] for k in range(1, 10)]
_BOX = [[0, 0], [2000, 0], [0, 1], [2000, 1]]
_DIAMOND = [[1, 0], [0, 1], [-1, 0], [0, -1]]
_CROSS = np.vstack([np.eye(9), -np.eye(9)])


def _simplex_times_box() -> Array:
    """List 510 points of a simplex of dimension 29 times a box of dimension 4.

    The first 30 are at the box's centre, and the rest are the vertices. The last coordinate is
    positive only from number 271 on. It is the box's long side, along which x moves in far fewer
    rounds than across the simplex. The header stays below 64 KiB, which is the longest line that
    some languages read by default.
    """
    simplex = np.vstack([np.zeros(29), np.eye(29) / 2])
    corners = [(*short, long) for long in (-3, 3) for short in product((-1, 1), repeat=3)]
    box = np.array([(0, 0, 0, 0), *corners]) / 4
    return np.array([[*vertex, *point] for point in box for vertex in simplex])


# fmt: off
SCENARIOS = (
    Scenario("pentagon", "noisy losses on a small polygon",
             _table(_PENTAGON, 1 / 4), losses.stochastic, 300),
    Scenario("eigenvalues", "a cube, whose eigenvalues repeat and then part",
             _table(_CUBE, 1 / 2), losses.growing, 300),
    Scenario("segment", "noisy losses in a single coordinate",
             _table([[-3], [4]], 1 / 4), losses.stochastic, 300),
    Scenario("ball", "m is pushed to the edge of its ball",
             _table(_PENTAGON + 3, 1 / 8), losses.shifted, 300, eta=0.2),
    Scenario("vertex", "x is driven to a vertex, then the losses turn",
             _table(_TRIANGLE, 1 / 8), losses.reversing, 2000),
    Scenario("mixtures", "mixtures of many actions, in dimension 6",
             _table(_CURVE, 1 / 16), losses.flat, 2000),
    Scenario("guesser", "an adversary that exploits predictable coins",
             _table(_TETRAHEDRON, 1 / 8), losses.guessing, 2000),
    Scenario("flat", "flat losses that keep it exploring",
             _table(_TRIANGLE, 1 / 8), losses.flat, 6000),
    Scenario("two-arms", "a set of dimension 1 in 2 coordinates",
             _family("simplex:2"), losses.stochastic, 300, paper=False, eta=0.05),
    Scenario("paths", "paths in a grid, with rows that repeat",
             _family("grid:3"), losses.stochastic, 500, paper=False, repeated_rows=2),
    Scenario("matchings", "matchings against an adaptive adversary",
             _family("assignment:3"), losses.chasing, 500, paper=False),
    Scenario("large", "ρ near 2,000, away from the origin",
             _table(_PENTAGON + 3, 320), losses.shifted, 300, paper=False, eta=0.2),
    Scenario("small", "ρ near 0.003",
             _table(_PENTAGON, 1 / 1024), losses.stochastic, 300, paper=False),
    Scenario("thin", "a box of 2,000 × 1",
             _table(_BOX), losses.stochastic, 300, paper=False),
    Scenario("extremes", "losses of exactly 0 and ±1",
             _table(_DIAMOND), losses.extreme, 300),
    Scenario("facets", "a cross-polytope with 512 facets",
             _table(_CROSS), losses.stochastic, 200, large=True),
    Scenario("seed", "the same losses twice, with two seeds",
             _table(_TRIANGLE, 1 / 8), losses.flat, 200, twice=True),
    Scenario("wide", "dimension 33, and 510 actions of which the last are best",
             _simplex_times_box, losses.favouring_the_last, 2000, eta=0.04,
             costly=True, large=True),
    # The best action is the origin, so that a small slack keeps all its digits in any precision.
    Scenario("long", "a long run, in which exploring gets rare",
             _table([[7], [0]], 1 / 8), losses.steady, _LONG, eta=0.2, costly=True),
)

# Each kind of losses once, for a set that the user brings.
ON_ANY_SET = (
    Scenario("noisy", "noisy losses",
             None, losses.stochastic, 500),
    Scenario("eigenvalues", "losses that grow from 0, so that equal eigenvalues part",
             None, losses.growing, 300),
    Scenario("ball", "m is pushed to the edge of its ball",
             None, losses.shifted, 300, eta=0.2),
    Scenario("vertex", "x is driven to the best action, then the losses turn",
             None, losses.reversing, 2000),
    Scenario("guesser", "an adversary that exploits predictable coins",
             None, losses.guessing, 2000),
    Scenario("chaser", "an adversary that punishes the last action",
             None, losses.chasing, 500, eta=0.05),
    Scenario("extremes", "losses of exactly 0 and ±1",
             None, losses.extreme, 300),
    Scenario("seed", "the same losses twice, with two seeds",
             None, losses.flat, 200, twice=True),
    Scenario("flat", "flat losses that keep it exploring",
             None, losses.flat, 6000, costly=True),
    Scenario("long", "a long run, in which exploring gets rare",
             None, losses.steady, _LONG, costly=True),
)
# fmt: on


def choose(
    name: str | None,
    paper: bool,
    *,
    quick: bool = False,
    users_set: bool = False,
    facets: bool = True,
) -> list[Scenario]:
    """List the scenarios to run: the one named, or all that the other arguments allow.

    `users_set` says that the user brings the set, and `facets` that the barrier is the usual one.
    """
    allowed = list(ON_ANY_SET if users_set else SCENARIOS)
    kind = "for a set of your own " if users_set else ""
    if paper and not users_set:
        allowed = [scenario for scenario in allowed if scenario.paper]
        kind += "that meets the paper's assumptions "
    if not facets and not users_set:
        allowed = [scenario for scenario in allowed if not scenario.large]
        kind += "for this barrier "
    if name is None:
        return [scenario for scenario in allowed if not (quick and scenario.costly)]
    chosen = [scenario for scenario in allowed if scenario.name == name]
    if chosen:
        return chosen
    names = ", ".join(scenario.name for scenario in allowed)
    raise InputError(f"no scenario {kind}is named {name!r}; choose from {names}")
