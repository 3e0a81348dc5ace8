"""The compiled algorithm behind the learner's interface."""

from __future__ import annotations

import math
from itertools import product
from typing import Any

import numpy as np

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import Algorithm, State, checks
from reference_impl.barriers import Barrier, make_barrier, with_slacks
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.leaping import obstacle
from reference_impl.overrides import replaced_methods
from reference_impl.parts import PAPER_RATE
from reference_impl.player import Chances, Listener, Player
from reference_impl.rounds import Round
from reference_impl.running.leap_forecast import FAST_CROSSING, Limits
from reference_impl.variants import Variant
from validation.fast import arrays, kernel, records
from validation.fast.arrays import ACTION, PLAYED_MIXTURE, ROUNDS_LEAPT, Log, R, Setting, X, Z
from validation.fast.building import build, empty_log, on_flows
from validation.fast.leaping import AXIS_DISTANCE
from validation.fast.spot_check import CHECKABLE_ROUNDS, sample_rounds, spot_check

# The rules for z, with the default first. On flows the others would need the gauge's LPs.
_FACET_RULES = {
    "best": arrays.LEAST_GAUGE,
    "heaviest": arrays.HEAVIEST,
    "unscaled": arrays.UNSCALED,
}
_FLOW_RULES = {"ratio": arrays.LEAST_GAUGE, "unscaled": arrays.UNSCALED}

# One call of the kernel solves a block of rounds: enough to hide the call's cost, in little memory.
_MAX_BLOCK = 2048
_MAX_LOG_BYTES = 8_000_000
_MAX_LEAP_BLOCK = 256  # smaller, since a leap may leave most of its rows unused

_COIN_STREAM = 0
_COINS_PER_ROUND = arrays.ACTION_COIN + 1
_COINS_PER_LEAP = arrays.WAIT_COIN + 1

# The kernel is compiled for one type of each input, so an absent one is an empty array.
_NO_NUMBERS = np.zeros(0)
_NO_ROWS = np.zeros((0, 0))


_USE_LEARNER = "Use Learner, which runs any variant"


class _CompiledAlgorithm(Algorithm):
    """The algorithm that the engine runs. It cannot be changed, as the engine would not follow."""

    @classmethod
    def of(cls, algorithm: Algorithm) -> _CompiledAlgorithm:
        own_code = Variant.of(algorithm).own_code_in_words()
        if own_code:
            raise InputError(f"the fast engine cannot run your own {own_code}. {_USE_LEARNER}")
        fixed = cls.__new__(cls)
        vars(fixed).update(vars(algorithm))
        return fixed

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(f"the fast engine cannot follow a change of {name}. {_USE_LEARNER}")


