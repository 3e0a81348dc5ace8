"""A common slip in a formula is named, and no other is."""

import numpy as np
import pytest

from examples.standalone import FirstDraft, Learner
from tests.check import wrong
from tests.support import action_set, as_file, header_for
from validation.audit import audit


def rate(formula):
    class Slip(Learner):
        def learning_rate(self):
            theta = self.header["theta"]
            return float(formula(self, theta, self.header["horizon"]))

    return Slip


def beta(own, divisor, d=None):
    d = d or own.d
    return 6 * d + 2 * d * np.sqrt(own.errors / divisor) if own.errors else 6 * d


def g(formula):
    class Slip(Learner):
        def predict(self, loss):
            errors = self.errors
            before = loss - self.m @ self.line["a"]
            super().predict(loss)
            after = loss - self.m @ self.line["a"]
            self.errors = errors + formula(self.line["b"], loss, before, after)

    return Slip


def cost(formula):
    class Slip(Learner):
        last_m = 0

        def ftrl(self, _):
            x = super().ftrl(formula(self, self.learning_rate()))
            self.last_m = self.m
            return x

    return Slip


def step(formula):
    class Slip(Learner):
        def predict(self, loss):
            m, a, rho = self.m, self.line["a"], self.header["radius"]
            super().predict(loss)
            m = m + formula(self.line["b"], self.header["eta"] * (loss - m @ a) * a, rho)
            self.m = m / max(1, rho * np.linalg.norm(m))

    return Slip


def estimate(formula):
    class Slip(Learner):
        def estimate(self, loss):
            right = super().estimate(loss)
            return formula(self, right - self.m, loss) if self.line["b"] else right

    return Slip


def squared_axis(own):
    return np.sum(own.line["axes"][own.line["i"]] ** 2)


SLIPS = {
    "log₂": rate(lambda own, theta, T: beta(own, theta * np.log2(T))),
    "log₁₀": rate(lambda own, theta, T: beta(own, theta * np.log10(T))),
    "log t stands": rate(lambda own, theta, T: beta(own, theta * np.log(own.t))),
    "log(t + 1)": rate(lambda own, theta, T: beta(own, theta * np.log(own.t + 1))),
    "θ is left out": rate(lambda own, theta, T: beta(own, np.log(T))),
    "number of coordinates": rate(lambda own, theta, T: beta(own, theta * np.log(T), len(own.x))),
    "g is taken after m has moved": g(lambda b, loss, before, after: b * after**2),
    "the loss squared": g(lambda b, loss, before, after: b * loss**2),
    "not squared": g(lambda b, loss, before, after: b * abs(before)),
    "also counts": g(lambda b, loss, before, after: before**2),
    "m is left out of the cost": cost(lambda own, beta: own.total / beta),
    "the m of the round before": cost(lambda own, beta: (own.last_m + own.total) / beta),
    "cost has the wrong sign": cost(lambda own, beta: -(own.m + own.total) / beta),
    "not divided by β": cost(lambda own, beta: own.m + own.total),
    "multiplied by β": cost(lambda own, beta: (own.m + own.total) * beta),
    "not divided by ρ²": step(lambda b, move, rho: b * move),
    "step has the wrong sign": step(lambda b, move, rho: -b * move / rho**2),
    "doubled": step(lambda b, move, rho: 2 * b * move / rho**2),
    "also moves": step(lambda b, move, rho: move / rho**2),
    "it is formed after m has moved": FirstDraft,
    "m is not added": estimate(lambda own, term, loss: term),
    "not taken from the loss": estimate(
        lambda own, term, loss: own.m + term * loss / (loss - own.m @ own.line["a"])
    ),
    "factor d": estimate(lambda own, term, loss: own.m + term / own.d),
    "sign v": estimate(lambda own, term, loss: own.m + term * own.line["v"]),
    "λ^(−1/2)": estimate(lambda own, term, loss: own.m + term * squared_axis(own)),
    "divided by r": estimate(lambda own, term, loss: own.m + term / own.line["r"]),
}


def report_of(make, rounds=20, tolerance=1e-6, loss=lambda t: 0.5 * np.cos(t), spec="grid:3"):
    header = header_for(action_set(spec), 1000)
    learner = make(header, 1)
    lines = [header]
    for t in range(rounds):
        learner.select()
        lines.append(learner.update(float(loss(t))))
    return audit(as_file(lines), tolerance)


@pytest.mark.parametrize("words", SLIPS)
def test_the_slip_is_named_alone(words):
    report = report_of(SLIPS[words])
    assert words in report.cause
    # These two first show while the m of the round before is 0, and so cannot be told apart.
    is_ambiguous = words in ("m is left out of the cost", "the m of the round before")
    assert report.cause.count(", or if") == (1 if is_ambiguous else 0)
    assert report.cause in str(report)


@pytest.mark.parametrize(
    ("make", "words"),
    [(wrong.Unprojected, "not projected"), (wrong.ProjectedOnTheUnitBall, "the unit ball")],
)
def test_a_wrong_projection_is_named(make, words):
    assert words in report_of(make, 60, loss=lambda t: 1, spec="subsets:4,2").cause


@pytest.mark.parametrize("words", ["log₂", "g is taken after m has moved"])
def test_a_slip_is_named_when_it_first_shows_late(words):
    """After 300 rounds with no loss, the first g is in the auditor's second batch."""
    report = report_of(SLIPS[words], 310, loss=lambda t: 0.5 * (t >= 300), spec="simplex:3")
    assert report.failures[0].round > 300
    assert words in report.cause


@pytest.mark.parametrize("tolerance", [1e-6, 1e-3])
@pytest.mark.parametrize(
    "make",
    [
        rate(lambda own, theta, T: beta(own, 0.68 * theta * np.log(T))),
        cost(lambda own, beta: (0.05 * own.m + own.total) / beta),
        estimate(lambda own, term, loss: own.m + 0.26 * term),
    ],
)
def test_a_value_that_is_only_near_a_slip_gets_no_name(make, tolerance):
    report = report_of(make, tolerance=tolerance)
    assert (report.verdict, report.cause) == ("fail", None)
