"""The cases of a round's subproblems, at FTRL points where implementations tend to break."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl.barriers import Barrier

_GENERIC_POINTS = 4
_RANDOM_ROWS = (
    _GENERIC_POINTS + 3
)  # only the last spare row is used; the count fixes a seed's cases


class Case(NamedTuple):
    """A test case. `inputs` are in the order in which a user's function takes them."""

    name: str
    bug: str
    inputs: dict[str, Any]
    answer: dict[str, Any]


class FtrlPoints:
    """Named FTRL points: the centre, generic ones, and ones near the boundary.

    At the minimiser of ⟨cost, x⟩ + ψ(x), a slack against which the cost pushes with force c is
    about 1/c. So the factors 1e3, 1e4 and 1e6 below set the distance from the boundary.

    Attributes
    ----------
    costs, steps : dict
        By name, each point's cost and the certified engine's FTRL step for it.
    generic : list of str
        The names of the points with a moderate random cost.
    vertex, opposite : array
        The action that the points "near a vertex" approach, and the one at the other extreme.
    """

    def __init__(self, barrier: Barrier, seed: int) -> None:
        self.barrier = barrier
        actions = barrier.actions
        random_rows = np.random.default_rng(seed).normal(size=(_RANDOM_ROWS, len(actions.labels)))
        # A random cost, scaled so that its values on the actions span a range of 1.
        unit_cost = random_rows[-1] / np.ptp(actions.value_range(random_rows[-1:]))
        self.vertex = actions.minimize(unit_cost)
        self.opposite = actions.minimize(-unit_cost)
        generic_costs = {
            f"generic-{k + 1}": 3 * random_rows[k] / actions.radius for k in range(_GENERIC_POINTS)
        }
        self.generic = list(generic_costs)
        # This part of a cost is constant on the affine hull, and so must not move x.
        normal_to_hull = unit_cost - actions.basis @ (unit_cost @ actions.basis)
        outward = actions.normals[0] if actions.has_facets else _face_normal(barrier)
        self.costs = {
            "centre": 0 * unit_cost,
            **generic_costs,
            "off-the-hull": 100 * normal_to_hull + unit_cost,
            "near-a-facet": -1e4 * outward,
            "near-a-vertex": 1e3 * unit_cost,
            "very-near-a-vertex": 1e6 * unit_cost,
        }
        self.steps = {name: barrier.minimize(cost) for name, cost in self.costs.items()}

    def fields(self, name: str) -> dict[str, Array]:
        """Return the named point's x, and its weights if the barrier is lifted."""
        step = self.steps[name]
        if step.weights is None:
            return {"x": step.x}
        return {"x": step.x, "weights": step.weights}


def _face_normal(barrier: Barrier) -> Array:
    """Stand in for a facet's normal: the widest coordinate's unit vector, over its width."""
    units = np.eye(len(barrier.actions.labels))
    widths = np.ptp(barrier.actions.value_range(units), axis=0)
    return np.asarray(units[widths.argmax()] / widths.max())


def ftrl(points: FtrlPoints) -> Iterator[Case]:
    """Yield the cases of x, given a cost."""
    bugs = {
        "centre": "a barrier with a missing or repeated row",
        **dict.fromkeys(points.generic, "a wrong sign or scale of the cost"),
        "off-the-hull": "a step that leaves the affine hull",
        "near-a-facet": "an undamped Newton step, which leaves the polytope",
        "near-a-vertex": "stopping on the step's Euclidean size instead of the Newton decrement",
        "very-near-a-vertex": "a solver at its default tolerances, or slacks that are clipped",
    }
    for name, bug in bugs.items():
        yield Case(name, bug, {"cost": points.costs[name]}, points.fields(name))


def axes(points: FtrlPoints) -> Iterator[Case]:
    """Yield the cases of the Dikin ellipsoid's axes, given x."""
    generic_bug = "a Cholesky factor for the eigenbasis, or a wrong power of λ"
    bugs = {
        "centre": "eigenvectors that are not orthogonal where eigenvalues repeat",
        **dict.fromkeys(points.generic, generic_bug),
        "near-a-facet": "small eigenvalues lost beside a large one",
        "very-near-a-vertex": "a ridge added to the Hessian, or axes off the affine hull",
    }
    for name, bug in bugs.items():
        yield Case(name, bug, points.fields(name), {"axes": points.steps[name].axes})


def gauge(points: FtrlPoints) -> Iterator[Case]:
    """Yield the cases of π_z(point), where z is a vertex."""
    z = points.vertex

    def case(name: str, bug: str, point: Array) -> Case:
        r = points.barrier.gauge(z, point[None]).r
        return Case(name, bug, {"z": z, "point": point}, {"r": r})

    for name in points.generic:
        yield case(name, "dividing by the zero slack of a facet through z", points.steps[name].x)
    yield case("at-z", "a maximum that starts anywhere but 0", z)
    yield case(
        "on-the-boundary", "a strict inequality, or the inverse of the gauge", points.opposite
    )
    near_z = points.steps["very-near-a-vertex"].x
    yield case("near-z", "an absolute tolerance, which makes a small r too small", near_z)


def reference(points: FtrlPoints) -> Iterator[Case]:
    """Yield the cases of the best z, given x and its axes, if that z can be found."""
    if "best" not in points.barrier.rules:
        return
    bugs = {
        "centre": "a search that breaks down on ties",
        **dict.fromkeys(points.generic, "the nearest action, or the gauge at x instead of x ± uᵢ"),
        "near-a-facet": "looking at x + uᵢ and not at x − uᵢ",
        "near-a-vertex": "a z kept from an earlier round",
    }
    for name, bug in bugs.items():
        step = points.steps[name]
        inputs = {"x": step.x, "axes": step.axes} | points.fields(name)  # any weights come last
        yield Case(name, bug, inputs, {"z": points.barrier.best(step).z})


def mixture(points: FtrlPoints) -> Iterator[Case]:
    """Yield the cases of a distribution on the actions, given its mean."""
    z = points.vertex
    centre = points.steps["centre"].x

    def case(name: str, bug: str, point: Array) -> Case:
        mix = points.barrier.mixture(point)
        return Case(name, bug, {"point": point}, {"actions": mix.actions, "weights": mix.weights})

    yield case("centre", "weights that are negative or do not sum to 1", centre)
    for name in points.generic:
        on_boundary = _scaled_up_to_boundary(points, name)
        yield case(f"boundary-{name}", "a′ on the boundary taken for infeasible", on_boundary)
    yield case("at-an-action", "dividing by the mass that is left, which is 0", z)
    yield case("between-two-actions", "assuming d + 1 positive weights", (z + points.opposite) / 2)
    yield case("near-a-vertex", "small weights dropped", z + 1e-4 * (centre - z))


def _scaled_up_to_boundary(points: FtrlPoints, name: str) -> Array:
    """Compute a′ = z + (p − z)/r for the axis point p whose gauge is r, the largest."""
    z = points.vertex
    step = points.steps[name]
    axis_points = np.concatenate([step.x + step.axes, step.x - step.axes])
    gauges = points.barrier.axis_gauge(z, step).values
    return z + (axis_points[gauges.argmax()] - z) / gauges.max()
