"""Faults that only one check can see. `tests/mutations/audit.toml` says which check needs which."""

import io
import json
import math
from fractions import Fraction

import numpy as np
import pytest

from validation.audit import audit
from validation.audit.arithmetic.floats import Floats
from validation.audit.barriers.facets.overhang import overhang
from validation.audit.batches import Batcher
from validation.audit.checks import Check, UndecidedError, decide_one
from validation.audit.reading.records import Mix, open_trace, read_round
from validation.audit.round_checks import Setting
from validation.audit.rules import reference
from validation.audit.rules.mix import Mixtures
from validation.audit.sets.space import Located

# Round 1 on the segment from z = (0, 0) to (1, 0), worked out from the paper. At its middle the
# Hessian is 8, so u = 1/√8 and r = 1/2 + u. The sign −1 gives a′ = (1/2 − u)/r.
U = 8**-0.5
R = 0.5 + U
FAR = (0.5 - U) / R
SEGMENT = [[0, 0], [1, 0]]
HEADER = {
    "format": "botw-trace",
    "version": 2,
    "actions": SEGMENT,
    "barrier": {"A": [[-1, 0], [1, 0]], "b": [0, 1]},
    "theta": 2,
    "horizon": 10,
    "eta": 0.125,
    "radius": 1,
    "reference": "best",
}
ROUND = {
    "t": 1,
    "beta": 6,
    "m": [0, 0],
    "x": [0.5, 0],
    "axes": [[U, 0]],
    "z": [0, 0],
    "r": R,
    "b": 1,
    "i": 0,
    "v": -1,
    "mix": {"actions": SEGMENT, "weights": [1 - FAR, FAR]},
    "a": [1, 0],
    "loss": 0.5,
    "estimate": [-0.5 / U, 0],
}


def trace(*lines):
    return io.BytesIO("".join(json.dumps(line) + "\n" for line in lines).encode())


def mixture(*weights):
    return {"actions": SEGMENT, "weights": weights}


def failed_checks(*lines):
    return [failure.what for failure in audit(trace(*lines)).failures]


def test_the_worked_round_passes():
    assert audit(trace(HEADER, ROUND)).verdict == "pass"


