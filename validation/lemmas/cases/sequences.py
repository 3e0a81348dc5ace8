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
_MOST_COORDINATES = 3
_LONGEST_PERIOD = 4
_LONGEST_BLOCK = 100
_NOT_EXPLORING = 0.15  # a drawn round has b_t = 0 if its uniform is below this
_ROUNDING_MARGIN = 1e-14  # keeps a shortened vector in the unit ball when it is read as decimals


def total_error(actions: Number, explored: Array, losses: Number, eta: Number) -> Number:
    """Σ g_t(m_t), where m_t follows the paper's projected gradient steps from m₁ = 0."""
    require(squares(actions) <= 1, abs(losses) <= 1, eta > 0, 4 * eta < 1)
    # A round with b_t = 0 adds nothing, and leaves m_t as it is.
    actions = actions[explored == 1]
    losses = losses[explored == 1].tolist()
    # The long sequences lie on a line, where Python's own floats are ten times faster than arrays.
    eta = np.asarray(eta).item()
    dot: Any = matmul
    if actions.shape[1] == 1:
        actions = actions.ravel().tolist()
        dot = mul

    m = 0 * actions[0] if len(actions) else 0
    total = 0 * eta
    for action, loss in zip(actions, losses, strict=True):
        prediction_error = loss - dot(m, action)
        total = total + prediction_error * prediction_error
        m = m + eta * prediction_error * action
        square = dot(m, m)
        if not isinstance(square, float):  # a ball may be too near 1 to compare with it
            m = m / np.sqrt(largest([square, 1]))
        elif square > 1:
            m = m / square**0.5
    return total


def total_length(vectors: Number) -> Number:
    """The sum of the rows' Euclidean norms."""
    return np.sqrt(squares(vectors)).sum()


def into_ball(vectors: Array) -> Array:
    """The rows, shortened to just under 1 where they are longer."""
    norms = np.sqrt(squares(vectors)) * (1 + _ROUNDING_MARGIN)
    return vectors / np.maximum(1.0, norms)[..., None]


@dataclass(frozen=True)
class Pattern:
    """The pattern in time that the actions, the vectors and the noise of one case share.

    Each of those sequences draws a start and some targets of its own. In round t it lies the
    fraction amplitudes[t] of the way from its start to its target number phases[t]. It draws as
    many numbers whatever T and `size` are, so that a climb can change those two alone.

    Attributes
    ----------
    eta : float
    amplitudes, phases : ndarray
        For t = 1, …, T + 1.
    targets : int
        How many each sequence draws.
    size : int or None
        A vector's number of coordinates. None is the line, with a_t = b_t = 1.
    """

    eta: float
    amplitudes: Array
    phases: Integers
    targets: int = 1
    size: int | None = None

    def played(self, pick: Picks) -> dict[str, Any]:
        """The step size η, and for each round an action a_t and whether it explored, b_t."""
        rounds = len(self.amplitudes) - 1
        if self.size:
            actions = self._vectors(pick)[:-1]
            phase_explores = pick.uniform(0, 1, self.targets) > _NOT_EXPLORING
            explored = phase_explores[self.phases[:-1]].astype(int)
        else:
            actions = np.ones((rounds, 1))
            explored = np.ones(rounds, dtype=int)
        return {"eta": self.eta, "actions": actions, "explored": explored}

    def signal(self, pick: Picks) -> tuple[Array, Array]:
        """T + 1 points of the unit ball, and noise in [−2, 2]. Often only one of them varies."""
        moving, noisy = pick.kind([(True, False), (False, True), (True, True)])
        noise = pick.uniform(0, 2) * self.numbers(pick) if noisy else 0 * self.amplitudes[1:]
        return self._vectors(pick, moving), noise

    def numbers(self, pick: Picks) -> Array:
        """A number in [−1, 1] for each round."""
        return self._in_cube(pick, size=1)[:-1, 0]

    def _vectors(self, pick: Picks, moving: bool = True) -> Array:
        """T + 1 points of the unit ball."""
        points = self._in_cube(pick, _MOST_COORDINATES if self.size else 1, moving)
        return into_ball(points[:, : self.size])

    def _in_cube(self, pick: Picks, size: int, moving: bool = True) -> Array:
        """T + 1 points with coordinates in [−1, 1]."""
        start = pick.uniform(-1, 1, size)
        if not moving:
            return np.tile(start, (len(self.amplitudes), 1))
        targets = pick.uniform(-1, 1, (self.targets, size))
        # With several targets, one number must be able to bring them all together.
        spread = pick.uniform(0, 1) ** 2 if self.size else 1.0
        fractions = spread * self.amplitudes[:, None]
        return (start + fractions * (targets[self.phases] - start)).clip(-1.0, 1.0)


def draw_pattern(pick: Picks, fewest: int = 1) -> Pattern:
    """A few unrelated rounds, or more that are periodic, in blocks, or decay geometrically."""
    kind = pick.kind(list(_MOST_ROUNDS))
    eta = pick.log_uniform(0.005, 0.2499)
    rounds = pick.integer(fewest, _MOST_ROUNDS[kind])
    t = np.arange(rounds + 1)
    if kind == "blocks":
        block = round(pick.log_uniform(1, _LONGEST_BLOCK))
        return Pattern(eta, amplitudes=(t // block) % 2.0, phases=np.zeros_like(t))
    if kind == "geometric":
        decay = 1 - pick.log_uniform(0.01, 1)
        return Pattern(eta, amplitudes=decay**t, phases=np.zeros_like(t))
    if kind == "short":
        targets = _MOST_ROUNDS[kind] + 1
        phases = t
    else:
        targets = _LONGEST_PERIOD
        phases = t % pick.integer(2, _LONGEST_PERIOD)
    size = pick.integer(1, _MOST_COORDINATES)
    return Pattern(eta, np.ones(len(t)), phases, targets, size)
