"""The header and the rounds of a trace, checked for form and not yet for truth."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.reading.fields import Fields
from validation.audit.reading.inner_fields import WHY_MORE_IS_NEEDED, shows_only_actions
from validation.audit.reading.lines import Source, UnreadableError, read_lines

MAX_COORDINATES = 2_000
MAX_DIMENSION = 400
MAX_ROWS = 10_000
MAX_ACTIONS = 20_000
_MAX_HORIZON = 2**63
_LONGEST_DESCRIPTION = 80
_REFERENCES = ["best", "heaviest", "radial", "ratio", "any", "unscaled"]


class Shape(NamedTuple):
    """n and d as the first round has them. They choose among the header's readings."""

    size: int | None = None
    dimension: int | None = None


class Header(NamedTuple):
    """The header's numbers. `fields` has the rest, for `read_space` and `read_barrier`."""

    theta: float
    horizon: int
    eta: float
    radius: float
    reference: str
    kappa: float
    optimism: bool
    shape: Shape
    fields: Fields
    rate: tuple[float, float] | None = None
    variant: Mapping[str, str] = {}


class Mix(NamedTuple):
    """A mixture as the trace states it: a row and a weight for each action."""

    actions: Array
    weights: Array


class Record(NamedTuple):
    """One round. A field that is not listed here is the trace's field of that name.

    Attributes
    ----------
    weights : ndarray
        Those of a lifted barrier, and otherwise empty.
    i, v, u, mix
        The drawn axis is u = axes[i]. Where b = 0, `i` and `v` are 0, `u` is x and `mix` is None.
    noise : float
        The loss less the mean that the round declares, or NaN.
    fields : Fields
        The line itself.
    """

    t: int
    beta: float
    m: Array
    x: Array
    weights: Array
    axes: Array
    z: Array
    r: float
    b: int
    i: int
    v: int
    u: Array
    mix: Mix | None
    x_mix: Mix | None
    a: Array
    loss: float
    estimate: Array
    blocking: list[int] | None
    noise: float
    fields: Fields


def open_trace(source: Source) -> tuple[Header, Iterator[Fields]]:
    """The header, and the remaining lines for `read_round`."""
    lines: Iterator[Fields] = (Fields(*line) for line in read_lines(source))
    first = next(lines, None)
    if first is None:
        raise UnreadableError("the trace is empty")
    first.choice("format", ["botw-trace"])
    first.choice("version", [1, 2, 3])
    shape, lines = _peek(lines)
    header = Header(
        theta=first.number("theta"),
        horizon=first.whole("horizon", 1, _MAX_HORIZON),
        eta=first.number("eta"),
        radius=first.number("radius"),
        reference=first.choice("reference", _REFERENCES),
        kappa=first.number("kappa") if "kappa" in first else 1.0,
        optimism=first.flag("optimism") if "optimism" in first else True,
        shape=shape,
        fields=first,
        rate=_rate(first),
        variant=_variant(first),
    )
    return header, lines


def _rate(header: Fields) -> tuple[float, float] | None:
    """Older traces were free to use this name, so anything but two numbers counts as absent."""
    if "rate" in header:
        with suppress(UnreadableError):
            a, b = header.vector("rate", 2).tolist()
            return a, b
    return None


def _variant(header: Fields) -> dict[str, str]:
    """The descriptions only word the report, so a malformed one counts as absent."""
    parts = header.values.get("variant")
    if not isinstance(parts, dict):
        return {}
    return {
        part: text[:_LONGEST_DESCRIPTION]
        for part, text in parts.items()
        if isinstance(text, str) and text.isprintable()
    }


def _peek(lines: Iterator[Fields]) -> tuple[Shape, Iterator[Fields]]:
    """The first round's shape, and the lines as if it had not been read."""

    def raising(error: UnreadableError) -> Iterator[Fields]:
        yield from ()  # as a generator, it raises only when the first round is asked for
        raise error

    try:
        line = next(lines)
    except StopIteration:
        return Shape(), lines
    except UnreadableError as error:
        return Shape(), raising(error)
    size = dimension = None
    with suppress(UnreadableError):  # `read_round` names the fault later
        size = len(line.items("x", MAX_COORDINATES)) or None
        dimension = len(line.rows("axes", size or 1, MAX_COORDINATES))
    return Shape(size, dimension), chain([line], lines)


def read_round(
    line: Fields, t: int, header: Header, size: int, arcs: int = 0, rows: int = 0
) -> Record:
    """Round t, in `size` coordinates. The first field that is malformed is the one reported.

    `arcs` is how many weights a lifted barrier has, and `rows` how many rows `blocking` may name.
    """
    if t == 1 and "a" in line and shows_only_actions(line.values):
        line.reject("x", f"missing. {WHY_MORE_IS_NEEDED}")
    if t == 1 and line.number("t") == 0:
        line.reject("t", "is 0, and rounds are counted from 1")
    line.choice("t", [t])
    beta = line.number("beta")
    m = line.vector("m", size)
    x = line.vector("x", size)
    weights = line.vector("weights", arcs) if arcs else np.zeros(0)
    axes = line.matrix("axes", size, MAX_COORDINATES)
    z = line.vector("z", size)
    r = line.number("r")
    b = int(line.flag("b"))
    i = _axis_number(line, len(axes)) if b else 0
    v = line.choice("v", [1, -1]) if b else 0
    u = axes[i] if b else x
    mix = read_mix(line.object("mix"), size) if b and "mix" in line else None
    x_mix = read_mix(line.object("x_mix"), size) if header.reference == "heaviest" else None
    a = line.vector("a", size)
    loss = line.number("loss")
    return Record(
        t=t,
        beta=beta,
        m=m,
        x=x,
        weights=weights,
        axes=axes,
        z=z,
        r=r,
        b=b,
        i=i,
        v=v,
        u=u,
        mix=mix,
        x_mix=x_mix,
        a=a,
        loss=loss,
        estimate=line.vector("estimate", size),
        blocking=_blocking(line, rows),
        noise=_noise(line, a, loss),
        fields=line,
    )


def _axis_number(line: Fields, count: int) -> int:
    if line.number("i") == count > 0:
        numbers = f"the axes are numbered 0 to {count - 1}" if count > 1 else "the only axis is 0"
        line.reject("i", f"is {count}, but {numbers}. Did you count from 1?")
    return line.whole("i", 0, count - 1)


def read_mix(fields: Fields, size: int) -> Mix:
    actions = fields.matrix("actions", size, MAX_ACTIONS)
    if not len(actions):
        fields.reject("actions", "must not be empty")
    return Mix(actions, fields.vector("weights", len(actions)))


def _blocking(line: Fields, rows: int) -> list[int] | None:
    if not rows or line.values.get("blocking") is None:
        return None
    listed = line.items("blocking", MAX_ROWS)
    if not all(type(j) is int and 0 <= j < rows for j in listed):
        line.reject("blocking", "must list rows of the barrier, from 0")
    return listed


def _noise(line: Fields, a: Array, loss: float) -> float:
    """No rule binds `true_loss`, so a malformed one counts as absent."""
    if "true_loss" in line:
        with suppress(UnreadableError):
            offset = line.number("offset") if "offset" in line else 0.0
            return loss - float(line.vector("true_loss", len(a)) @ a) - offset
    return np.nan
