"""The steps of a round as an exact study takes them, with a user's code guarded.

A study starts many rounds from one state, so the user's methods get copies. They must be pure,
and the outcomes that they list must be few enough.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from copy import copy, deepcopy
from functools import partial
from typing import Any

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl import State, checks
from reference_impl.environments.own_noise import Law, checked_law
from reference_impl.overrides import in_words
from reference_impl.rounds import Draw, Plan
from validation.exact.budget import limited_sampler
from validation.exact.purity import Purity
from validation.exact.start import Start

# The parts and methods behind each step.
_RATE = ("rate", "beta", "learning_rate")
_PLAN = ("axes", "reference", "plan")
_DRAW = ("sampler", "mixture", "draw")
_LEARN = ("predictor", "learn")

# By Hoeffding's inequality, a frequency errs by more with a chance of at most 2 exp(−20).
_SAMPLES = 4000
_SAMPLING_ERROR = 0.05


class Steps:
    """The algorithm's steps and the environment's, on the learner's scale.

    Attributes
    ----------
    reads_whole_state : bool
        Whether a user's code is given the state, and so may use more of it than the paper does.
    learns_when_idle : bool
        Whether the loss of an idle round may matter.
    unknown_branching : dict
        The user's code that decides how many outcomes a round has.
    """

    def __init__(self, start: Start) -> None:
        self._algorithm = start.algorithm
        self._losses = start.losses
        self._own = start.variant.own_code
        self.reads_whole_state = bool(self._own_of(*_RATE, *_LEARN, "plan"))
        self.learns_when_idle = bool(self._own_of(*_LEARN))
        self.unknown_branching = self._own_of(*_DRAW) | self._losses.own_noise
        self._rounds_compared: set[int] = set()
        self._offsets: dict[int, float] = {}
        self._own_laws: dict[tuple[float, float], Law] = {}

        self._purity = Purity()
        for part in self._own.keys() & vars(self._algorithm).keys():
            self._purity.watch(self._own_of(part), getattr(self._algorithm, part))
        self._purity.watch(self._own, self._algorithm)
        self._purity.watch(self._losses.own_noise, self._losses.noise)
        self._purity.watch(self._losses.own_losses, self._losses.environment)

    def check_pure(self) -> None:
        """Refuse a user's code that has kept anything of the calls so far."""
        self._purity.check()

    # The learner.

    def plan(self, state: State) -> tuple[State, Plan]:
        """The plan, with the state as a user's own `plan` has left it."""
        rate = self._own_of(*_RATE)
        if rate:  # tried by itself, which spares repeating the solves
            self._purity.call("β", rate, state.t, lambda: self._algorithm.beta(self._copy(state)))

        def step() -> tuple[State, Plan]:
            given = self._copy(state)
            return given, self._algorithm.plan(given)

        def essence(answer: tuple[State, Plan]) -> Any:
            after, plan = answer
            return after, plan.beta, plan.m, plan.x, plan.axes, plan.z, plan.r

        return self._purity.call("plan", self._own_of(*_PLAN), state.t, step, essence)

    def draws(self, plan: Plan, most: int) -> list[tuple[float, Draw]]:
        """Each (probability, draw). A user's sampler is stopped once it has more than `most`."""

        def step() -> list[tuple[float, Draw]]:
            algorithm = self._algorithm
            if algorithm.sampler:
                algorithm = copy(algorithm)
                algorithm.sampler = limited_sampler(self._algorithm, most)
            return list(algorithm.outcomes(plan))

        def essence(draws: list[tuple[float, Draw]]) -> Any:
            return [(chance, draw.a, draw.i, draw.v) for chance, draw in draws]

        draws = self._purity.call("draws", self._own_of(*_DRAW), plan.t, step, essence)
        if "draw" in self._own and plan.t not in self._rounds_compared:
            self._rounds_compared.add(plan.t)
            self._compare_with_draw(plan, draws)
        return draws

    def _compare_with_draw(self, plan: Plan, draws: list[tuple[float, Draw]]) -> None:
        """A subclass that writes both `draw` and `outcomes` must give one law in the two."""

        def key_of(draw: Draw) -> Hashable:
            return tuple(draw.a), draw.i, draw.v

        excess: defaultdict[Hashable, float] = defaultdict(float)  # the chance less the frequency
        for chance, draw in draws:
            excess[key_of(draw)] += chance
        for uniforms in np.random.default_rng(0).random((_SAMPLES, 4)):
            excess[key_of(self._algorithm.draw(plan, uniforms))] -= 1 / _SAMPLES
        if max(map(abs, excess.values())) > _SAMPLING_ERROR:
            raise InputError(
                f"in round {plan.t:,}, your own {in_words(self._own_of('draw'))} does not follow "
                "your outcomes. Write it as a function for sampler=, which serves for both"
            )

    def learn(self, state: State, plan: Plan, draw: Draw, loss: float) -> tuple[Array, State]:
        def step() -> tuple[Array, State]:
            return self._algorithm.learn(self._copy(state), plan, draw, loss)

        return self._purity.call("learn", self._own_of(*_LEARN), state.t, step)

    def eigenvector_axes(self, plan: Plan) -> Array:
        """Axes that are orthonormal in the local norm at x, which a user's need not be."""
        if self._own_of("axes", "plan") and len(plan.axes):
            return self._algorithm.barrier.at(plan.position).axes
        return plan.axes

    def _own_of(self, *names: str) -> dict[str, str]:
        return {name: self._own[name] for name in names if name in self._own}

    def _copy(self, state: State) -> State:
        """A part gets a copy anyway, but a method may change its state in place."""
        return deepcopy(state) if self._own_of("plan", "beta", "learn") else state

    # The environment.

    def coefficients(self, t: int, memory: Hashable) -> Array:
        """The loss function of round t, as `SeenLosses` holds it."""
        step = partial(self._losses.coefficients, t)
        return self._of_environment("coefficients", t, step, memory)

    def remember(self, t: int, memory: Hashable, action: Array) -> Hashable:
        if not self._losses.adaptive:
            return None
        remember = self._losses.environment.remember
        after = self._of_environment("memory", t, lambda old: remember(old, action.copy()), memory)
        try:
            hash(after)
        except TypeError:
            raise InputError(
                f"remember must return something hashable, such as a tuple, and not {after!r}"
            ) from None
        return after

    def losses(self, t: int, coefficients: Array, action: Array) -> Law:
        """Each (probability, loss) that the learner may see. As in a run, all lie in [−1, 1]."""
        if t not in self._offsets:
            step = partial(self._losses.offsets, range(t, t + 1))
            offsets = self._purity.call("offset", self._losses.own_losses, t, step)
            self._offsets[t] = float(offsets[0])
        divisor = self._losses.divisor
        mean = divisor * self._losses.value(coefficients, action)
        law = self._noise_law(t, mean, divisor * self._offsets[t])
        if any(abs(loss) > divisor for _, loss in law):
            self._losses.check_round(t, coefficients)
        return [(chance, checks.number(loss / divisor, "the loss", -1, 1)) for chance, loss in law]

    def _of_environment(
        self, name: str, t: int, step: Callable[[Hashable], Any], memory: Hashable
    ) -> Any:
        own = self._losses.own_losses
        return self._purity.call(name, own, t, lambda: step(deepcopy(memory) if own else memory))

    def _noise_law(self, t: int, mean: float, offset: float) -> Law:
        """In the user's unit."""
        noise = self._losses.noise
        own = self._losses.own_noise
        if not own:
            return noise.losses(mean + offset)
        if (mean, offset) not in self._own_laws:
            step = partial(checked_law, noise, mean, offset)
            self._own_laws[mean, offset] = self._purity.call("noise", own, t, step)
        return self._own_laws[mean, offset]