class FastLearner(Player):
    """Algorithm 1 at microseconds a round, uncertified.

    Its first use compiles for about half a minute, and the compiled code is then cached.

    Parameters
    ----------
    actions : ActionSet
        A barrier on the facets needs a set that can be listed.
    horizon : int
        T, the number of rounds.
    seed : int
        Seeds the learner's coins. They are not those of `Learner`, so the two runs differ.
    eta : float
        η, the step size of the prediction m, strictly between 0 and 1/4.
    reference : str, optional
        The rule for z: "best" (the default), "heaviest" or "unscaled". With the lifted barrier,
        "ratio" (the default) or "unscaled".
    optimism : bool
        False keeps m at 0.
    barrier : str or Barrier
        "auto", "facets", "lifted" or "universal", as for `Learner`.
    learning_rate : float, optional
        A fixed β. It is the same as `rate=(β/d, 0)`.
    spot_checks : int
        Solve this many sampled rounds again with the certified engine, and raise
        CertificationError if it disagrees. `checked_rounds` counts them.
    rate : (float, float)
        The constants (a, b) of β, as for `Learner`.
    predictor, axes, sampler : None
        Compiled code cannot call a function of yours, so any is refused. Use `Learner`.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Stochastic, run
    >>> arms = simplex(2)
    >>> learner = FastLearner(arms, 1000, spot_checks=2)
    >>> result = run(learner, Stochastic(arms, 1000, [0.1, 0.4]))
    >>> learner.rounds, learner.checked_rounds, result.certified_rounds
    (1000, 2, 0)
    """

    reports_each_round = False

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        seed: int = 0,
        *,
        eta: float = 1 / 8,
        reference: str | None = None,
        optimism: bool = True,
        barrier: str | Barrier = "auto",
        learning_rate: float | None = None,
        spot_checks: int = 0,
        rate: tuple[float, float] = PAPER_RATE,
        predictor: None = None,
        axes: None = None,
        sampler: None = None,
    ) -> None:
        self.barrier = with_slacks(make_barrier(actions, barrier), "the fast engine")
        rules = _FLOW_RULES if on_flows(self.barrier) else _FACET_RULES
        if reference is None:
            reference = next(iter(rules))
        what = f"reference rule (fast engine, {self.barrier.name} barrier)"
        rule = reference if callable(reference) else checks.one_of(reference, what, rules)
        super().__init__(actions, horizon, seed)

        if learning_rate is not None:
            if rate is not PAPER_RATE:
                raise InputError("give only one of learning_rate and rate")
            rate = _fixed_rate(checks.positive(learning_rate, "the learning rate"), actions)
        algorithm = Algorithm(
            actions,
            horizon,
            eta=eta,
            reference=rule,
            optimism=optimism,
            barrier=self.barrier,
            rate=rate,
            predictor=predictor,
            axes=axes,
            sampler=sampler,
        )
        self._follow(algorithm, rules.get(rule, arrays.LEAST_GAUGE))
        self._engine = build(self.barrier)
        self._log = empty_log(self._engine, 1)
        row_bytes = sum(array.nbytes for array in self._log)
        self.block = min(_MAX_BLOCK, 1 + _MAX_LOG_BYTES // row_bytes)
        self._coins = np.random.default_rng([self.seed, _COIN_STREAM])

        # A stack of the round counts after which a check is due. The horizon keeps it nonempty.
        sampled = sample_rounds(self.seed, min(self.horizon, CHECKABLE_ROUNDS), spot_checks)
        self._due = [self.horizon, *sorted(sampled, reverse=True)]
        self.checked_rounds = 0

        # Load the compiled code now, so that no run is timed with it.
        self._call_kernel(0, (_NO_ROWS, _NO_ROWS, _NO_NUMBERS, _NO_NUMBERS), pause_at=0)

    @property
    def algorithm(self) -> Algorithm:
        """The same algorithm in the certified engine, for spot checks, traces and exact studies."""
        return self._oracle

    @algorithm.setter
    def algorithm(self, _: Algorithm) -> None:
        raise InputError(f"the fast engine cannot run another algorithm. {_USE_LEARNER}")

    @property
    def state(self) -> State:
        """The state as `Learner` keeps it, with Σℓ̂ projected on the hull's directions."""
        past = self._engine.past
        estimates = self._engine.barrier.basis @ past.in_hull[arrays.ESTIMATE_SUM]
        return State(self.rounds + 1, estimates, past.prediction.copy(), float(past.error_sum[0]))

    def choose(self) -> tuple[Array, Array]:
        """Draw this round's action. Returns a_t and its expectation x_t."""
        coins = self._coins.random((1, _COINS_PER_ROUND))
        self._call_kernel(0, (coins, _NO_ROWS, _NO_NUMBERS, _NO_NUMBERS), self.rounds + 1)
        return self._log.vectors[0, ACTION].copy(), self._log.vectors[0, X].copy()

    def observe(self, loss: float) -> Round:
        """Learn from that action's loss, in [−1, 1]. Returns the round's record."""
        empty_vector = np.zeros((1, 0))  # so the shift is the whole loss
        inputs = (_NO_ROWS, empty_vector, np.array([loss]), _NO_NUMBERS)
        self._call_kernel(0, inputs, self.rounds + 1)
        self.rounds -= 1  # `update` counts it
        return self._record(0, self.rounds + 1)

    def _chances(self) -> Chances:
        """z has chance 1 − r, and the mixture of each axis and sign has chance r/(2d)."""
        self._current()  # solves the round, if `select` has not
        paths, barrier, point, scratch, _ = self._engine
        r = float(self._log.numbers[0, R])
        d = len(point.y)
        spare_log = empty_log(self._engine, 1)  # the round's own mixture must stay as it is
        yield 1 - r, point.origin.copy()
        for i, v in product(range(d), (1, -1)):
            size = kernel.scaled_up_mixture(paths, barrier, point, scratch, spare_log, r, i, v)
            if not size:
                records.raise_fault(self._engine, self._log, 0, self.rounds + 1, kernel.NO_MIXTURE)
            actions = paths.loads[spare_log.mixture_paths[0, PLAYED_MIXTURE, :size]].sum(axis=1)
            weights = spare_log.mixture_weights[0, PLAYED_MIXTURE, :size]
            yield from zip(r / (2 * d) * weights, actions, strict=True)

    def play(
        self, vectors: Array, shifts: Array, listener: Listener | None, levels: Array | None = None
    ) -> tuple[Array, Array]:
        """Play a round for each loss function ⟨vector, a⟩ + shift, without returning to Python.

        The arguments are those of `Player.play`. Returns the actions and their expectations.
        """
        if replaced_methods(self, "select", "choose", "update", "observe"):
            return super().play(vectors, shifts, listener, levels)  # which calls them
        rounds_before = self.rounds
        count = len(vectors)
        coins = self._coins.random((count, _COINS_PER_ROUND))
        try:
            self._advance(coins, vectors, shifts, levels, 0)
        finally:  # a trace keeps the rounds before a failure
            if listener:
                rows = slice(self.rounds - rounds_before)
                finished = records.read(self._engine, self._log, rows, rounds_before + 1)
                for row, record in enumerate(finished):
                    listener(row, record)
        return self._log.vectors[:count, ACTION].copy(), self._log.vectors[:count, X].copy()

    def leap_obstacle(self) -> str | None:
        """Why this learner cannot `leap`, or None if it can."""
        return obstacle(self._oracle, self)

    @property
    def leap_limits(self) -> Limits:
        """The costs at which this engine can follow a change of the best action, and its speed."""
        barrier = self._engine.barrier
        work = self.actions.dimension**2 * (len(barrier.normals) + len(barrier.terms))
        return Limits(FAST_CROSSING, FAST_CROSSING, rounds_per_hour=2e9 / (1 + work / 200))

    def leap(self, interval: SteadyInterval) -> tuple[float, int]:
        """Play rounds whose losses keep one law, and solve only those that may explore.

        Returns Σ ⟨ℓ, a_t − `interval.best`⟩ and the number of rounds solved.
        """
        if reason := self.leap_obstacle():
            raise InputError(f"cannot leap: {reason}")
        last_round = self.rounds + interval.rounds
        block = min(_MAX_LEAP_BLOCK, self.block, interval.rounds)
        vectors = np.tile(interval.vector, (block, 1))
        regret = 0.0
        solved = 0
        while self.rounds < last_round:
            coins = self._coins.random((block, _COINS_PER_LEAP))
            shifts, levels = interval.draw(block)
            rows = self._advance(coins, vectors, shifts, levels, last_round)
            # The best action is taken off first, so that its rounds add an exact 0.
            offsets = self._log.vectors[:rows, [ACTION, Z]] - interval.best
            action_gaps, z_gaps = (offsets @ interval.vector).T
            idle_regret = z_gaps @ self._log.integers[:rows, ROUNDS_LEAPT]
            regret = regret + action_gaps.sum() + idle_regret
            solved += rows
        return float(regret), solved

    def __getstate__(self) -> dict[str, Any]:
        """Keep only the log's first row, which may hold a round that awaits its loss."""
        return vars(self) | {"_log": Log._make(array[:1] for array in self._log)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "algorithm" in state:  # a pickle from before the rate (a, b), with a fixed β or 0
            del vars(self)["algorithm"]
            if self._setting.first_beta:
                self._oracle.rate = _fixed_rate(self._setting.first_beta, self.actions)
            self._follow(self._oracle, self._setting.rule)

    def _follow(self, algorithm: Algorithm, rule: int) -> None:
        """Give the engine this algorithm's constants."""
        self._oracle = _CompiledAlgorithm.of(algorithm)
        assert not callable(algorithm.rate)  # that was just refused
        a, b = algorithm.rate
        d = self.actions.dimension
        self._setting = Setting(
            radius=float(self.actions.radius),
            theta_log_t=self.barrier.theta * math.log(self.horizon),
            eta=algorithm.eta if algorithm.optimism else 0.0,
            first_beta=a * d,
            rule=rule,
            axis_distance=AXIS_DISTANCE,
            beta_growth=b * d,
        )

    def _advance(
        self, coins: Array, vectors: Array, shifts: Array, levels: Array | None, leap_until: int
    ) -> int:
        """Solve a round for each row, with leaps up to `leap_until` unless that is 0.

        Returns the number of rows used.
        """
        rows = len(coins)
        last_round = leap_until or self.rounds + rows
        given = (coins, vectors, shifts, _NO_NUMBERS if levels is None else levels)
        inputs = tuple(np.require(array, float, ["C_CONTIGUOUS", "WRITEABLE"]) for array in given)

        # Compiled code checks no bounds.
        n = len(self.actions.labels)
        level_count = 0 if levels is None else rows
        _, *loss_shapes = (array.shape for array in inputs)
        if loss_shapes != [(rows, n), (rows,), (level_count,)]:
            raise InputError(f"each round needs a vector of {n} losses and one shift")
        if last_round > self.horizon:
            raise InputError(f"that is past the horizon of {self.horizon:,} rounds")
        if rows > len(self._log.numbers):
            self._log = empty_log(self._engine, rows)

        self._chosen = None
        row = 0
        while row < rows and self.rounds < last_round:
            # Pause before a round that is to be checked, and then play that round alone.
            next_pause = max(self._due[-1], self.rounds + 1)
            row = self._call_kernel(row, inputs, min(next_pause, last_round), leap_until)
        return row

    def _call_kernel(
        self, row: int, inputs: tuple[Array, ...], pause_at: int, leap_until: int = 0
    ) -> int:
        """Call `kernel.advance`, and check its round if a check is due. Returns the next row."""
        before = self.state if self.rounds >= self._due[-1] else None
        progress = (row, self.rounds, pause_at, leap_until)
        row, self.rounds, fault = kernel.advance(
            self._setting, *self._engine, self._log, progress, *inputs
        )
        if fault == kernel.NO_MINIMISER and not self._setting.large_costs:
            # The round has changed nothing but its starting point, so it can be solved again.
            self._setting = self._setting._replace(large_costs=True)
            return self._call_kernel(row, inputs, pause_at, leap_until)
        if fault:
            records.raise_fault(self._engine, self._log, row, self.rounds + 1, fault)
        if before and self.rounds >= before.t:  # a round that awaits its loss is checked later
            self._check(before, row - 1)
        return row

    def _check(self, before: State, row: int) -> None:
        leapt = int(self._log.integers[row, ROUNDS_LEAPT])
        spot_check(self._oracle, before, self._record(row, before.t), leapt, self.state)
        self._due.pop()
        self.checked_rounds += 1

    def _record(self, row: int, t: int) -> Round:
        return next(records.read(self._engine, self._log, slice(row, row + 1), t))


def _fixed_rate(beta: float, actions: ActionSet) -> tuple[float, float]:
    return beta / max(actions.dimension, 1), 0.0
