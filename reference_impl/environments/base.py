"""What every environment offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from decimal import ROUND_CEILING, Context
from functools import cached_property
from itertools import pairwise

import numpy as np

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.environments.noise import Noise
from reference_impl.overrides import in_words, outdated_by, replaced_methods

VECTOR_METHODS = ("loss_vector", "checked_vector", "loss_vectors")  # each of them gives ℓ_t
_MARGIN = 1e-12  # on a loss bound, so that rounding cannot push a divided loss past 1


class Environment(ABC):  # noqa: B024, as a subclass has a choice of two methods to write
    """The losses f_t(a) = ⟨ℓ_t, a⟩ + ξ_t + noise, which must lie within ±`loss_bound`.

    An environment holds no state, so one object serves any number of runs. A subclass writes
    `loss_vector`, or `action_loss` for a loss that is not linear. An adaptive one also writes
    `remember`, and one that a run may leap over writes `steady_rounds`.

    Parameters
    ----------
    actions : ActionSet
    horizon : int
    noise : Noise or float
        A number means ±σ.
    drift : float
        The offset is ξ_t = drift · sin(t/100 + 1).
    seed : int
        Fixes the noise and any other randomness.
    loss_bound : float, optional
        A bound on the size of any loss, with its noise. The default is 1. The learner sees the
        losses divided by it, while the other arguments, the methods and the results keep your unit.

    Attributes
    ----------
    scale : float
        The user's unit for a loss of 1.
    rewards : bool
        Whether the user thinks in rewards, which are the losses' negatives.
    notes : tuple of str
        What a run should tell the user of these losses, a sentence each.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Learner, run
    >>> class Alternating(Environment):
    ...     def loss_vector(self, t, memory):
    ...         return [0.5, 0.0] if t % 2 else [0.0, 0.25]
    >>> arms = simplex(2)
    >>> run(Learner(arms, 10, seed=0), Alternating(arms, 10)).best_total
    1.25
    >>> class Quadratic(Environment):
    ...     def action_loss(self, t, action, memory):
    ...         return (action.sum() - 1) ** 2
    >>> from polytopes import cube
    >>> items = cube(3)
    >>> result = run(Learner(items, 10, seed=0), Quadratic(items, 10, loss_bound=4))
    >>> result.best_total, result.assumptions["linear_losses"]
    (0.0, False)
    """

    scale = 1.0
    rewards = False
    notes: tuple[str, ...] = ()
    loss_divisor = 1.0  # takes what the methods give to what the learner sees
    _lift = 0.0  # the constant part of ξ_t

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        *,
        noise: Noise | float = 0.0,
        drift: float = 0.0,
        seed: int = 0,
        loss_bound: float | None = None,
    ) -> None:
        self.actions = actions
        self.horizon = checks.horizon(horizon)
        self.noise = noise if isinstance(noise, Noise) else Noise(noise)
        self.drift = checks.number(drift, "the drift", -1e100, 1e100)
        self.seed = checks.whole(seed, "the seed")
        if loss_bound is not None:
            self.loss_divisor = _divisor(loss_bound)
            self.scale = self.scale * self.loss_divisor
        check_bernoulli_unit(self)

    def loss_vector(self, t: int, memory: Hashable) -> Array:
        """ℓ_t, for t from 1. `memory` is what `remember` last returned, at first None."""
        raise InputError(
            f"{type(self).__name__} has no loss vector: write loss_vector(t, memory), or "
            "action_loss(t, action, memory) for a loss that is not linear"
        )

    def action_loss(self, t: int, action: Array, memory: Hashable) -> float:
        """The loss of this action's vector, before ξ_t and the noise. By default, ⟨ℓ_t, a⟩.

        If you replace it, it may be any function of the action. It is then called for every action
        in every round, so the set must be one that can be listed. No bound covers such a run.
        """
        return float(self.checked_vector(t, memory) @ action)

    def checked_vector(self, t: int, memory: Hashable) -> Array:
        """`loss_vector`, refused unless it is a finite vector of the set's space."""
        return self.actions.vector(self.loss_vector(t, memory), "ℓ_t")

    def remember(self, memory: Hashable, action: Array) -> Hashable:
        """What the environment keeps of the past, once it has seen this round's action."""
        return None

    @property
    def adaptive(self) -> bool:
        """Whether the losses depend on the learner's earlier actions."""
        is_overridden = type(self).remember is not Environment.remember
        return is_overridden or bool(replaced_methods(self, "remember"))

    def loss_vectors(self, rounds: range) -> Array:
        """ℓ_t for consecutive rounds of an environment that is not adaptive."""
        return np.array([self.checked_vector(t, None) for t in rounds])

    def offsets(self, rounds: range) -> Array:
        """ξ_t for consecutive rounds."""
        if not self.drift:
            return np.full(len(rounds), self._lift)
        return self._lift + self.drift * np.sin(np.arange(rounds.start, rounds.stop) / 100 + 1)

    def uniforms(self, rounds: range, stream: int = 0) -> Array:
        """A uniform number for each round, the same however the rounds are split into blocks."""
        bits = np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=(stream,)))
        return np.random.Generator(bits.advance(rounds.start)).random(len(rounds))

    def steady_rounds(self) -> list[range]:
        """Intervals of rounds, in order, in each of which ℓ_t and ξ_t are constant.

        A run can leap only over these. By default none is known.
        """
        return []

    @cached_property
    def mean(self) -> Array | None:
        """ℓ*, from which Δ_min and C are measured: by default the average ℓ_t, if that is fixed."""
        if self.adaptive or replaced_methods(self, "action_loss"):
            return None
        total = np.zeros(len(self.actions.labels))
        for rounds, steady in pieces(self.horizon, 4096, steady_intervals(self)):
            vectors = vectors_in(self, rounds[:1] if steady else rounds)
            total += vectors.sum(axis=0) * (len(rounds) if steady else 1)
        return total / self.horizon

    def check_range(self, low: float, high: float) -> None:
        """Refuse noise and drift that could take losses from [low, high] out of their range."""
        swing = abs(self.drift)
        least, most = self.noise.span(low + self._lift - swing, high + self._lift + swing)
        size = max(most, -least)
        if not math.isfinite(size):
            raise InputError(
                f"losses must be bounded, and the noise {type(self.noise).__name__} is not; cut it "
                'off, as Noise(sigma, "gaussian") does'
            )
        if size > self.loss_divisor:
            enough = bound_for(size)
            raise InputError(
                f"losses must lie in [-{self.loss_divisor:g}, {self.loss_divisor:g}], but with "
                f"noise and drift these reach {size:.4g} in size; use --loss-bound {enough} "
                f"(loss_bound={enough} in Python or a study), or lower the noise or the drift"
            )

    def _fit_range(self, low: float, high: float) -> None:
        """`check_range` for built-in vectors, which are first lifted if they must be chances."""
        if not self.noise.common:
            self._lift = max(self._lift, abs(self.drift) - low)
        self.check_range(low, high)


