"""The predictor m_t on a sequence of rounds, and drawing such sequences. Actions have ‖a‖ ≤ 1."""

from dataclasses import dataclass
from operator import matmul, mul
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array, Integers
from validation.lemmas.arithmetic import Number, largest, squares
from validation.lemmas.searching.inequality import require
from validation.lemmas.searching.picks import Picks

_MOST_ROUNDS = {"short": 10, "periodic": 80, "blocks": 500, "geometric": 100}
_MOST_COORDINATES, _LONGEST_PERIOD, _LONGEST_BLOCK = 3, 4, 100


def total_error(actions: Number, explored: Array, losses: Number, eta: Number) -> Number:
    """Σ g_t(m_t), where m_t follows the paper's projected gradient steps from m₁ = 0."""
    require(squares(actions) <= 1, abs(losses) <= 1, eta > 0, 4 * eta < 1)
    # The long sequences lie on a line, where Python's own floats are ten times faster than arrays.
    eta, seen = np.asarray(eta).item(), actions[explored == 1]
    dot, rows = (mul, seen.ravel().tolist()) if actions.shape[1] == 1 else (matmul, seen)
    prediction, total = 0 * rows[0] if len(rows) else 0, 0 * eta
    for action, loss in zip(rows, losses[explored == 1].tolist(), strict=True):
        surprise = loss - dot(prediction, action)
        total = total + surprise * surprise
        prediction = prediction + eta * surprise * action
        if not isinstance(size := dot(prediction, prediction), float):
            prediction = prediction / np.sqrt(largest([size, 1]))
        elif size > 1:
            prediction = prediction / size**0.5
    return total


def lengths(vectors: Number) -> Number:
    """The sum of the rows' Euclidean norms."""
    return np.sqrt(squares(vectors)).sum()


def into_ball(vectors: Array) -> Array:
    """The rows, shortened to just under 1 where they are longer."""
    return vectors / np.maximum(1.0, np.sqrt(squares(vectors)) * (1 + 1e-14))[..., None]


@dataclass(frozen=True)
class Rhythm:
    """How all sequences of a case move: in round t, the share wave[t] of the way to a target.

    Each sequence draws its own start and its own targets, of which round t has number phases[t].
    It draws as many numbers at any length and `size`, so that a climb can change those alone.
    """

    eta: float
    wave: Array
    phases: Integers
    targets: int = 1
    size: int | None = None  # of a vector. None is the line, with a_t = b_t = 1.

    def played(self, pick: Picks) -> dict[str, Any]:
        """The step size η, and for each round an action a_t and whether it explored, b_t."""
        rounds = len(self.wave) - 1
        actions, explored = np.ones((rounds, 1)), np.ones(rounds, dtype=int)
        if self.size:
            actions = self._vectors(pick)[:-1]
            explored *= (pick.uniform(0, 1, self.targets) > 0.15)[self.phases[:-1]]
        return {"eta": self.eta, "actions": actions, "explored": explored}

    def signal(self, pick: Picks) -> tuple[Array, Array]:
        """T + 1 points of the unit ball, and noise in [−2, 2]. Often only one of them varies."""
        moving, noisy = pick.kind([(True, False), (False, True), (True, True)])
        noise = pick.uniform(0, 2) * self.numbers(pick) if noisy else 0 * self.wave[1:]
        return self._vectors(pick, moving), noise

    def numbers(self, pick: Picks) -> Array:
        """A number in [−1, 1] for each round."""
        return self._drawn(pick, 1)[:-1, 0]

    def _vectors(self, pick: Picks, moving: bool = True) -> Array:
        drawn = self._drawn(pick, _MOST_COORDINATES if self.size else 1, moving)
        return into_ball(drawn[:, : self.size])

    def _drawn(self, pick: Picks, size: int, moving: bool = True) -> Array:
        start = pick.uniform(-1, 1, size)
        if not moving:
            return np.tile(start, (len(self.wave), 1))
        targets = pick.uniform(-1, 1, (self.targets, size))
        # With several targets, one number must be able to bring them all together.
        share = (pick.uniform(0, 1) ** 2 if self.size else 1.0) * self.wave[:, None]
        return (start + share * (targets[self.phases] - start)).clip(-1.0, 1.0)


def draw_rhythm(pick: Picks, fewest: int = 1) -> Rhythm:
    """A few unrelated rounds, or more that are periodic, in blocks, or decay geometrically."""
    kind, eta = pick.kind(list(_MOST_ROUNDS)), pick.log_uniform(0.005, 0.2499)
    t = np.arange(pick.integer(fewest, _MOST_ROUNDS[kind]) + 1)
    if kind == "blocks":
        return Rhythm(eta, t // round(pick.log_uniform(1, _LONGEST_BLOCK)) % 2.0, 0 * t)
    if kind == "geometric":
        return Rhythm(eta, (1 - pick.log_uniform(0.01, 1)) ** t, 0 * t)
    targets = _MOST_ROUNDS[kind] + 1 if kind == "short" else _LONGEST_PERIOD
    phases = t if kind == "short" else t % pick.integer(2, targets)
    return Rhythm(eta, np.ones(len(t)), phases, targets, pick.integer(1, _MOST_COORDINATES))
