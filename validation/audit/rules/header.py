"""The rule `header`: the run's constants are a valid input to Algorithm 1."""

from collections.abc import Iterator

from validation.audit.arithmetic.balls import Array, Kind
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.barriers.base import Barrier
from validation.audit.checks import Check, UndecidedError, needed, require, unknown
from validation.audit.reading.records import Header
from validation.audit.sets.space import Space


def checks(kind: Kind, header: Header, space: Space, barrier: Barrier) -> Iterator[Check]:
    """ψ is a θ-self-concordant barrier for the hull, 0 < η < 1/4, κ ≥ 1 and ρ ≥ max ‖a‖.

    A larger θ or ρ than is needed is valid, so only a shortfall is an error.
    The guarantee needs ψ and θ, but not η, κ and ρ, which do no more than choose m and z.
    """
    yield from needed(barrier.header_checks())
    least_theta = kind.of(Exact(exact_matrix([[barrier.theta]], 1)))[0]
    shortfall = ((least_theta - header.theta) / least_theta.maximum(1)).maximum(0)
    theta = Check("header", "θ", shortfall, header.theta, f"at least {least_theta.mid[0]:g}")
    yield theta.shared("θ is too small")
    if header.fields.values.get("linear_losses") is False:
        why = "the bound needs a mean loss that is linear in the action, and that is not known"
        yield unknown("header", why).of_guarantee(why)
    yield require("header", "η", 0 < header.eta < 1 / 4, header.eta, "between 0 and 1/4")
    yield require("header", "κ", header.kappa >= 1, header.kappa, "at least 1")
    yield require("header", "ρ", header.radius > 0, header.radius, "positive")
    try:
        longest = space.longest(kind)[None]
    except UndecidedError as error:
        yield unknown("header", error)
        return
    excess = (longest / header.radius - 1).maximum(0)
    yield Check("header", "ρ is less than an action's norm", excess, header.radius, longest)


def within_horizon(t: Array, horizon: int) -> Check:
    """t ≤ T, since β is tuned to log T."""
    what = "the round is past the horizon"
    return require("header", what, t <= horizon, t, f"≤ {horizon}").shared(what)
