"""What every environment offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.environments.noise import Noise
from reference_impl.overrides import outdated_by


class Environment(ABC):
    """The losses f_t(a) = ⟨ℓ_t, a⟩ + ξ_t + noise, which must lie in [−1, 1].

    An environment holds no state, so one object serves any number of runs. A subclass writes
    `loss_vector`. An adaptive one also writes `remember`, and one that a run may leap over writes
    `steady_rounds`.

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
    """

    scale = 1.0
    rewards = False
    notes: tuple[str, ...] = ()
    _lift = 0.0  # the constant part of ξ_t

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        *,
        noise: Noise | float = 0.0,
        drift: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.actions = actions
        self.horizon = checks.horizon(horizon)
        self.noise = noise if isinstance(noise, Noise) else Noise(noise)
        self.drift = checks.number(drift, "the drift", -1, 1)
        self.seed = checks.whole(seed, "the seed")

    @abstractmethod
    def loss_vector(self, t: int, memory: Hashable) -> Array:
        """ℓ_t, for t from 1. `memory` is what `remember` last returned, at first None."""

    def checked_vector(self, t: int, memory: Hashable) -> Array:
        """`loss_vector`, refused unless it is a finite vector of the set's space."""
        return self.actions.vector(self.loss_vector(t, memory), "ℓ_t")

    def remember(self, memory: Hashable, action: Array) -> Hashable:
        """What the environment keeps of the past, once it has seen this round's action."""
        return None

    @property
    def adaptive(self) -> bool:
        """Whether the losses depend on the learner's earlier actions."""
        return type(self).remember is not Environment.remember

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
        """ℓ*, from which Δ_min and C are measured: by default the average ℓ_t, unless adaptive."""
        if self.adaptive:
            return None
        total = np.zeros(len(self.actions.labels))
        for rounds, steady in pieces(self.horizon, 4096, steady_intervals(self)):
            vectors = self.loss_vectors(rounds[:1] if steady else rounds)
            total += vectors.sum(axis=0) * (len(rounds) if steady else 1)
        return total / self.horizon

    def check_range(self, low: float, high: float) -> None:
        """Refuse noise and drift that could take losses from [low, high] out of their range."""
        swing = abs(self.drift)
        least, most = self.noise.span(low + self._lift - swing, high + self._lift + swing)
        size = max(most, -least)
        if size > 1:
            raise InputError(
                f"losses must lie in [-1, 1], but with noise and drift these reach {size:.4g} in "
                "size; lower the noise or the drift"
            )

    def _fit_range(self, low: float, high: float) -> None:
        """`check_range` for built-in vectors, which are first lifted if they must be chances."""
        if not self.noise.common:
            self._lift = max(self._lift, abs(self.drift) - low)
        self.check_range(low, high)


def steady_intervals(environment: Environment) -> list[range]:
    """`steady_rounds`, unless drift or a subclass has changed the losses that it speaks of."""
    outdated = outdated_by(environment, "steady_rounds", "loss_vector", "loss_vectors", "offsets")
    steady = not (outdated or environment.adaptive or environment.drift)
    return environment.steady_rounds() if steady else []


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
