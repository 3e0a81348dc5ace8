"""The scenarios' losses. Each is ⟨ℓ_t, a⟩ plus a shift for all actions, with ρ‖ℓ_t‖ ≤ 1.

A generator yields every action's loss before the round, and is sent a, b, i and v after it.
"""

from collections import Counter
from collections.abc import Generator
from itertools import count
from random import Random
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array

Losses = Generator[Array, dict[str, Any], None]


def _slope(actions: Array) -> Array:
    """The losses under a unit ℓ that is far from ties. `actions` come divided by ρ."""
    vector = np.cos(1 + 2.4 * np.arange(actions.shape[1]) ** 2)
    return np.asarray(actions @ vector / np.linalg.norm(vector))


def stochastic(actions: Array, rounds: int, rng: Random) -> Losses:
    while True:
        yield 0.6 * _slope(actions) + rng.uniform(-0.4, 0.4)


def flat(actions: Array, rounds: int, rng: Random) -> Losses:
    """Too faint to move x from the centre, where r is large."""
    while True:
        yield np.full(len(actions), rng.uniform(-0.02, 0.02))


def parting(actions: Array, rounds: int, rng: Random) -> Losses:
    """Zero, so that equal eigenvalues stay equal, and then growing until they are well apart."""
    for t in count():
        yield 1e-4 * int(1e4 ** min(2 * t / rounds - 1 / 2, 1)) * _slope(actions)


def drive(actions: Array, rounds: int, rng: Random) -> Losses:
    """No noise and the widest gap, reversed once x is near the best action."""
    for t in count():
        yield _slope(actions) * (1 if t < 0.8 * rounds else -1)


def shifted(actions: Array, rounds: int, rng: Random) -> Losses:
    """A shift that no m in the ball can predict, of one sign and then of the other."""
    for t in count():
        yield 0.05 * _slope(actions) + (0.95 if t < rounds / 3 else -0.95)


def chasing(actions: Array, rounds: int, rng: Random) -> Losses:
    """ℓ_t points at the last action, so that whatever the learner settles on turns bad."""
    vector = np.zeros(actions.shape[1])
    while True:
        last = np.array((yield 0.9 * actions @ vector)["a"])
        vector = last / (np.linalg.norm(last) or 1)


def guessing(actions: Array, rounds: int, rng: Random) -> Losses:
    """A shift of the sign that v is guessed to take. It biases ℓ̂ just if the guesses are good.

    Each context votes for what came after it before, and the one with the best record is followed.
    On a simplex the audit then finds v tied to the loss, even by a pattern that it does not know.
    """
    signs: tuple[int, ...] = ()
    votes: Counter[tuple[int, Any]] = Counter()
    records, axis = np.zeros(7), 0
    for t in count():
        own = signs[-2:], signs[-3:], signs[-5:], signs[-8:], (signs[-2:], axis)
        contexts = list(enumerate([*own, t % 12, t % 35]))
        guesses = np.sign([votes[context] for context in contexts])
        line = yield np.full(len(actions), 0.03 * guesses[records.argmax()])
        if line.get("b") == 1 and line.get("v") in (1, -1):
            v = int(line["v"])
            records += v * guesses
            votes.update(dict.fromkeys(contexts, v))
            signs, axis = (*signs[-7:], v), int(line.get("i") == 0)
