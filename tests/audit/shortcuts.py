"""Four shortcuts of a fast implementation, each with a broken twin, on any of the outsiders."""

import numpy as np

from examples.standalone import Learner
from tests.audit.outsiders import Lifted, Universal, rounded_header

BARRIERS = {
    "facets": lambda base, points, horizon: base(rounded_header(points, horizon)),
    "lifted": lambda base, points, horizon: base(points, "ratio", horizon),
    "universal": lambda base, points, horizon: base(points, horizon),
}
BASES = {"facets": Learner, "lifted": Lifted, "universal": Universal}


def learner_with(barrier, points, horizon, *shortcuts):
    return BARRIERS[barrier](type("Fast", (*shortcuts, BASES[barrier]), {}), points, horizon)


class CholeskyBiased:
    """Triangular axes, which are orthonormal in the Hessian, with equation (10) left as it is."""

    def axes(self, x):
        return np.linalg.qr(super().axes(x), mode="r")


class Cholesky(CholeskyBiased):
    def estimate(self, loss):
        line = self.line
        if not line["b"]:
            return self.m
        dual = np.linalg.pinv(line["axes"], 0)[:, line["i"]]
        return self.m + self.d * line["v"] * (loss - self.m @ line["a"]) * dual


class OneNewtonStep:
    def ftrl(self, cost):
        if self.t == 1:
            return super().ftrl(cost)
        if isinstance(self, Lifted):
            root = self.root()
            gradient = (self.loads @ cost - 1 / self.y) @ root
            self.y = self.y - root @ gradient / (1 + np.linalg.norm(gradient))
            return self.y @ self.loads
        if isinstance(self, Universal):
            slope = self.derivatives(self.x)[0]
        else:
            slope = self.A.T @ (1 / (self.b - self.A @ self.x))
        axes = self.axes(self.x)
        gradient = axes @ (cost + slope)
        return self.x - gradient @ axes / (1 + np.linalg.norm(gradient))


class NewtonStepOnTheLastEstimate(OneNewtonStep):
    """It takes the step for the change of the cost alone, as if x had absorbed the rest."""

    last_cost = 0

    def ftrl(self, cost):
        change = cost - self.last_cost
        self.last_cost = cost
        return super().ftrl(change)


class RoundedUp:
    def reference(self, x, axes):
        z, r = super().reference(x, axes)
        return z, float(np.ceil(r * 16) / 16)


class RoundedDown:
    def reference(self, x, axes):
        gauges = self.gauges(np.vstack([x + axes, x - axes]))
        return self.actions[gauges.argmin()], float(np.floor(gauges.min() * 64) / 64)


class IdleRoundsReuse:
    """No new solve follows a round that did not explore."""

    def ftrl(self, cost):
        return self.x if self.t > 1 and not self.line["b"] else super().ftrl(cost)


class IdleRoundsAddNothing(IdleRoundsReuse):
    """To make that exact, an idle round's estimate is 0 where it must be m."""

    def estimate(self, loss):
        return super().estimate(loss) * self.line["b"]


# Each with its twin, the rule that it departs from, and words of what the twin breaks.
SHORTCUTS = {
    "Cholesky axes": (Cholesky, CholeskyBiased, "axes", "the estimate is biased"),
    "one Newton step": (OneNewtonStep, NewtonStepOnTheLastEstimate, "ftrl", "x is too far"),
    "r rounded": (RoundedUp, RoundedDown, "gauge", "r is too small"),
    "idle rounds": (IdleRoundsReuse, IdleRoundsAddNothing, "ftrl", "the estimate is biased"),
}
