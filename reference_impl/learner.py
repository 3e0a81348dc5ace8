"""Algorithm 1 for a user's own loop."""

from __future__ import annotations

import hashlib
import os
import secrets
import struct
from random import Random

from polytopes import Action, ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks, leaping
from reference_impl.algorithm import Algorithm
from reference_impl.barriers import Barrier
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.formats import saving
from reference_impl.own_parts import AxesRule, Predictor, Rate, Sampler
from reference_impl.parts import PAPER_RATE
from reference_impl.player import Chances, Player
from reference_impl.problems import Problems, round_problems
from reference_impl.reference_rules import UserRule
from reference_impl.rounds import Draw, Plan, Round
from reference_impl.variants import Variant


class Learner(Player):
    """Ito and Takemura's best-of-three-worlds algorithm, with every round certified.

    Parameters
    ----------
    actions : ActionSet
    horizon : int
        The number of rounds T.
    seed : int, optional
        Fixes the learner's coins. The default is a fresh one, kept in `seed`.
    eta : float
        The predictor's step size η, in (0, 1/4).
    reference : {"best", "heaviest", "literal", "radial", "ratio", "unscaled"} or callable, optional
        The rule for z_t: the action of least r; the heaviest action of a mixture for x_t; the
        least r by gauge LPs for every action; on the ball, x_t/‖x_t‖; with a lifted barrier, an r
        that needs no LP; r = 1; or your own (actions, x, axes) -> action. The default is "best",
        or "heaviest" on a set too large for that, or "radial" on the ball.
    optimism : bool
        False keeps the prediction m_t at 0.
    loss_bound : float
        Losses lie in [−loss_bound, loss_bound], and are divided by it.
    barrier : {"auto", "facets", "lifted", "universal"} or Barrier
        The barrier ψ, by name or from `custom_barrier`. "auto" takes the facets where they can be
        computed, and else "lifted". On the ball it takes −log(1 − ‖x‖²), and no other name serves.
    rate : (float, float) or callable
        The constants (a, b) of β = d (a + b √(Σg / (θ log T))), or your own function
        (algorithm, state) -> β.
    predictor : callable, optional
        Your own (algorithm, state, draw, loss) -> (m, memory), called after each round. The next
        state has them as its `prediction` and `memory`.
    axes : callable, optional
        Your own (algorithm, x, axes) -> axes. It gets the paper's d rows, and returns any basis
        within the Dikin ellipsoid. The estimate then uses its dual basis.
    sampler : callable, optional
        Your own (algorithm, plan, choose) -> Draw. It must take all its chance from
        `choose(options, weights=None)`, which returns one of the options.

    Examples
    --------
    >>> from polytopes import grid
    >>> learner = Learner(grid(3), horizon=10, seed=0)
    >>> path = learner.select()
    >>> learner.update(0.1 * len(path)).plan.decrement < 1e-8
    True
    """

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        seed: int | None = None,
        *,
        eta: float = 1 / 8,
        reference: str | UserRule | None = None,
        optimism: bool = True,
        loss_bound: float = 1.0,
        barrier: str | Barrier = "auto",
        rate: tuple[float, float] | Rate = PAPER_RATE,
        predictor: Predictor | None = None,
        axes: AxesRule | None = None,
        sampler: Sampler | None = None,
    ) -> None:
        self.algorithm = Algorithm(
            actions,
            horizon,
            eta=eta,
            reference=reference,
            optimism=optimism,
            barrier=barrier,
            rate=rate,
            predictor=predictor,
            axes=axes,
            sampler=sampler,
        )
        super().__init__(actions, horizon, secrets.randbits(53) if seed is None else seed)
        self.loss_bound = checks.positive(loss_bound, "loss_bound")
        self.barrier = self.algorithm.barrier
        self.state = self.algorithm.start()
        self._round: tuple[Plan, Draw]

    def choose(self) -> tuple[Array, Array]:
        plan = self.algorithm.plan(self.state)
        draw = self.algorithm.draw(plan, _coins(self.seed, plan.t))
        self._round = plan, draw
        self.solver_seconds += plan.solver_seconds + draw.solver_seconds
        return draw.a, plan.x

    def observe(self, loss: float) -> Round:
        plan, draw = self._round
        estimate, self.state = self.algorithm.learn(self.state, plan, draw, loss)
        # The record shares these with the state, so a caller must not be able to change them.
        for shared in (self.state.prediction, plan.position):
            shared.flags.writeable = False
        self.certified_rounds += plan.decrement is not None
        return Round(plan, draw, loss, estimate)

    def leap_obstacle(self) -> str | None:
        return leaping.obstacle(self.algorithm, self)

    def leap(self, interval: SteadyInterval) -> tuple[float, int]:
        reason = self.leap_obstacle()
        if reason:
            raise InputError(f"cannot leap: {reason}")
        uniform = Random(f"{self.seed} {self.rounds}").random  # the same in every Python release
        regret = 0.0
        solved = 0
        for advance in leaping.leap(self.algorithm, self.state, interval, uniform):
            self.state = advance.state
            self.rounds += advance.rounds
            self.certified_rounds += advance.solved
            self.solver_seconds += advance.solver_seconds
            regret += advance.regret
            solved += advance.solved
        return regret, solved

    def _chances(self) -> Chances:
        plan = self._round[0] if self._chosen else self.algorithm.plan(self.state)
        return ((chance, draw.a) for chance, draw in self.algorithm.outcomes(plan))

    def select(self) -> Action:
        """The action for this round. Until `update`, it stays the same.

        Raises
        ------
        CertificationError
            If a subproblem cannot be certified. The learner is then unchanged.
        """
        return super().select()

    def update(self, loss: float) -> Round:
        """Learn from the loss of the selected action, and return the round's record.

        Raises
        ------
        InputError
            Before `select`, or if the loss is NaN or out of range. The learner is then unchanged.
        """
        return super().update(loss)

    def problems(self) -> Problems:
        """This round's subproblems as plain CVXPY problems, between `select` and `update`.

        They are as the paper states them, in the set's own coordinates. Solving or changing them
        does not affect the learner.

        Returns
        -------
        Problems
            `ftrl`, `gauge` and `mixture`, which is None if the round does not explore. See
            `ftrl_problem`, `gauge_problem` and `mixture_problem` for their variables.

        Examples
        --------
        >>> from polytopes import simplex
        >>> learner = Learner(simplex(2), horizon=10, seed=0)
        >>> action = learner.select()
        >>> round(float(learner.problems().gauge.solve()), 6)  # r = ½ + 1/√8
        0.853553
        """
        if self._chosen is None:
            raise InputError("problems() needs a round in progress: call select() first")
        return round_problems(self.algorithm.barrier, self.state, *self._round)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state as JSON, also between `select` and `update`. The write is atomic."""
        pending = self._round if self._chosen else None
        saved = saving.Saved(self.algorithm, self.seed, self.loss_bound, self.state, pending)
        saving.write(path, saved, Variant.of(self.algorithm, self))

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        actions: ActionSet,
        *,
        reference: UserRule | None = None,
        algorithm: Algorithm | None = None,
    ) -> Learner:
        """Resume a saved learner on the same action set.

        A file holds no code, so a variant's own code must be given again: a rule for z as
        `reference`, any other part or a subclass as `algorithm`, and a subclass of `Learner` by
        calling its own `load`.
        """
        saved, own_code = saving.read(path, actions, reference, algorithm)
        learner = cls(
            actions,
            saved.algorithm.horizon,
            saved.seed,
            reference="unscaled",  # any barrier can follow it, and the algorithm is replaced below
            loss_bound=saved.loss_bound,
            barrier=saved.algorithm.barrier,
        )
        learner.algorithm = saved.algorithm
        learner.state = saved.state
        if own_code is not None:
            saving.check_same_code(path, own_code, Variant.of(learner.algorithm, learner))
        learner.rounds = learner.certified_rounds = saved.state.t - 1
        if saved.pending:
            plan, draw = learner._round = saved.pending
            learner._chosen = draw.a, plan.x
        return learner


def _coins(seed: int, t: int) -> list[float]:
    """Four uniform numbers that depend on the round alone.

    So an error or a restart cannot shift or redraw them, and no library's upgrade changes them.
    """
    digest = hashlib.sha256(f"{seed} {t}".encode()).digest()
    words = struct.unpack("<4Q", digest)
    return [(word >> 11) / 2**53 for word in words]  # the 53 bits that a float holds
