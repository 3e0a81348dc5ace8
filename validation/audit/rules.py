"""The rules, each written once, on arrays with a row for each round. They take any arithmetic."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import Floats
from validation.audit.barriers.base import Gauges, Site
from validation.audit.checks import Check, Claims, Sample, UndecidedError, require, unknown
from validation.audit.sets.space import Located, Space


def surprise(kind: Kind, m: Array, a: Array, b: Array, loss: Array) -> Any:
    return (loss - kind.of(m).dot(a)) * b


def relative(rule: str, what: str, found: Any, wanted: Balls) -> Check:
    off = found / wanted - 1
    return Check(rule, what, abs(off), found, wanted, off.mid)


def beta(found: Array, errors: Balls, scale: Any, d: int) -> Check:
    """`errors` is Σ g and `scale` is θ log T."""
    if not d:
        return Check("beta", "β", abs(errors.of(found)), found, 0)
    return relative("beta", "β", found, (errors / scale).sqrt() * (2 * d) + 6 * d)


def prediction(found: Array, m: Array, a: Array, gap: Balls, eta: float, radius: float) -> Claims:
    """`gap` is the `surprise` of the round that had m and a."""
    moved = (gap * eta / radius / radius)[:, None] * a + m
    reach = moved.norm() * radius
    wanted = moved / reach.maximum(1)[:, None]
    off = (found - wanted) * radius
    yield Check("prediction", "m", off.norm(), found, wanted, off.mid)
    yield Sample("projection", int((reach.mid > 1 + 1e-9).sum()))


def estimate(
    space: Space, radius: float, found: Array, m: Array, gap: Balls, v: Array, u: Array
) -> Claims:
    """`gap` is the `surprise`. Where b = 0, v is 0 and u may be anything."""
    step, axis = gap * v, gap.of(np.where(v[:, None], u, 1))
    wanted = axis * (step * space.dimension / axis.dot(axis))[:, None] + m
    off, size = found - wanted, wanted.norm().maximum(1 / step.of(radius))
    yield Check("estimate", "ℓ̂", off.norm() / size, found, wanted, off.mid / size.mid[:, None])
    # A thin side makes ‖ℓ̂‖ large, and that must not hide an error along a long side.
    edges = step.of(space.directions).T
    error = abs(off @ edges).largest() / abs(wanted @ edges).largest().maximum(1)
    yield Check("estimate", "ℓ̂, in what it says of the actions", error, found, wanted)


def on_hull(space: Space, x: Balls) -> Check:
    projected = space.coordinates(x) @ space.directions + space.origin
    off = abs(x - projected).largest() / space.extent
    return Check("ftrl", "x is off the affine hull", off, x, projected)


def ftrl(space: Space, site: Site, cost: Balls) -> Iterator[Check]:
    """x is in the relative interior, and minimises ⟨cost, x⟩ + ψ(x)."""
    yield from site.interior()
    decrement = site.decrement(cost @ cost.of(space.directions).T)
    yield Check("ftrl", "the Newton decrement at x", decrement, decrement, 0)


def axes(space: Space, site: Site, rows: Balls, on_chart: Balls) -> Iterator[Check]:
    """The rows are λᵢ^(−1/2) eᵢ for some eigenbasis. `on_chart` has their hull's coordinates."""
    eye = np.eye(space.dimension)
    off = site.gram(on_chart) - eye
    error, longer = abs(off).largest().largest(), off.mid.diagonal(0, 1, 2).mean(1)
    yield Check("axes", "the largest entry of uᵢᵀH uⱼ − δᵢⱼ", error, error, 0, longer)
    inner = rows @ rows.T
    lengths = inner.moved(lambda array: array.diagonal(0, 1, 2)).sqrt()
    cosines = abs(inner) / lengths[:, None] / lengths[:, :, None]
    error = cosines.where(eye == 0, 0).largest().largest()
    yield Check("axes", "the largest cosine between two axes", error, error, 0)
    error = ((rows - on_chart @ space.directions).norm() / lengths).largest()
    yield Check("axes", "the largest sine of an axis against the affine hull", error, error, 0)


def identify(
    space: Space, kind: Kind, rule: str, name: str, rows: Array
) -> tuple[Located, list[Check]]:
    """The actions that the rows stand for, and the checks that they do."""
    actions, what = space.locate(rows), f"{name} is not an action"
    error = kind.of(np.zeros(len(rows)))
    if (rows != actions.points).any():
        error = abs(space.widths(space.exactly(kind, actions) - rows)).largest()
    checks = [
        require(rule, what, actions.number >= 0, rows, "an action"),
        Check(rule, what, error, rows, actions.points),
    ]
    return actions, checks


def gauge(found: Array, wanted: Balls) -> Check:
    """An r that is too large costs regret in proportion. Only one too small biases the estimate."""
    check = relative("gauge", "r", found, wanted)
    return check._replace(signed=np.minimum(found / wanted.mid - 1, 0))


def best(gauges: Gauges, z: Located, r: Balls, kappa: float, blocking: list[Any]) -> Claims:
    """No action's r is less than 1/κ of that of z."""
    what = "z is not the action of least r" + (f", within κ = {kappa:g}" if kappa > 1 else "")
    try:
        least, action = gauges.least(z)
    except UndecidedError as error:
        yield unknown("reference", error, len(z.number))
        return
    found, ratio = {"r": r, "z": z.points}, r / least
    excess = (ratio / kappa - 1).maximum(0)
    yield Check("reference", what, excess, found, {"r": least, "z": action})
    yield Sample("ratio", np.fmax.reduce(ratio.lower, initial=1))
    if witnessed := gauges.blocked(blocking):
        at, floor = witnessed
        what = "the rows in 'blocking' do not show that z is best"
        yield require("reference", what, floor.mid != 0)._replace(at=at)
        excess = (r[at] / floor / kappa - 1).maximum(0)
        yield Check("reference", what, excess, {"r": r[at]}, {"r": floor}, at=at)


def loss(found: Array) -> Check:
    return Check(
        "estimate", "the loss", (Floats.of(abs(found)) - 1).maximum(0), found, "in [−1, 1]"
    )
