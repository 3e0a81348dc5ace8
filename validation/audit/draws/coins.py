"""The streams of the coins b, i and v: each alone, and against the earlier coins and losses.

Given the past, P(b = 1) = r. Given also b = 1, the axis i is uniform on d values and the sign v is
fair, independently of each other. Each stream here is the indicator of an event about one coin, so
its mean is exactly r, 1/2 or a multiple of 1/d, with no slack. The past only chooses the event and
the rounds that take part. For v, so may the round's own i.
"""

from collections.abc import Iterator

import numpy as np

from validation.audit.draws.mixtures import heaviest
from validation.audit.draws.streams import (
    Array,
    History,
    Rounds,
    Stream,
    Streams,
    family,
    following,
    lagged,
    where,
)

# Ranges of r by their lower ends. A coin may be wrong only where r is small.
_RANGES_OF_R = {"below 0.01": 0, "0.01 to 0.1": 0.01, "0.1 to 0.5": 0.1, "0.5 or more": 0.5}
_CONTEXT = 16  # how many earlier signs are used to foresee the next


def streams(rounds: Rounds, d: int, history: History) -> Iterator[tuple[str, Streams]]:
    """Each family's name and streams."""
    past_b = history.lags("b", rounds.b)
    past_rises = history.lags("rise", rounds.loss - history.previous("loss", rounds.loss))
    yield "b", family(rounds.t, _b_alone(rounds))
    yield "b past", family(rounds.t, _b_against_the_past(rounds, past_b, past_rises[0], history))
    explores = rounds.b == 1
    if not explores.any():
        return
    t = rounds.t[explores]
    i = rounds.i[explores]
    v = rounds.v[explores]
    past_i = history.lags("i", i)
    past_v = history.lags("v", v)
    middle_axis = (d - 1) / 2
    plus = Stream("how often v = +1", v > 0, 1 / 2)
    with_high_i = following("how often v = +1 goes with a high i", i - middle_axis, plus)
    yield "v", family(t, [plus, with_high_i])
    yield "i", family(t, [Stream("how often i = 0", i == 0, 1 / d), upper_half(i, d)])
    guesses = {
        "repeats the v of {} draws before": past_v,
        "follows the i of {} draws before": past_i - middle_axis,
        "follows the b of {} rounds before": past_b[:, explores] - 1 / 2,
        "follows the loss of {} rounds before": past_rises[:, explores],
    }
    yield "v past", family(t, _v_against_the_past(plus, guesses, _after_same_context(v, history)))
    yield "i past", family(t, _i_against_the_past(i, past_i, past_v, d))


def upper_half(i: Array, d: int) -> Stream:
    return Stream("how often i is in the upper half", i >= d // 2, (d - d // 2) / d)


def on_each_axis(exploring: Rounds, d: int) -> Streams:
    """For each axis: how often it is drawn, and where it is, the sign and the action."""
    axes = range(d)
    drawn = exploring.i == np.arange(d)[:, None]
    top = heaviest(exploring)
    frequency = Stream([f"how often i = {i}" for i in axes], drawn, 1 / d)
    sign_names = [f"how often v = +1 on axis {i}" for i in axes]
    sign = Stream(sign_names, where(drawn, exploring.v > 0), 1 / 2)
    action = Stream([f"{top.names} on axis {i}" for i in axes], where(drawn, top.values), top.means)
    return family(exploring.t, [frequency, sign, action])


def _b_alone(rounds: Rounds) -> Iterator[Stream]:
    r = rounds.r.clip(0, 1)
    yield Stream("how often b = 1", rounds.b, r)
    range_of_r = np.searchsorted(list(_RANGES_OF_R.values()), r, side="right") - 1
    in_range = range_of_r == np.arange(len(_RANGES_OF_R))[:, None]
    names = [f"how often b = 1 where r is {name}" for name in _RANGES_OF_R]
    yield Stream(names, where(in_range, rounds.b), r)


def _b_against_the_past(
    rounds: Rounds, past_b: Array, last_rise: Array, history: History
) -> Iterator[Stream]:
    b = rounds.b
    r = rounds.r.clip(0, 1)
    for value in (0, 1):
        names = lagged(f"how often b = 1 where b was {value}, {{}} rounds before")
        yield Stream(names, where(past_b == value, b), r)
    last_v = history.previous("bv", rounds.v)
    owed = history.total("owed", r - b)
    cases = {
        "after v = +1": last_v > 0,
        "after v = −1": last_v < 0,
        "after the loss rose": last_rise > 0,
        "after the loss fell": last_rise < 0,
        # A counter in place of the coin keeps Σb close to Σr.
        "while Σb is behind Σr": owed > 1 / 2,
        "while Σb is ahead of Σr": owed < -1 / 2,
        "while Σb is just behind Σr": (owed > 0) & (owed <= 1 / 2),
        "while Σb is just ahead of Σr": (owed <= 0) & (owed >= -1 / 2),
    }
    yield Stream([f"how often b = 1 {case}" for case in cases], where([*cases.values()], b), r)


def _v_against_the_past(
    plus: Stream, guesses: dict[str, Array], after_context: Array
) -> Iterator[Stream]:
    """Each guess at v is a sign taken from the past, and is right half the time."""
    for how, signs in guesses.items():
        yield following(lagged(f"how often v {how}"), signs, plus)
    name = f"how often v is what last came after the same {_CONTEXT} signs"
    yield following(name, after_context, plus)


def _i_against_the_past(i: Array, past_i: Array, past_v: Array, d: int) -> Iterator[Stream]:
    yield _guessed(lagged("how often i repeats the i of {} draws before"), i, past_i, d)
    neighbours = np.array([past_i[0] + 1, past_i[0] - 1]) % d
    yield _guessed([f"how often i goes {way} by one" for way in ("up", "down")], i, neighbours, d)
    names = lagged("how often i follows the v of {} draws before")
    yield following(names, past_v, upper_half(i, d))


def _guessed(names: list[str], i: Array, guesses: Array, d: int) -> Stream:
    """A guess at i from the past is right once in d times."""
    return Stream(names, where(~np.isnan(guesses), i == guesses), 1 / d)


def _after_same_context(signs: Array, history: History) -> Array:
    """The sign that last came after the same context, or 0. It foresees a generator that cycles.

    A context is the last _CONTEXT signs, held as the bits of an integer.
    """
    next_sign, context = history.kept.get("contexts") or ([0] * 2**_CONTEXT, 0)
    guesses = []
    for sign in signs.tolist():
        guesses.append(next_sign[context])
        next_sign[context] = sign
        bit = 1 if sign > 0 else 0
        context = (2 * context + bit) % len(next_sign)
    history.kept["contexts"] = next_sign, context
    return np.array(guesses)
