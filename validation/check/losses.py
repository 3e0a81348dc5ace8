"""The scenarios' losses. An action a loses ⟨ℓ_t, a⟩/ρ plus a shift, where ‖ℓ_t‖ + |shift| ≤ 1.

So every loss lies in [−1, 1] on any set, and none needs a list of the actions. Each function takes
the number of coordinates, the number of rounds, and a source of randomness. It is a generator,
which yields a `Loss` before a round, and is then sent the round's action "a" and its draws "b", "i"
and "v".
"""

from collections import Counter
from collections.abc import Generator
from itertools import count
from random import Random
from typing import Any, NamedTuple

import numpy as np

from polytopes.geometry.exact import Array

_SIGN_MEMORIES = (2, 3, 5, 8)  # how many of the last signs v a context holds
_PERIODS = (12, 35)  # with their divisors, these cover every period up to 7
_GUESS_SHIFT = 0.03  # small, so that x stays near the centre and the learner keeps exploring


class Loss(NamedTuple):
    """A round's ℓ_t, and the shift that all actions share."""

    vector: Array
    shift: float = 0.0

    def of(self, action: Array, radius: float) -> float:
        """Compute an action's loss. A vector that is no action still gets one in [−1, 1]."""
        return min(max(float(self.vector @ action) / radius + self.shift, -1.0), 1.0)


Losses = Generator[Loss, dict[str, Any], None]


def _generic(size: int) -> Array:
    """Make a fixed unit ℓ, whose irregular entries avoid ties."""
    vector = np.cos(1 + 2.4 * np.arange(size) ** 2)
    return np.asarray(vector / np.linalg.norm(vector))


def stochastic(size: int, rounds: int, rng: Random) -> Losses:
    """Yield a fixed ℓ, with uniform noise."""
    vector = 0.6 * _generic(size)
    while True:
        yield Loss(vector, rng.uniform(-0.4, 0.4))


def flat(size: int, rounds: int, rng: Random) -> Losses:
    """Yield noise alone, too faint to move x from the centre, where r is large."""
    while True:
        yield Loss(np.zeros(size), rng.uniform(-0.02, 0.02))


def growing(size: int, rounds: int, rng: Random) -> Losses:
    """Yield zero, so that equal eigenvalues stay equal, and then losses that pull them apart.

    ‖ℓ_t‖ is 0 for the first quarter of the run, grows geometrically from 1e-4 to 1 over the next
    half, and then stays 1.
    """
    for t in count():
        exponent = min(2 * t / rounds - 1 / 2, 1)
        norm = 1e-4 * int(1e4**exponent)  # rounding down gives 0 while the exponent is negative
        yield Loss(norm * _generic(size))


def reversing(size: int, rounds: int, rng: Random) -> Losses:
    """Yield the widest gaps with no noise, and reverse them once x is near the best action."""
    for t in count():
        sign = 1 if t < 0.8 * rounds else -1
        yield Loss(sign * _generic(size))


def shifted(size: int, rounds: int, rng: Random) -> Losses:
    """Yield a shift that no m in the ball can predict, of one sign and then of the other."""
    for t in count():
        shift = 0.95 if t < rounds / 3 else -0.95
        yield Loss(0.05 * _generic(size), shift)


def extreme(size: int, rounds: int, rng: Random) -> Losses:
    """Yield −1, 0 or 1 at random, for all actions or for one coordinate."""
    while True:
        value = rng.choice([-1.0, 0.0, 1.0])
        vector = np.zeros(size)
        if rng.random() < 1 / 2:
            yield Loss(vector, value)
        else:
            vector[rng.randrange(size)] = value
            yield Loss(vector)


def favouring_the_last(size: int, rounds: int, rng: Random) -> Losses:
    """Reward the last coordinate, under a shift that m cannot learn.

    ℓ̂ multiplies the prediction error by d/‖u‖, which is thousands where d is high. An error that
    cancelled to near 0 would then be all rounding, and fail a program that prints few digits.
    """
    vector = np.zeros(size)
    vector[-1] = -0.5
    while True:
        yield Loss(vector, 0.5)


def steady(size: int, rounds: int, rng: Random) -> Losses:
    """Yield a fixed ℓ, so that r falls as 1/t, and a shift that turns for the last sixth.

    On a segment from the origin, the first shift holds m at exactly 1/ρ. Even single precision then
    adds up Σℓ̂ with no drift, and no prediction error cancels to near 0.
    """
    vector = 0.7 * _generic(size)
    for t in count():
        yield Loss(vector, 0.3 if t < rounds * 5 / 6 else -0.3)


def chasing(size: int, rounds: int, rng: Random) -> Losses:
    """Point ℓ_t at the last action, so that whatever the learner settles on turns bad."""
    direction = np.zeros(size)
    while True:
        played = yield Loss(0.9 * direction)
        last_action = np.array(played["a"])
        direction = last_action / (np.linalg.norm(last_action) or 1)


def guessing(size: int, rounds: int, rng: Random) -> Losses:
    """Yield a shift with the sign that v is guessed to take. It biases ℓ̂ just if guesses are good.

    Each of several predictors looks at one context, such as the last three signs, and guesses the
    sign that has followed that context more often. The predictor with the best score is followed.
    On a simplex the audit then finds v tied to the loss, even by a pattern that it does not know.
    """
    signs: tuple[int, ...] = ()
    was_first_axis = False
    votes: Counter[tuple[int, Any]] = Counter()  # Σ v after each predictor's each context
    scores = np.zeros(len(_contexts(0, signs, was_first_axis)))  # right guesses less wrong ones
    for t in count():
        contexts = _contexts(t, signs, was_first_axis)
        guesses = np.sign([votes[context] for context in contexts])
        played = yield Loss(np.zeros(size), _GUESS_SHIFT * float(guesses[scores.argmax()]))
        if played.get("b") == 1 and played.get("v") in (1, -1):
            v = int(played["v"])
            scores += v * guesses
            votes.update(dict.fromkeys(contexts, v))
            signs = (*signs, v)[-max(_SIGN_MEMORIES) :]
            was_first_axis = played.get("i") == 0


def _contexts(t: int, signs: tuple[int, ...], was_first_axis: bool) -> list[tuple[int, Any]]:
    """List what each predictor of v sees, with the predictor's number."""
    recent_signs = [signs[-length:] for length in _SIGN_MEMORIES]
    signs_and_axis = (signs[-2:], was_first_axis)
    phases = [t % period for period in _PERIODS]
    return list(enumerate([*recent_signs, signs_and_axis, *phases]))
