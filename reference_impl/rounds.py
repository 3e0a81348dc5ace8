"""The records of a round: what it starts from, what it plans, what it draws and what it sees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from polytopes import notebook
from polytopes.geometry.exact import Array
from polytopes.symbols import spelled
from reference_impl.barriers.base import Reference
from reference_impl.subproblems.caratheodory import Mixture
from reference_impl.subproblems.ftrl import FtrlStep, Point

_ENTRIES_SHOWN = 12
_ROUNDING = 1e-14  # of a vector's largest entry. A smaller one is shown as 0.


@dataclass(frozen=True, eq=False)
class State:
    """All that Algorithm 1 carries into round t.

    Parameters
    ----------
    t : int
        The coming round, from 1.
    estimates : ndarray
        Σ ℓ̂_s over the earlier rounds.
    prediction : ndarray
        m_t.
    errors : float
        Σ g_s(m_s) over the earlier rounds.
    near : ndarray or None
        The last plan's `position`. It only helps the solver.
    beta : float
        β_{t−1}, or 0 before round 1. A rate of your own can use it to never fall.
    memory : object
        What a predictor of your own keeps. It is None before round 1.

    Examples
    --------
    After 600 rounds that each estimated the loss vector (0, 1), x is near the first arm:

    >>> import numpy as np
    >>> from polytopes import simplex
    >>> from reference_impl import Algorithm
    >>> state = State(601, np.array([0.0, 600.0]), prediction=np.zeros(2), errors=0.0)
    >>> Algorithm(simplex(2), horizon=1000).plan(state).x.round(3)
    array([0.99, 0.01])
    """

    t: int
    estimates: Array
    prediction: Array
    errors: float
    near: Array | None = None
    beta: float = 0.0
    memory: Any = None


@dataclass(frozen=True, eq=False)
class Plan:
    """What a round fixes before any coin is tossed.

    Attributes
    ----------
    t, beta, m, x, z, r
        The round, and the paper's β_t, m_t, x_t, z_t and r_t.
    axes : ndarray
        The rows u_i = λ_i^(−1/2) e_i, so that the 2d axis points are x ± u_i.
    decrement : float or None
        The certificate of x, or None where the FTRL step was not certified.
    weights : ndarray or None
        With a lifted barrier, the distribution or flow that stands for x.
    """

    t: int
    beta: float
    m: Array
    x: Array
    axes: Array
    reference: Reference
    decrement: float | None
    solver_seconds: float = 0.0
    weights: Array | None = None
    point: Point | None = None  # where the certified engine has just solved for it
    duals: Array | None = None  # the dual basis of axes that are not the eigenvectors

    @classmethod
    def of(
        cls,
        state: State,
        beta: float,
        step: FtrlStep,
        reference: Reference,
        duals: Array | None = None,
    ) -> Plan:
        return cls(
            t=state.t,
            beta=beta,
            m=state.prediction,
            x=step.x,
            axes=step.axes,
            reference=reference,
            decrement=step.decrement,
            solver_seconds=step.solver_seconds + reference.solver_seconds,
            weights=step.weights,
            point=step,
            duals=duals,
        )

    def times_dual_axis(self, factor: float, i: int) -> Array:
        """factor · w_i, where ⟨w_i, u_j⟩ = δ_ij. For eigenvectors, w_i = u_i/‖u_i‖² = √λ_i e_i."""
        if self.duals is not None:
            return factor * self.duals[i]
        u = self.axes[i]
        return factor * u / (u @ u)

    @cached_property
    def mixtures(self) -> dict[tuple[int, int], Mixture]:
        """Those that have been solved for so far, by (i, v)."""
        return {}

    @property
    def position(self) -> Array:
        """The barrier's own variable."""
        return self.x if self.weights is None else self.weights

    @property
    def offset(self) -> Array:
        """x − z."""
        return self.point.offset_from(self.z) if self.point else self.x - self.z

    @property
    def z(self) -> Array:
        return self.reference.z

    @property
    def r(self) -> float:
        return self.reference.r


@dataclass(frozen=True, eq=False)
class Draw:
    """What a round's coins decide. A sampler of your own returns one.

    Parameters
    ----------
    a : ndarray
        The action a_t.
    i, v : int
        If the round explores, its axis i_t, from 0, and its sign v_t = ±1. Otherwise v is 0.
    mix : Mixture, optional
        The distribution from which a_t was drawn, if the sampler has an explicit one.

    Examples
    --------
    >>> Draw([1, 0]).b, Draw([1, 0], i=0, v=-1).b
    (0, 1)
    """

    a: Array
    i: int = 0
    v: int = 0
    mix: Mixture | None = None

    @property
    def b(self) -> int:
        """1 if the round explores, and 0 if it plays z_t."""
        return int(self.v != 0)

    @property
    def solver_seconds(self) -> float:
        return self.mix.solver_seconds if self.mix else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Round:
    """A finished round: its `plan` and `draw`, the `loss` in [−1, 1], and the `estimate` ℓ̂_t."""

    plan: Plan
    draw: Draw
    loss: float
    estimate: Array

    def __repr__(self) -> str:
        lines = [
            f"{title:<10}{text}" for title, text in [("round", f"{self.plan.t:,}"), *self._rows()]
        ]
        return spelled("\n".join(lines))

    def _repr_html_(self) -> str:
        return notebook.table(f"Round {self.plan.t:,}", self._rows())

    def _rows(self) -> list[tuple[str, str]]:
        plan = self.plan
        draw = self.draw
        explored = f"yes, along axis {draw.i} with the sign {draw.v:+d}" if draw.b else "no"
        certificate = "none" if plan.decrement is None else f"{plan.decrement:.1e}"
        return [
            ("beta", f"{plan.beta:.4g}"),
            ("m", _short(plan.m)),
            ("x", _short(plan.x)),
            ("decrement", certificate),
            ("z", _short(plan.z)),
            ("r", f"{plan.r:.4g}"),
            ("explored", explored),
            ("a", _short(draw.a)),
            ("loss", f"{self.loss:.4g}"),
            ("estimate", _short(self.estimate)),
        ]


def _short(vector: Array) -> str:
    """A vector on one line, to three digits, and without the end of a long one."""
    is_rounding = np.abs(vector) <= _ROUNDING * np.abs(vector).max()
    shown = np.where(is_rounding, 0.0, vector)[:_ENTRIES_SHOWN]
    entries = [f"{entry:.3g}" for entry in shown.tolist()]
    if len(vector) > _ENTRIES_SHOWN:
        entries.append(f"... {len(vector) - _ENTRIES_SHOWN:,} more")
    return f"({', '.join(entries)})"
