"""The records of a round: what it starts from, what it plans, what it draws and what it sees."""

from dataclasses import dataclass

from polytopes.geometry.exact import Array
from reference_impl.reference_rules import Reference
from reference_impl.subproblems.caratheodory import Mixture
from reference_impl.subproblems.ftrl import FtrlStep, Point


@dataclass(frozen=True, eq=False)
class State:
    """All that Algorithm 1 carries into round t.

    Attributes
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
    """

    t: int
    estimates: Array
    prediction: Array
    errors: float
    near: Array | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """What a round fixes before any coin is tossed: β_t, m_t, x_t, the axes, z_t and r_t."""

    t: int
    beta: float
    m: Array
    x: Array
    axes: Array
    reference: Reference
    decrement: float | None  # None where the FTRL step was not certified
    solver_seconds: float = 0.0
    weights: Array | None = None  # with a lifted barrier
    point: Point | None = None  # where the oracle has just solved for it

    @classmethod
    def of(cls, state: State, beta: float, step: FtrlStep, reference: Reference) -> "Plan":
        seconds = step.solver_seconds + reference.solver_seconds
        chosen = state.t, beta, state.prediction, step.x, step.axes, reference
        return cls(*chosen, step.decrement, seconds, step.weights, step)

    @property
    def position(self) -> Array:
        """The barrier's own variable."""
        return self.x if self.weights is None else self.weights

    @property
    def offset(self) -> Array:
        """x − z."""
        return self.point.seen_from(self.z) if self.point else self.x - self.z

    @property
    def z(self) -> Array:
        return self.reference.z

    @property
    def r(self) -> float:
        return self.reference.r


@dataclass(frozen=True, eq=False)
class Draw:
    """The action a_t. If the round explores, also its axis i_t, sign v_t and mixture."""

    a: Array
    i: int = 0
    v: int = 0
    mix: Mixture | None = None

    @property
    def b(self) -> int:
        """1 if the round explores, and 0 if it plays z_t."""
        return int(self.mix is not None)


@dataclass(frozen=True, eq=False)
class Round:
    """A finished round: its `plan` and `draw`, the `loss` in [−1, 1], and the `estimate` ℓ̂_t."""

    plan: Plan
    draw: Draw
    loss: float
    estimate: Array
