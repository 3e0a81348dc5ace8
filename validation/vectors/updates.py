"""The cases of β, m and ℓ̂, answered by the learner's own code."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Algorithm
from reference_impl.rounds import Draw
from validation.vectors.subproblems import Case, FtrlPoints

_ETA = 0.2  # not the default, so that a program that ignores the given η fails


def beta(points: FtrlPoints) -> Iterator[Case]:
    """Yield the cases of β, given Σg and the horizon."""
    barrier = points.barrier
    cases = {  # the bug, Σg and T
        "first-round": ("n in place of the hull's dimension d, or a wrong constant", 0.0, 1000),
        "generic": ("a logarithm to another base, or d or the 2 under the root", 37.5, 1000),
        "small-errors": ("a floor under Σg, or whole-number division", 0.01, 2),
        "long-horizon": ("a horizon held in 32 bits", 1e9, 10**12),
    }
    for name, (bug, errors, horizon) in cases.items():
        sizes = {"d": barrier.actions.dimension, "theta": barrier.theta, "horizon": horizon}
        algorithm = Algorithm(barrier.actions, horizon, barrier=barrier)
        yield Case(
            name, bug, {"errors": errors, **sizes}, {"beta": algorithm.learning_rate(errors)}
        )


def prediction(points: FtrlPoints) -> Iterator[Case]:
    """Yield the cases of the next round's m."""
    radius = points.barrier.actions.radius
    a = _action(points)
    inside = _m_inside_ball(points)
    on_edge = _m_on_edge(points)
    cases = {  # the bug, m, b and the loss
        "first-round": ("a step of η in place of η/ρ²", 0 * a, 1, 0.7),
        "inside-the-ball": ("a wrong sign, or scaling m when it is inside", inside, 1, -0.6),
        "not-exploring": ("a step taken where b = 0", inside, 0, 0.9),
        "past-the-edge": ("no projection, a radius other than 1/ρ, or clipping", on_edge, 1, 1.0),
    }
    for name, (bug, m, b, loss) in cases.items():
        inputs = {"m": m, "a": a, "b": b, "loss": loss, "eta": _ETA, "radius": radius}
        _, next_m = _learn(points, inputs, v=1, axis=a)  # m depends on neither v nor the axis
        yield Case(name, bug, inputs, {"m": next_m})


def estimate(points: FtrlPoints) -> Iterator[Case]:
    """Yield the cases of ℓ̂."""
    d = points.barrier.actions.dimension
    a = _action(points)
    inside = _m_inside_ball(points)
    axes = points.steps[points.generic[0]].axes
    short_axes = points.steps["near-a-vertex"].axes
    cases = {  # the bug, m, b, v and the axis
        "first-round": ("a missing d, or n in its place", 0 * a, 1, 1, axes[0]),
        "generic": ("m left out, or the next round's m", inside, 1, 1, axes[-1]),
        "negative-sign": ("v left out", inside, 1, -1, axes[0]),
        "not-exploring": ("0 in place of m where b = 0", inside, 0, 1, axes[0]),
        "short-axis": ("a wrong power of λ, or a floor under ‖u‖²", inside, 1, 1, short_axes[0]),
    }
    for name, (bug, m, b, v, axis) in cases.items():
        inputs = {"m": m, "a": a, "b": b, "loss": -0.8, "v": v, "axis": axis, "d": d}
        loss_estimate, _ = _learn(points, inputs, v, axis)
        yield Case(name, bug, inputs, {"estimate": loss_estimate})


def _action(points: FtrlPoints) -> Array:
    """Choose the longer of two different actions, which cannot be 0."""
    return max(points.vertex, points.opposite, key=lambda action: float(action @ action))


def _generic_direction(points: FtrlPoints) -> Array:
    cost = points.costs[points.generic[0]]
    return cost / np.linalg.norm(cost)


def _m_inside_ball(points: FtrlPoints) -> Array:
    """Choose an m of norm 0.4/ρ. A step has norm at most 1.4 η/ρ, so it stays in the ball."""
    return 0.4 * _generic_direction(points) / points.barrier.actions.radius


def _m_on_edge(points: FtrlPoints) -> Array:
    """Choose an m of norm 1/ρ with ⟨m, a⟩ > 0, so that a step along a leaves the ball.

    It is tilted away from a, so that the projection does not just undo the step.
    """
    a = _action(points)
    along = a / np.linalg.norm(a)
    generic = _generic_direction(points)
    across = generic - along * (along @ generic)
    direction = along + 0.9 * across
    return direction / np.linalg.norm(direction) / points.barrier.actions.radius


def _learn(points: FtrlPoints, inputs: dict[str, Any], v: int, axis: Array) -> tuple[Array, Array]:
    """Compute ℓ̂_t and m_{t+1}, by putting the case's values into the algorithm's first round."""
    barrier = points.barrier
    algorithm = Algorithm(barrier.actions, 2, eta=_ETA, reference="unscaled", barrier=barrier)
    plan = replace(algorithm.plan(algorithm.start()), m=inputs["m"], axes=axis[None])
    state = replace(algorithm.start(), prediction=inputs["m"])
    draw = Draw(inputs["a"], 0, v) if inputs["b"] else Draw(inputs["a"])
    loss_estimate, next_state = algorithm.learn(state, plan, draw, inputs["loss"])
    return loss_estimate, next_state.prediction
