"""The cases of β, m and ℓ̂, answered by the learner's own lines."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Algorithm
from reference_impl.rounds import Draw
from validation.vectors.subproblems import Case, Scenes

_ETA = 0.2


def beta(scenes: Scenes) -> Iterator[Case]:
    barrier = scenes.barrier
    cases = {
        "first-round": ("n in place of the hull's dimension d, or a wrong constant", 0.0, 1000),
        "generic": ("a logarithm to another base, or d or the 2 under the root", 37.5, 1000),
        "small-errors": ("a floor under Σg, or whole-number division", 0.01, 2),
        "long-horizon": ("a horizon held in 32 bits", 1e9, 10**12),
    }
    for name, (bug, errors, horizon) in cases.items():
        sizes = {"d": barrier.actions.dimension, "theta": barrier.theta, "horizon": horizon}
        found = Algorithm(barrier.actions, horizon, barrier=barrier).learning_rate(errors)
        yield name, bug, {"errors": errors, **sizes}, {"beta": found}


def prediction(scenes: Scenes) -> Iterator[Case]:
    rho = scenes.barrier.actions.radius
    a, inside, edge = _operands(scenes)
    cases = {
        "first-round": ("a step of η in place of η/ρ²", 0 * a, 1, 0.7),
        "inside-the-ball": ("a wrong sign, or scaling m when it is inside", inside, 1, -0.6),
        "not-exploring": ("a step taken where b = 0", inside, 0, 0.9),
        "past-the-edge": ("no projection, a radius other than 1/ρ, or clipping", edge, 1, 1.0),
    }
    for name, (bug, m, b, loss) in cases.items():
        question = {"m": m, "a": a, "b": b, "loss": loss, "eta": _ETA, "radius": rho}
        yield name, bug, question, {"m": _learn(scenes, question, 1, a)[1]}


def estimate(scenes: Scenes) -> Iterator[Case]:
    a, inside, _ = _operands(scenes)
    generic, short = (scenes.steps[name].axes for name in (scenes.generic[0], "near-a-vertex"))
    cases = {
        "first-round": ("a missing d, or n in its place", 0 * a, 1, 1, generic[0]),
        "generic": ("m left out, or the next round's m", inside, 1, 1, generic[-1]),
        "negative-sign": ("v left out", inside, 1, -1, generic[0]),
        "not-exploring": ("0 in place of m where b = 0", inside, 0, 1, generic[0]),
        "short-axis": ("a wrong power of λ, or a floor under ‖u‖²", inside, 1, 1, short[0]),
    }
    for name, (bug, m, b, v, u) in cases.items():
        question = {"m": m, "a": a, "b": b, "loss": -0.8, "v": v, "axis": u}
        question["d"] = scenes.barrier.actions.dimension
        yield name, bug, question, {"estimate": _learn(scenes, question, v, u)[0]}


def _operands(scenes: Scenes) -> tuple[Array, Array, Array]:
    """An action a, an m well inside the ball, and an m on its edge that a loss of 1 pushes out."""
    rho = scenes.barrier.actions.radius
    a = max(scenes.vertex, scenes.opposite, key=lambda action: float(action @ action))
    along, other = (v / np.linalg.norm(v) for v in (a, scenes.costs[scenes.generic[0]]))
    edge = along + 0.9 * (other - along * (along @ other))
    return a, 0.4 * other / rho, edge / np.linalg.norm(edge) / rho


def _learn(scenes: Scenes, given: dict[str, Any], v: int, u: Array) -> tuple[Array, Array]:
    """ℓ̂_t and m_{t+1}."""
    barrier, a = scenes.barrier, given["a"]
    algorithm = Algorithm(barrier.actions, 2, eta=_ETA, reference="unscaled", barrier=barrier)
    plan = replace(algorithm.plan(algorithm.start()), m=given["m"], axes=u[None])
    draw = Draw(a, 0, v, barrier.mixture(a) if given["b"] else None)
    found, state = algorithm.learn(algorithm.start(), plan, draw, given["loss"])
    return found, state.prediction