# The changes to the header and to the round, and the only check that then fails.
FAULTS = {
    "eta of 0": ({"eta": 0}, {}, "η"),
    "kappa below 1": ({"kappa": 1 - 1e-9}, {}, "κ"),
    "a negative radius": ({"radius": -1}, {}, "ρ"),
    "x off the hull": ({}, {"x": [0.5, 1e-4], "mix": None}, "x is off the affine hull"),
    "z near an action": ({}, {"z": [1e-4, 0]}, "z is not an action"),
    "a near an action": ({}, {"a": [1 - 1e-4, 0]}, "a is not an action"),
    "a row near an action": (
        {},
        {"mix": ROUND["mix"] | {"actions": [[0, 0], [1 - 1e-4, 0]]}},
        "a row of the mixture is not an action",
    ),
    "a scaled r": ({"reference": "unscaled"}, {}, "r"),
    # The mean is measured from z, so it does not see the weight of z.
    "z weighs too little": ({}, {"mix": mixture(0.5 - FAR, FAR)}, "the sum of the weights"),
    "a weighs nothing": (
        {},
        {"v": 1, "mix": mixture(0, 1), "a": [0, 0], "estimate": [0.5 / U, 0]},
        "a has no weight in the mixture",
    ),
    "x_mix has another mean": (
        {"reference": "heaviest"},
        {"x_mix": mixture(0.6, 0.4)},
        "the mean of the mixture",
    ),
    "the estimate leaves the hull": ({}, {"estimate": [-0.5 / U, 1e-4]}, "ℓ̂"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_one_check_alone_fails(fault):
    header, changes, what = FAULTS[fault]
    report = audit(trace(HEADER | header, ROUND | changes))
    assert [failure.what for failure in report.failures] == [what]


def test_a_single_action_has_beta_0():
    header = HEADER | {"actions": [[1, 0]], "barrier": {"A": [], "b": []}, "theta": 0}
    only = ROUND | {"x": [1, 0], "z": [1, 0], "axes": [], "r": 0, "b": 0, "estimate": [0, 0]}
    assert audit(trace(header, only | {"beta": 0}))
    assert [failure.rule for failure in audit(trace(header, only)).failures] == ["beta"]


@pytest.mark.parametrize("optimism", [True, False])
def test_m_moves_only_with_optimism(optimism):
    moved = ROUND | {"t": 2, "m": [0.125 * 0.5, 0]}
    report = audit(trace(HEADER | {"optimism": optimism}, ROUND, moved))
    assert report.margins["prediction"]["failed"] == (0 if optimism else 1)


def test_a_wrong_step_of_m_is_found():
    """It follows a round with b = 1, so the check on drift cannot see it."""
    moved = ROUND | {"t": 2, "m": [0.125 * 0.5 + 1e-4, 0]}
    assert "m" in failed_checks(HEADER, ROUND, moved)


def test_a_long_estimate_hides_no_error_along_the_set():
    idle = ROUND | {"b": 0, "a": [0, 0], "m": [0, 50], "estimate": [1e-5, 50]}
    assert "ℓ̂, in what it says of the actions" in failed_checks(HEADER, idle)


def test_axes_that_are_orthonormal_in_the_hessian_must_be_orthogonal_too():
    """At the middle of [0, 1] × [0, 2] the Hessian is diag(8, 2). Its axes are mixed here."""
    barrier = {"A": [[-1, 0], [0, -1], [1, 0], [0, 1]], "b": [0, 0, 1, 2]}
    header = HEADER | {"actions": [*SEGMENT, [0, 2], [1, 2]], "barrier": barrier}
    header |= {"theta": 4, "radius": 3}
    idle = ROUND | {"b": 0, "a": [0, 0], "x": [0.5, 1], "axes": [[0.25, 0.5], [0.25, -0.5]]}
    assert "the largest cosine between two axes" in failed_checks(header, idle)


# The changes to the header and to the round, and the field that is refused.
MALFORMED = {
    "another format": ({"format": "botw-vectors"}, {}, "format"),
    "ratio with no lift": ({"reference": "ratio"}, {}, "reference"),
    "half a coin": ({}, {"b": 0.5}, "b"),
    "an axis from the end": ({}, {"i": -1}, "i"),
    "half a round": ({"horizon": 10.5}, {}, "horizon"),
    "a sign of 0": ({}, {"v": 0, "mix": None, "estimate": [0, 0]}, "v"),
}


@pytest.mark.parametrize("fault", MALFORMED)
def test_a_field_is_refused(fault):
    header, changes, field = MALFORMED[fault]
    assert f"field '{field}'" in str(audit(trace(HEADER | header, ROUND | changes)).error)


def test_a_number_that_is_not_finite_is_a_divergence():
    report = audit(trace(HEADER, ROUND | {"beta": math.nan}))
    assert (report.verdict, report.rounds) == ("fail", 0)


def test_a_broken_line_before_others_is_not_the_end_of_the_trace():
    text = trace(HEADER, ROUND).read() + b'{"t": 2, "beta":\n' + trace(ROUND).read()
    assert audit(io.BytesIO(text)).verdict == "unreadable"


def test_a_tolerance_that_would_pass_anything_is_refused():
    with pytest.raises(ValueError, match="tolerance"):
        audit(trace(HEADER, ROUND), 1)


def test_no_round_is_no_pass():
    assert audit(trace(HEADER)).verdict == "undecided"


def test_an_open_check_is_no_pass(monkeypatch):
    def unbounded(found, sum_g, theta_log, d):
        return Check("beta", "β", sum_g.widen(1))

    monkeypatch.setattr("validation.audit.rules.beta.check", unbounded)
    report = audit(trace(HEADER, ROUND))
    assert (report.verdict, report.undecided[0].rule) == ("undecided", "beta")


def verdict(claims):
    judgement = decide_one(claims, 1e-6)
    return "fail" if judgement.failures else "undecided" if judgement.undecided else "pass"


@pytest.mark.parametrize(
    ("mid", "radius", "expected"),
    [(0, 5e-7, "pass"), (0, 2e-6, "undecided"), (2e-6, 2e-6, "undecided"), (2e-6, 5e-7, "fail")],
)
def test_the_whole_ball_decides(mid, radius, expected):
    assert verdict(lambda kind: [Check("beta", "β", kind.of([mid]).widen(radius))]) == expected


class GivenGauges:
    """A barrier's answers: the least r, or None if it is not known, and what `blocking` shows."""

    def __init__(self, least, floor):
        self._least = least
        self._floor = floor

    def least(self, z):
        if self._least is None:
            raise UndecidedError("too many actions")
        return Floats.of([self._least]), lambda k: z.points[k]

    def blocked(self, rows):
        return None if self._floor is None else (np.array([0]), Floats.of([self._floor]))


@pytest.mark.parametrize(
    ("least", "floor", "expected"),
    [
        (0.3, 0.3, "pass"),
        (0.29, None, "fail"),
        (None, None, "undecided"),
        (0.3, 0.29, "fail"),
        (0.3, 0, "fail"),
    ],
)
def test_r_is_within_kappa_of_what_is_proved(least, floor, expected):
    z = Located(np.zeros((1, 2)), np.zeros(1, dtype=int))
    gauges = GivenGauges(least, floor)
    assert verdict(lambda kind: reference.best(gauges, z, kind.of([0.6]), 2, [[0]])) == expected


@np.errstate(all="ignore")
def test_the_weight_of_z_allows_for_the_rounding_of_its_sum():
    """z is listed three times, and truly weighs 1.5 against the other action's 1."""
    space = Setting(open_trace(trace(HEADER))[0], 1e-6).space
    mix = Mix(np.array([[0.0, 0]] * 3 + [[1, 0]]), np.array([2.0**60, 1.5, -(2.0**60), 1]))
    mixtures = Mixtures(space, Floats, "reference", np.array([0]), [mix])
    z = np.zeros((1, 2))
    *_, heaviest = reference.heaviest(mixtures, Floats.of(z), z, Floats.of(z))
    assert not heaviest.error.lower[0] > 0


def test_the_sum_of_the_estimates_loses_nothing():
    estimates = [1e17, 0.1, -1e17, 0.0]
    lines = [ROUND | {"t": t, "estimate": [e, 0]} for t, e in enumerate(estimates, start=1)]
    header, rounds = open_trace(trace(HEADER, *lines))
    batcher = Batcher(size=2, dimension=1)
    for t, line in enumerate(rounds, start=1):
        batch = batcher.batch([read_round(line, t, header, 2)])
    low, high = (batch.sum_rounding + batch.sum_estimates)[0, 0].bounds()
    assert 0.0999 < low <= sum(map(Fraction, estimates)) <= high < 0.1001


def test_a_large_overhang_is_not_taken_for_a_bound():
    """The rows leave the triangle open on one side, so no finite bound is true."""
    points = np.eye(3, dtype=int).tolist()
    open_rows = [[0, 1, 0], [0, 0, 1], [0, 1, 2], [1, 0, Fraction(1, 7)]]
    assert overhang(points, open_rows, 0.9).high == math.inf
