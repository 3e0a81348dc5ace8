"""Calling the parts that a user wrote, and checking what they return.

A part may be wrong as an algorithm, which is for its author to study. It may not break what the
certificates rest on: an action is an action, and the axis points lie in the set.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.choices import Choose
from reference_impl.rounds import Draw, Plan, State
from reference_impl.subproblems.ftrl import FtrlStep

Rate = Callable[[Any, State], float]
Predictor = Callable[[Any, State, Draw, float], tuple[ArrayLike, Any]]
AxesRule = Callable[[Any, Array, Array], ArrayLike]
Sampler = Callable[[Any, Plan, Choose], Draw]

_TOLERANCE = 1e-9  # in the local norm
_LEAST_SINGULAR_VALUE = 1e-6  # of the axes in the local norm, so that their dual keeps its digits


def checked_part(part: Any, name: str, *arguments: str) -> Any:
    """None, or a function that can be called with these arguments."""
    if part is None:
        return None
    wanted = f"{name} must be a function of ({', '.join(arguments)})"
    if not callable(part):
        raise InputError(f"{wanted}, not {part!r}")
    try:
        inspect.signature(part).bind(*arguments)
    except TypeError as error:
        raise InputError(f"{wanted}: {error}") from None
    except ValueError:  # a built-in function may not tell its arguments
        pass
    return part


def checked_rate(rate: Any) -> tuple[float, float] | Rate:
    """A function, or the constants (a, b) of β = d (a + b √(Σg / (θ log T)))."""
    if callable(rate):
        return checked_part(rate, "the rate", "algorithm", "state")
    if np.shape(rate) != (2,):
        raise InputError(f"the rate must be two numbers (a, b), or a function, not {rate!r}")
    a, b = rate
    return checks.positive(a, "the rate's a"), checks.number(b, "the rate's b", 0)


def own_beta(rate: Rate, algorithm: Any, state: State) -> float:
    beta = rate(algorithm, deepcopy(state))
    if not algorithm.actions.dimension:  # a formula in d gives 0, and nothing is divided by it
        return checks.number(beta, "the rate's β", 0)
    return checks.positive(beta, f"the rate's β in round {state.t}")


def own_prediction(
    predictor: Predictor, algorithm: Any, state: State, draw: Draw, loss: float
) -> tuple[Array, Any]:
    """The predictor gets a copy of the state, since an exact study starts many rounds from it."""
    answer = predictor(algorithm, deepcopy(state), draw, loss)
    if not isinstance(answer, tuple) or len(answer) != 2:
        raise InputError("a predictor must return the pair (m, memory), where memory may be None")
    m, memory = answer
    return algorithm.actions.vector(m, f"the predictor's m after round {state.t}"), memory


def own_draw(sampler: Sampler, algorithm: Any, plan: Plan, choose: Choose) -> Draw:
    draw = sampler(algorithm, plan, choose)
    if not isinstance(draw, Draw):
        raise InputError("a sampler must return Draw(z), or Draw(a, i, v) if the round explores")
    action = algorithm.actions.vector(draw.a, "the sampler's action")
    algorithm.actions.check_action(action)
    if draw.v not in (1, 0, -1):
        raise InputError(f"the sampler's sign v must be 1 or -1, not {draw.v!r}")
    i = checks.whole(draw.i, "the sampler's axis i", 0, max(len(plan.axes) - 1, 0))
    return replace(draw, a=action, i=i, v=int(draw.v))


def own_axes(rule: AxesRule, algorithm: Any, point: FtrlStep) -> tuple[FtrlStep, Array]:
    """The point with the rule's axes u_i, and their dual basis w_i, with ⟨w_i, u_j⟩ = δ_ij.

    Each u_i must have a local norm of at most 1. Then x ± u_i lies in the set, by Lemma 2.
    """
    actions = algorithm.actions
    rows = rule(algorithm, point.x.copy(), point.axes.copy())
    axes = np.array([actions.vector(row, "an axis") for row in np.atleast_2d(rows)])
    if axes.shape != point.axes.shape:
        raise InputError(f"the rule for the axes must return {actions.dimension} rows")

    # The eigenvectors are orthonormal in the local norm, so work in their coordinates.
    eigenvector_duals = point.axes / (point.axes**2).sum(axis=1, keepdims=True)
    coordinates = axes @ eigenvector_duals.T
    off_hull = np.linalg.norm(axes - coordinates @ point.axes, axis=1)
    if (off_hull > _TOLERANCE * np.linalg.norm(axes, axis=1)).any():
        raise InputError("the axes must be directions of the actions' affine hull")
    longest = np.linalg.norm(coordinates, axis=1).max()
    if longest > 1 + _TOLERANCE:
        raise InputError(
            f"an axis leaves the Dikin ellipsoid: a row has the local norm {longest:.6g}"
        )
    if np.linalg.svd(coordinates, compute_uv=False).min() < _LEAST_SINGULAR_VALUE:
        raise InputError("the axes must be linearly independent")

    slack_change = point.relative_slack_change @ coordinates.T
    duals = np.linalg.solve(coordinates.T, eigenvector_duals)
    return replace(point, axes=axes, relative_slack_change=slack_change), duals
