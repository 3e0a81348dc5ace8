"""The rule `prediction`: the step of m in equation (14)."""

from typing import Any

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.checks import Check, Claims, Sample

_CLEARLY_OUTSIDE = 1 + 1e-9  # an m that rounding alone puts outside its ball tests no projection


def prediction_error(kind: Kind, m: Array, a: Array, b: Array, loss: Array) -> Any:
    """b (loss − ⟨m, a⟩). It moves m and scales ℓ̂ − m, and its square is g."""
    return (loss - kind.of(m).dot(a)) * b


def checks(found: Array, m: Array, a: Array, error: Balls, eta: float, radius: float) -> Claims:
    """The next prediction is m + η · error · a/ρ², projected on the ball ‖m‖ ≤ 1/ρ.

    `m`, `a` and the prediction `error` are those of the round before, and ρ is `radius`. The
    distance is multiplied by ρ, so that it bounds the change in any action's predicted loss.
    """
    stepped = (error * eta / radius / radius)[:, None] * a + m
    relative_norm = stepped.norm() * radius
    wanted = stepped / relative_norm.maximum(1)[:, None]
    difference = (found - wanted) * radius
    yield Check("prediction", "m", difference.norm(), found, wanted, signed=difference.mid)
    yield Sample("projection", int((relative_norm.mid > _CLEARLY_OUTSIDE).sum()))


def rests(found: Array, settled: Balls, radius: float) -> Check:
    """m is still the m that followed the last exploring round.

    Each step is judged from the round before. Without this check, m could leak away by the
    tolerance in each of the many rounds between two that explore.
    """
    drift = ((found - settled) * radius).norm()
    return Check(
        "prediction", "m has drifted since the last round with b = 1", drift, found, settled
    )
