"""The sets and losses of `botw check`. Coordinates are dyadic, so slacks are exact in floats."""

from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

import numpy as np

import polytopes
from polytopes import InputError
from polytopes.geometry.exact import Array
from validation.check import losses

_SEED_LIMIT = 2**31 - 1  # a seed below it fits a signed 32-bit integer in any language


class Scenario(NamedTuple):
    """An action set, and a rule for its losses.

    Attributes
    ----------
    name, purpose
        What the report shows.
    points, losses
        A function that lists the actions, and one of the generators in `losses`.
    rounds, eta
        The horizon T, and the predictor's step size η.
    paper
        Whether the set is full-dimensional and in the unit ball. It is then posed with ρ = 1.
    repeated_rows
        How many of the barrier's first rows are listed twice, which changes ψ and θ.
    """

    name: str
    purpose: str
    points: Callable[[], Array]
    losses: Callable[[Array, int, Random], losses.Losses]
    rounds: int
    paper: bool = True
    eta: float = 0.125
    repeated_rows: int = 0

    def header(self, seed: int) -> dict[str, Any]:
        """Make the trace's header, which also gives the program a seed for its draws."""
        points = np.asarray(self.points(), dtype=float)
        normals, offsets = polytopes.from_points(points).facets
        A = normals.tolist() + normals.tolist()[: self.repeated_rows]
        b = offsets.tolist() + offsets.tolist()[: self.repeated_rows]
        return {
            "format": "botw-trace",
            "version": 1,
            "actions": [_with_integers(point) for point in points.tolist()],
            "barrier": {"A": A, "b": b},
            "theta": len(b),
            "horizon": self.rounds,
            "eta": self.eta,
            "radius": 1 if self.paper else float(np.linalg.norm(points, axis=1).max()),
            "reference": "best",
            "seed": Random(f"coins {self.name} {seed}").randrange(1, _SEED_LIMIT),
        }


def _with_integers(point: list[float]) -> list[float]:
    """Write whole coordinates as integers, so that JSON has 1 and not 1.0."""
    return [int(value) if value.is_integer() else value for value in point]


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
)
# fmt: on


def choose(name: str | None, paper: bool) -> list[Scenario]:
    """List the scenarios to run: all or the one named, and with `paper` only those so marked."""
    allowed = [scenario for scenario in SCENARIOS if scenario.paper or not paper]
    chosen = [scenario for scenario in allowed if name in (None, scenario.name)]
    if chosen:
        return chosen
    kind = "that meets the paper's assumptions " if paper else ""
    names = ", ".join(scenario.name for scenario in allowed)
    raise InputError(f"no scenario {kind}is named {name!r}; choose from {names}")
