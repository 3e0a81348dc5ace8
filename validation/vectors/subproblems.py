"""The cases of a round's subproblems, at FTRL points in telling places."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl.barriers import Barrier

Case = tuple[str, str, dict[str, Any], dict[str, Any]]  # name, bug, question, answer
_GENERIC = 4


class Scenes:
    """Costs that put the FTRL point in telling places, and the steps that they lead to."""

    def __init__(self, barrier: Barrier, seed: int) -> None:
        self.barrier, actions = barrier, barrier.actions
        rng = np.random.default_rng(seed)
        draws = rng.normal(size=(_GENERIC + 3, len(actions.labels)))
        pull = draws[-1] / np.ptp(actions.value_range(draws[-1:]))
        self.vertex, self.opposite = actions.minimize(pull), actions.minimize(-pull)
        self.generic = [f"generic-{k + 1}" for k in range(_GENERIC)]
        outward = actions.normals[0] if actions.has_facets else _across_a_face(barrier)
        self.costs = {
            "centre": 0 * pull,
            **{
                name: 3 * draw / actions.radius
                for name, draw in zip(self.generic, draws, strict=False)
            },
            "off-the-hull": 100 * (pull - actions.basis @ (pull @ actions.basis)) + pull,
            "near-a-facet": -1e4 * outward,
            "near-a-vertex": 1e3 * pull,
            "very-near-a-vertex": 1e6 * pull,
        }
        self.steps = {name: barrier.minimize(cost) for name, cost in self.costs.items()}

    def point(self, name: str) -> dict[str, Array]:
        """x, and its weights if the barrier has any."""
        step = self.steps[name]
        return {"x": step.x} | ({} if step.weights is None else {"weights": step.weights})


def _across_a_face(barrier: Barrier) -> Array:
    """The widest coordinate, over its width."""
    units = np.eye(len(barrier.actions.labels))
    widths = np.ptp(barrier.actions.value_range(units), axis=0)
    return np.asarray(units[widths.argmax()] / widths.max())


def ftrl(scenes: Scenes) -> Iterator[Case]:
    bugs = {
        "centre": "a barrier with a missing or repeated row",
        **dict.fromkeys(scenes.generic, "a wrong sign or scale of the cost"),
        "off-the-hull": "a step that leaves the affine hull",
        "near-a-facet": "an undamped Newton step, which leaves the polytope",
        "near-a-vertex": "stopping on the step's Euclidean size instead of the Newton decrement",
        "very-near-a-vertex": "a solver at its default tolerances, or slacks that are clipped",
    }
    for name, bug in bugs.items():
        yield name, bug, {"cost": scenes.costs[name]}, scenes.point(name)


def axes(scenes: Scenes) -> Iterator[Case]:
    bugs = {
        "centre": "eigenvectors that are not orthogonal where eigenvalues repeat",
        **dict.fromkeys(
            scenes.generic, "a Cholesky factor for the eigenbasis, or a wrong power of λ"
        ),
        "near-a-facet": "small eigenvalues lost beside a large one",
        "very-near-a-vertex": "a ridge added to the Hessian, or axes off the affine hull",
    }
    for name, bug in bugs.items():
        yield name, bug, scenes.point(name), {"axes": scenes.steps[name].axes}


def gauge(scenes: Scenes) -> Iterator[Case]:
    z, steps = scenes.vertex, scenes.steps
    points = {
        **{
            name: ("dividing by the zero slack of a facet through z", steps[name].x)
            for name in scenes.generic
        },
        "at-z": ("a maximum that starts anywhere but 0", z),
        "on-the-boundary": ("a strict inequality, or the inverse of the gauge", scenes.opposite),
        "near-z": (
            "an absolute tolerance, which makes a small r too small",
            steps["very-near-a-vertex"].x,
        ),
    }
    for name, (bug, point) in points.items():
        yield name, bug, {"z": z, "point": point}, {"r": scenes.barrier.gauge(z, point[None]).r}


def reference(scenes: Scenes) -> Iterator[Case]:
    bugs = {
        "centre": "a search that breaks down on ties",
        **dict.fromkeys(scenes.generic, "the nearest action, or the gauge at x instead of x ± uᵢ"),
        "near-a-facet": "looking at x + uᵢ and not at x − uᵢ",
        "near-a-vertex": "a z kept from an earlier round",
    }
    for name, bug in bugs.items() if "best" in scenes.barrier.rules else ():
        step = scenes.steps[name]
        question = {"x": step.x, "axes": step.axes} | scenes.point(name)
        yield name, bug, question, {"z": scenes.barrier.best(step).z}


def mixture(scenes: Scenes) -> Iterator[Case]:
    z, steps = scenes.vertex, scenes.steps

    def scaled_up(name: str) -> Array:
        step = steps[name]
        ends = np.concatenate([step.x + step.axes, step.x - step.axes])
        values = scenes.barrier.axis_gauge(z, step).values
        return z + (ends[values.argmax()] - z) / values.max()

    points = {
        "centre": ("weights that are negative or do not sum to 1", steps["centre"].x),
        **{
            f"boundary-{name}": ("a′ on the boundary taken for infeasible", scaled_up(name))
            for name in scenes.generic
        },
        "at-an-action": ("dividing by the mass that is left, which is 0", z),
        "between-two-actions": ("assuming d + 1 positive weights", (z + scenes.opposite) / 2),
        "near-a-vertex": ("small weights dropped", z + 1e-4 * (steps["centre"].x - z)),
    }
    for name, (bug, point) in points.items():
        mix = scenes.barrier.mixture(point)
        yield name, bug, {"point": point}, {"actions": mix.actions, "weights": mix.weights}