def _divisor(loss_bound: float) -> float:
    """The bound with a margin, unless it is a power of 2, by which floats divide exactly."""
    bound = checks.positive(loss_bound, "the loss bound")
    checks.number(bound, "the loss bound", 1e-100, 1e100)
    mantissa, _ = math.frexp(bound)
    return bound if mantissa == 1 / 2 else bound * (1 + _MARGIN)


def check_bernoulli_unit(environment: Environment) -> None:
    """With a bound B, a Bernoulli loss could mean 0 or 1, or else 0 or B."""
    if environment.loss_divisor != 1 and not environment.noise.common:
        raise InputError("a Bernoulli loss is 0 or 1, so leave out the loss bound")


def bound_for(size: float) -> str:
    """A loss bound of three digits that admits a loss of this size."""
    nearest = f"{size:.3g}"
    if size <= _divisor(float(nearest)):
        return f"{float(nearest):g}"
    return f"{float(Context(3, ROUND_CEILING).create_decimal(size)):g}"


def vectors_in(environment: Environment, rounds: range) -> Array:
    """ℓ_t of an environment that is not adaptive, from the method that was written last."""
    if outdated_by(environment, "loss_vectors", "loss_vector", "checked_vector"):
        return Environment.loss_vectors(environment, rounds)
    if not replaced_methods(environment, "loss_vectors"):
        return environment.loss_vectors(rounds)

    shape = (len(rounds), len(environment.actions.labels))
    vectors = checked_array(environment.loss_vectors(rounds), shape, "loss_vectors")
    own = replaced_methods(environment, "loss_vector", "loss_vectors")
    if len(own) == 2 and not outdated_by(environment, "loss_vector", "loss_vectors"):
        single = environment.checked_vector(rounds[-1], None)
        if np.abs(single - vectors[-1]).max() > 1e-9 * np.abs(single).max():
            raise InputError(f"your own {in_words(own)} disagree in round {rounds[-1]:,}")
    return vectors


def checked_array(values: object, shape: tuple[int, ...], method: str) -> Array:
    """What a user's method returned, refused unless it is finite numbers in this shape."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{method} must return an array of numbers") from None
    if array.shape != shape:
        raise InputError(f"{method} must return an array of shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{method} must return finite numbers")
    return array


def changes_to_steady_rounds(environment: Environment) -> dict[str, str]:
    """The user's methods of which `steady_rounds` cannot have known, or which a leap ignores."""
    outdated = outdated_by(environment, "steady_rounds", *VECTOR_METHODS, "offsets")
    return replaced_methods(environment, *outdated, "action_loss", "uniforms")


def steady_intervals(environment: Environment) -> list[range]:
    """`steady_rounds`, unless drift or a subclass has changed the losses that it speaks of."""
    if changes_to_steady_rounds(environment) or environment.adaptive or environment.drift:
        return []
    return environment.steady_rounds()


def pieces(
    horizon: int, block: int, intervals: list[range], cuts: Sequence[int] = ()
) -> Iterator[tuple[range, bool]]:
    """The rounds in order, as parts of intervals (True) and blocks of the others (False).

    Each round in `cuts` ends a piece.
    """
    ends = {horizon, *cuts}
    for part in intervals:
        ends |= {part.start - 1, part.stop - 1}
    for before, last in pairwise([0, *sorted(end for end in ends if 0 < end <= horizon)]):
        rounds = range(before + 1, last + 1)
        if any(last in part for part in intervals):
            yield rounds, True
        else:
            yield from ((rounds[k : k + block], False) for k in range(0, len(rounds), block))


class Oblivious(Environment):
    """An environment that computes its loss vectors a block at a time."""

    @abstractmethod
    def loss_vectors(self, rounds: range) -> Array: ...

    def loss_vector(self, t: int, memory: Hashable) -> Array:
        return self.loss_vectors(range(t, t + 1))[0]
