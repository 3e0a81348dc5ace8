"""The streams of the coins against the loss of their own round.

The coins choose a, and a bears on the loss, so the two are not independent. There are two cases
in which a's part can be taken out without assuming anything that the trace does not state.
"""

import numpy as np

from validation.audit.draws.coins import upper_half
from validation.audit.draws.means import UnitFunctions
from validation.audit.draws.mixtures import centred_place
from validation.audit.draws.streams import Array, History, Rounds, Stream, Streams, family, where

_LARGEST_NOISE = 2  # a loss and its mean both lie in [−1, 1]


def against_declared(rounds: Rounds, d: int) -> Streams:
    """Each draw against the noise ξ, the loss less the mean that the trace declares.

    The noise has the mean 0 whatever the draws were. So for any function c of the draws with
    |c| ≤ 1, the number 1/2 + cξ/4 lies in [0, 1] and has the mean 1/2.
    """
    centred_draws = {
        "b": rounds.b - rounds.r.clip(0, 1),
        "v": where(rounds.b, rounds.v),
        "i": _centred_upper_half(rounds, d),
        "a": 2 * centred_place(rounds),
    }
    names = [f"how far {draw} follows the loss less its declared mean" for draw in centred_draws]
    noise = rounds.noise.clip(-_LARGEST_NOISE, _LARGEST_NOISE)
    values = 1 / 2 + np.array([*centred_draws.values()]) * noise / (2 * _LARGEST_NOISE)
    return family(rounds.t, [Stream(names, values, 1 / 2)])


def on_a_simplex(
    rounds: Rounds, d: int, barycentric: UnitFunctions, sides: Array, history: History
) -> Streams:
    """Each coin against the loss, on a set where each a′ has just one mixture.

    The action that was played then has a known weight w + v s in that mixture, where w is the same
    on every axis. Bayes' rule gives the law of the coins given a:

    - P(b = 1 | a = z) = r w/(1 − r + r w);
    - E[v | a, i, b = 1] = s/w;
    - i stays uniform, since the two signs' weights sum to 2w on every axis.

    A loss that sees no more of the coins than a leaves that law as it is. So let c in [−1, 1] be a
    coin less its mean given a, and let σ be the sign of the loss less that action's average so far.
    Then 1/2 + cσ/2 has the mean 1/2. An error e in the mean of c makes a slack of e/2.
    """
    r = rounds.r.clip(0, 1)
    played = np.arange(d + 1) == barycentric.at(rounds.a).argmax(axis=1)[:, None]
    target = barycentric.target(rounds)
    weight = target.centre[played]
    # The slack must be fixed before b and i are drawn, so it is that of the longest possible axis.
    # Both x ± u are in the set shrunk by r, so no coordinate of u exceeds r times the box's side.
    weight_error = barycentric.target(rounds._replace(u=r[:, None] * sides)).slack[played]

    # The chance of b = 1 rises with w, so the ends of w's range give the ends of its own.
    least_chance = _chance_of_exploring(r, weight - weight_error)
    greatest_chance = _chance_of_exploring(r, weight + weight_error)
    played_z = barycentric.at(rounds.z)[played] > 1 / 2
    b_error = (greatest_chance - least_chance) / 2

    # If each weight is off by at most e, the means of v and of i are off by at most e/(w − e).
    coin_error = where(weight > 2 * weight_error, weight_error / (weight - weight_error))
    mean_of_v = (target.swing[played] / weight).clip(-1, 1)

    centred_coins = {
        "b": where(played_z, rounds.b - (least_chance + greatest_chance) / 2),
        "v": where(rounds.b, (rounds.v - mean_of_v) / 2),
        "i": _centred_upper_half(rounds, d),
    }
    earlier_losses = history.total("losses", played * rounds.loss[:, None])[played]
    average_loss = earlier_losses / history.total("plays", played)[played]
    values = 1 / 2 + np.array([*centred_coins.values()]) * np.sign(rounds.loss - average_loss) / 2
    slack = np.array([b_error, coin_error, coin_error]) / 2
    names = [f"how far {c} follows the loss less that action's average" for c in centred_coins]
    return family(rounds.t, [Stream(names, values, 1 / 2, slack)])


def _chance_of_exploring(r: Array, weight_of_z: Array) -> Array:
    """P(b = 1 | a = z): z is played without exploring, or is drawn from the mixture."""
    weight = weight_of_z.clip(0, 1)
    return r * weight / (1 - r + r * weight)


def _centred_upper_half(rounds: Rounds, d: int) -> Array:
    """Whether i is in the upper half, less the chance of that. It sits out where b = 0."""
    stream = upper_half(rounds.i, d)
    return where(rounds.b, np.subtract(stream.values, stream.means))
