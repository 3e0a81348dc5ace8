"""An environment's losses as the learner sees them, with the user's own methods honoured.

Runs and exact studies read an environment only through this, so that both see the same losses.
"""

from __future__ import annotations

from collections.abc import Hashable
from numbers import Real

import numpy as np

from polytopes import InputError, TooLargeError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.environments import own_noise
from reference_impl.environments.base import (
    VECTOR_METHODS,
    Environment,
    Oblivious,
    bound_for,
    check_bernoulli_unit,
    checked_array,
    vectors_in,
)
from reference_impl.environments.noise import Noise
from reference_impl.overrides import in_words, outdated_by, replaced_methods

_LOSS_METHODS = (*VECTOR_METHODS, "action_loss", "offsets", "remember", "adaptive")


class SeenLosses:
    """The losses on the learner's scale, on which they lie in [−1, 1].

    A round's loss function, before ξ_t and the noise, is held as its *coefficients*: ℓ_t if it is
    linear, and otherwise the loss of each listed action. Either way, those of a sum are the sum.

    Attributes
    ----------
    unit : float
        The user's unit for a loss of 1.
    own_losses, own_noise : dict
        The user's methods that decide the mean losses, and those that decide the noise.
    """

    def __init__(self, environment: Environment) -> None:
        if not isinstance(environment.noise, Noise):
            raise InputError(f"the environment's noise must be a Noise, not {environment.noise!r}")
        self.environment = environment
        self.actions = environment.actions
        self.noise = environment.noise
        self.unit = environment.scale
        self.divisor = environment.loss_divisor
        self.adaptive = bool(environment.adaptive)
        self.own_losses = replaced_methods(environment, *_LOSS_METHODS)
        self.own_noise = own_noise.own_methods(self.noise)
        self.own_noise |= replaced_methods(environment, "uniforms")
        self.linear = "action_loss" not in self.own_losses
        check_bernoulli_unit(environment)
        self._check_memory_is_used()
        if not self.linear:
            self._check_listed()

    @property
    def linear_in_mean(self) -> bool | None:
        """Whether E f_t is affine, as all bounds need. Of a user's noise we do not know that."""
        return None if self.linear and self.own_noise else self.linear

    @property
    def description(self) -> dict[str, str]:
        """What a result says of the losses, beyond their parameters."""
        parts = self.own_losses | self.own_noise
        if self.noise.kind == "gaussian":
            parts["noise"] = f"gaussian, cut off at ±{self.noise.cutoff:g}σ"
        return parts

    # The mean losses.

    def coefficients(self, t: int, memory: Hashable) -> Array:
        """Those of round t."""
        if not self.linear:
            losses = [self._action_loss(t, action, memory) for action in self.actions.points]
            return np.array(losses) / self.divisor
        if self.adaptive:
            return self.environment.checked_vector(t, memory) / self.divisor
        return self.vectors(range(t, t + 1))[0]

    def value(self, coefficients: Array, action: Array) -> float:
        """The loss of this action."""
        if self.linear:
            return float(coefficients @ action)
        distances = np.abs(self.actions.points - action).sum(axis=1)
        return float(coefficients[distances.argmin()])

    def least(self, coefficients: Array) -> float:
        """The loss of the best action."""
        if self.linear:
            return float(coefficients @ self.actions.minimize(coefficients))
        return float(coefficients.min())

    def value_range(self, rows: Array) -> tuple[Array, Array]:
        """The least and the greatest loss of an action, for each row of coefficients."""
        if self.linear:
            return self.actions.value_range(rows)
        return rows.min(axis=1), rows.max(axis=1)

    def vectors(self, rounds: range) -> Array:
        """ℓ_t for consecutive rounds, of losses that are linear and not adaptive."""
        if self.own_losses:
            return vectors_in(self.environment, rounds) / self.divisor
        vectors = self.environment.loss_vectors(rounds)
        return vectors if self.divisor == 1 else vectors / self.divisor  # a copy slows fast runs

    def offsets(self, rounds: range) -> Array:
        """ξ_t for consecutive rounds."""
        offsets = checked_array(self.environment.offsets(rounds), (len(rounds),), "offsets")
        return offsets / self.divisor

    def mean(self) -> Array | None:
        """ℓ*, if the environment has one."""
        mean = self.environment.mean
        return None if mean is None else np.asarray(mean) / self.divisor

    # The noise.

    def draws(self, rounds: range) -> tuple[Array, Array, Array | None]:
        """ξ_t for consecutive rounds, and the shifts and levels of `Player.play`."""
        offsets = self.offsets(rounds)
        shifts, levels = self.noise.draws(self.divisor * offsets, self.environment.uniforms(rounds))
        if self.own_noise:
            shifts = checked_array(shifts, offsets.shape, "the noise's draws")
        return offsets, shifts / self.divisor, levels

    def span(self, low: float, high: float) -> tuple[float, float]:
        """Bounds on the losses of actions whose means, with ξ_t, lie in [low, high]."""
        least, greatest = self.noise.span(self.divisor * low, self.divisor * high)
        return least / self.divisor, greatest / self.divisor

    def variance(self, mean: float) -> float:
        """The variance of a loss with this mean."""
        return self.noise.variance(self.divisor * mean) / self.divisor**2

    # The refusals.

    def check_drawable(self) -> None:
        """Refuse a noise that a run cannot follow."""
        own_noise.check_drawable(self.noise)

    def check_listable(self) -> None:
        """Refuse a noise that an exact study cannot follow."""
        own_noise.check_listable(self.noise)
        own = replaced_methods(self.environment, "uniforms")
        if own:
            raise InputError(
                f"an exact study takes each round's noise as fresh, and your own {in_words(own)} "
                "may not give that"
            )

    def check_round(self, t: int, coefficients: Array) -> None:
        """Refuse a round in which a loss can leave [−1, 1], and say how large a bound it needs."""
        low, high = self.value_range(coefficients[None])
        offset = self.offsets(range(t, t + 1))[0]
        least, greatest = self.span(float(low[0] + offset), float(high[0] + offset))
        size = self.divisor * max(greatest, -least)
        if self.divisor < size < np.inf:
            raise InputError(
                f"the loss must lie in [-{self.divisor:g}, {self.divisor:g}], but in round {t:,} "
                f"it can reach {size:.4g} in size; give the environment a loss_bound of at least "
                f"{bound_for(size)}"
            ) from None

    def _check_memory_is_used(self) -> None:
        own = self.own_losses
        if "remember" in own and not self.adaptive:
            raise InputError(
                f"the environment says that it is not adaptive, so your own remember "
                f"({own['remember']}) would never be called"
            )
        in_blocks = isinstance(self.environment, Oblivious)  # its `loss_vector` asks for a block
        newer = outdated_by(self.environment, "loss_vector", "loss_vectors")
        if self.adaptive and newer and not in_blocks:
            raise InputError(
                f"an adaptive environment is asked for one round at a time, so your own "
                f"loss_vectors ({own['loss_vectors']}) would be ignored; write loss_vector"
            )

    def _check_listed(self) -> None:
        try:
            _ = self.actions.points
        except TooLargeError as error:
            raise TooLargeError(
                f"under your own action_loss ({self.own_losses['action_loss']}), the best action "
                f"can be found only by trying each, and {error}"
            ) from None

    def _action_loss(self, t: int, action: Array, memory: Hashable) -> float:
        loss = self.environment.action_loss(t, action.copy(), memory)
        if isinstance(loss, Real) and abs(loss) < np.inf:  # spare the time of wording a refusal
            return float(loss)
        return checks.number(loss, f"the action_loss of {action} in round {t:,}")
