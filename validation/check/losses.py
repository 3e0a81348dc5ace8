"""The scenarios' losses. Each is ⟨ℓ_t, a⟩ plus a shift for all actions, with ρ‖ℓ_t‖ ≤ 1.

Each function takes the actions divided by ρ, the number of rounds, and a source of randomness. It
is a generator, which yields every action's loss before a round, and is then sent the round's action
"a" and its draws "b", "i" and "v". The weights of ℓ_t and of the shift add up to at most 1, so
every loss lies in [−1, 1].
"""

from collections import Counter
from collections.abc import Generator
from itertools import count
from random import Random
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array

Losses = Generator[Array, dict[str, Any], None]

_SIGN_MEMORIES = (2, 3, 5, 8)  # how many of the last signs v a context holds
_PERIODS = (12, 35)  # with their divisors, these cover every period up to 7
_GUESS_SHIFT = 0.03  # small, so that x stays near the centre and the learner keeps exploring


def _generic_losses(actions: Array) -> Array:
    """Compute each action's loss under a fixed unit ℓ, whose irregular entries avoid ties."""
    vector = np.cos(1 + 2.4 * np.arange(actions.shape[1]) ** 2)
    return np.asarray(actions @ vector / np.linalg.norm(vector))


def stochastic(actions: Array, rounds: int, rng: Random) -> Losses:
    """Yield the losses of a fixed ℓ, with uniform noise."""
    while True:
        yield 0.6 * _generic_losses(actions) + rng.uniform(-0.4, 0.4)


def flat(actions: Array, rounds: int, rng: Random) -> Losses:
    """Yield noise alone, too faint to move x from the centre, where r is large."""
    while True:
        yield np.full(len(actions), rng.uniform(-0.02, 0.02))


def growing(actions: Array, rounds: int, rng: Random) -> Losses:
    """Yield zero, so that equal eigenvalues stay equal, and then losses that pull them apart.

    ‖ℓ_t‖ is 0 for the first quarter of the run, grows geometrically from 1e-4 to 1 over the next
    half, and then stays 1.
    """
    for t in count():
        exponent = min(2 * t / rounds - 1 / 2, 1)
        norm = 1e-4 * int(1e4**exponent)  # rounding down gives 0 while the exponent is negative
        yield norm * _generic_losses(actions)


def reversing(actions: Array, rounds: int, rng: Random) -> Losses:
    """Yield the widest gaps with no noise, and reverse them once x is near the best action."""
    for t in count():
        sign = 1 if t < 0.8 * rounds else -1
        yield _generic_losses(actions) * sign


def shifted(actions: Array, rounds: int, rng: Random) -> Losses:
    """Yield a shift that no m in the ball can predict, of one sign and then of the other."""
    for t in count():
        shift = 0.95 if t < rounds / 3 else -0.95
        yield 0.05 * _generic_losses(actions) + shift


def chasing(actions: Array, rounds: int, rng: Random) -> Losses:
    """Point ℓ_t at the last action, so that whatever the learner settles on turns bad."""
    direction = np.zeros(actions.shape[1])
    while True:
        played = yield 0.9 * actions @ direction
        last_action = np.array(played["a"])
        direction = last_action / (np.linalg.norm(last_action) or 1)


def guessing(actions: Array, rounds: int, rng: Random) -> Losses:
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
        played = yield np.full(len(actions), _GUESS_SHIFT * guesses[scores.argmax()])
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
