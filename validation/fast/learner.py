"""The compiled algorithm behind the learner's interface."""

import math
from itertools import product
from typing import Any

import numpy as np

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import Algorithm, State, checks
from reference_impl.barriers import Barrier, make_barrier
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.leaping import obstacle
from reference_impl.player import Chances, Listener, Player
from reference_impl.rounds import Round
from validation.fast import kernel, records
from validation.fast.arrays import HEAVIEST, LEAST, UNSCALED, A, Log, Setting, X, Z
from validation.fast.building import build, empty_log, on_flows
from validation.fast.leaping import REACH
from validation.fast.spot_check import CHECKABLE, spot_check

_ON_FACETS = {"best": LEAST, "heaviest": HEAVIEST, "unscaled": UNSCALED}
_ON_FLOWS = {"ratio": LEAST, "unscaled": UNSCALED}  # the other rules need the gauge's LPs
_LOG_BYTES = 8_000_000
_LEAP_ROWS = 256
_NONE, _NO_ROWS = np.zeros(0), np.zeros((0, 0))


class FastLearner(Player):
    """Algorithm 1 at microseconds a round, uncertified.

    Parameters
    ----------
    actions, horizon, seed, eta, optimism, barrier
        As for `Learner`. A barrier on the facets needs a set that can be listed.
    reference : str, optional
        "best" (the default), "heaviest" or "unscaled". With the lifted barrier, "ratio" (the
        default) or "unscaled".
    learning_rate : float, optional
        A fixed β in place of the adaptive rule. That is not Algorithm 1, so it has no trace.
    spot_checks : int
        Re-solve this many sampled rounds with the CVXPY oracle, and raise CertificationError if it
        disagrees. `checked_rounds` counts them.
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
    ) -> None:
        self.barrier = barrier = make_barrier(actions, barrier)
        rules = _ON_FLOWS if on_flows(barrier) else _ON_FACETS
        what = f"reference rule (fast engine, {barrier.name} barrier)"
        rule = checks.one_of(next(iter(rules)) if reference is None else reference, what, rules)
        super().__init__(actions, horizon, seed)
        self._engine = build(barrier)
        self._oracle = oracle = Algorithm(
            actions, horizon, eta=eta, reference=rule, optimism=optimism, barrier=barrier
        )
        self.algorithm = oracle if learning_rate is None else None
        beta = 0.0 if learning_rate is None else checks.positive(learning_rate, "the learning rate")
        scale, eta = barrier.theta * math.log(self.horizon), oracle.eta * oracle.optimism
        self._setting = Setting(float(actions.radius), scale, eta, beta, rules[rule], REACH)
        self._log = empty_log(self._engine, 1)
        self.block = min(2048, 1 + _LOG_BYTES // sum(array.nbytes for array in self._log))
        self._coins = np.random.default_rng([self.seed, 0])
        span = min(self.horizon, CHECKABLE)
        samples = min(checks.whole(spot_checks, "spot_checks"), span)
        picked = np.random.default_rng([self.seed, 1]).choice(span, samples, replace=False)
        self._due, self.checked_rounds = [self.horizon, *sorted(picked.tolist(), reverse=True)], 0
        self._run(0, (_NO_ROWS, _NO_ROWS, _NONE, _NONE), 0, 0)  # loads the compiled code

    @property
    def state(self) -> State:
        """The state as the oracle keeps it, with Σℓ̂ projected on the hull's directions."""
        past = self._engine.past
        estimates = self._engine.barrier.basis @ past.reduced[1]
        return State(self.rounds + 1, estimates, past.prediction.copy(), float(past.errors[0]))

    def choose(self) -> tuple[Array, Array]:
        self._run(0, (self._coins.random((1, 4)), _NO_ROWS, _NONE, _NONE), self.rounds + 1, 0)
        return self._log.vectors[0, A].copy(), self._log.vectors[0, X].copy()

    def observe(self, loss: float) -> Round:
        self._run(0, (_NO_ROWS, np.zeros((1, 0)), np.array([loss]), _NONE), self.rounds + 1, 0)
        self.rounds -= 1  # `update` counts it
        return self._record(0, self.rounds + 1)

    def _chances(self) -> Chances:
        self._current()
        paths, _, point, scratch, _ = self._engine
        r, d, log = float(self._log.numbers[0, 1]), len(point.y), empty_log(self._engine, 1)
        yield 1 - r, point.origin.copy()
        for i, v in product(range(d), (1, -1)):
            if not (size := kernel.mix(paths, point, scratch, log, r, i, v)):
                records.fail(self._engine, self._log, 0, self.rounds + 1, kernel.NO_MIXTURE)
            actions = paths.loads[log.support[0, 0, :size]].sum(axis=1)
            yield from zip(r / (2 * d) * log.weights[0, 0, :size], actions, strict=True)

    def play(
        self, vectors: Array, shifts: Array, listener: Listener | None, levels: Array | None = None
    ) -> tuple[Array, Array]:
        first, size = self.rounds, len(vectors)
        try:
            self._advance(self._coins.random((size, 4)), vectors, shifts, levels, 0)
        finally:  # a trace keeps the rounds before a failure
            if listener:
                rows = slice(self.rounds - first)
                for k, record in enumerate(records.read(self._engine, self._log, rows, first + 1)):
                    listener(k, record)
        return self._log.vectors[:size, A].copy(), self._log.vectors[:size, X].copy()

    def leap_obstacle(self) -> str | None:
        return obstacle(self._oracle.reference)

    def leap(self, stretch: SteadyInterval) -> tuple[float, int]:
        if reason := self.leap_obstacle():
            raise InputError(f"cannot leap: {reason}")
        end, regret, solved = self.rounds + stretch.rounds, 0.0, 0
        vectors = np.tile(stretch.vector, (min(_LEAP_ROWS, self.block, stretch.rounds), 1))
        while self.rounds < end:
            coins = self._coins.random((len(vectors), 5))
            rows = self._advance(coins, vectors, *stretch.draw(len(vectors)), end)
            log = self._log  # `best` is taken off first, so that its rounds add an exact 0
            played, idle = ((log.vectors[:rows, [A, Z]] - stretch.best) @ stretch.vector).T
            regret, solved = regret + played.sum() + idle @ log.picks[:rows, 4], solved + rows
        return float(regret), solved

    def __getstate__(self) -> dict[str, Any]:
        """Of the log, only a round that awaits its loss matters."""
        return vars(self) | {"_log": Log._make(array[:1] for array in self._log)}

    def _advance(
        self, coins: Array, vectors: Array, shifts: Array, levels: Array | None, end: int
    ) -> int:
        """Solve a round for each row, or leap until round `end`. Returns the rows used."""
        size, stop = len(coins), end or self.rounds + len(coins)
        given = (coins, vectors, shifts, _NONE if levels is None else levels)
        inputs = tuple(np.require(array, float, ["C", "W"]) for array in given)
        shapes = [(size, len(self.actions.labels)), (size,), (0 if levels is None else size,)]
        if [array.shape for array in inputs[1:]] != shapes:  # compiled code checks no bounds
            raise InputError(f"each round needs a vector of {shapes[0][1]} losses and one shift")
        if stop > self.horizon:
            raise InputError(f"that is past the horizon of {self.horizon:,} rounds")
        if size > len(self._log.picks):
            self._log = empty_log(self._engine, size)
        k, self._chosen = 0, None
        while k < size and self.rounds < stop:
            k = self._run(k, inputs, min(max(self._due[-1], self.rounds + 1), stop), end)
        return k

    def _run(self, k: int, inputs: tuple[Array, ...], pause: int, end: int) -> int:
        """Call the kernel, and have the oracle check its round if one is due."""
        before = self.state if self.rounds >= self._due[-1] else None
        span = k, self.rounds, pause, end
        k, self.rounds, fault = kernel.advance(
            self._setting, *self._engine, self._log, span, *inputs
        )
        if fault:
            records.fail(self._engine, self._log, k, self.rounds + 1, fault)
        if before and self.rounds >= before.t:
            self._check(before, k - 1)
        return k

    def _check(self, before: State, k: int) -> None:
        beta = self._setting.fixed_beta or self._oracle.learning_rate(before.errors)
        leapt = int(self._log.picks[k, 4])
        spot_check(self._oracle, beta, before, self._record(k, before.t), leapt, self.state)
        self._due.pop()
        self.checked_rounds += 1

    def _record(self, k: int, t: int) -> Round:
        return next(records.read(self._engine, self._log, slice(k, k + 1), t))
