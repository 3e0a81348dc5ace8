"""Wrong implementations that look right at first. `python -m tests.check.wrong NAME` serves one."""

import sys

import numpy as np

from examples.standalone import Learner, serve


class Unprojected(Learner):
    def predict(self, loss):
        m, a, header = self.m, self.line["a"], self.header
        super().predict(loss)
        self.m = m + self.line["b"] * header["eta"] * (loss - m @ a) * a / header["radius"] ** 2


class ProjectedOnTheUnitBall(Unprojected):
    def predict(self, loss):
        super().predict(loss)
        self.m = self.m / max(1, np.linalg.norm(self.m))


class BiasedSign(Learner):
    def direction(self):
        return int(self.rng.integers(self.d)), 1 if self.rng.random() < 0.6 else -1


class PatternedSign(Learner):
    """+ + − −"""

    drawn = -1

    def direction(self):
        self.drawn += 1
        return int(self.rng.integers(self.d)), 1 - (self.drawn & 2)


class ParitySign(Learner):
    """Mostly the product of the last three signs, which no single lag shows."""

    signs = (1, 1, -1)

    def direction(self):
        v = int(np.prod(self.signs)) * (1 if self.rng.random() < 0.7 else -1)
        self.signs = (*self.signs[1:], v)
        return int(self.rng.integers(self.d)), v


class OneOfTheMiddle(Learner):
    """Of the actions that are not heaviest, lightest, first or last, it plays only one."""

    def decompose(self, point):
        self.rows, weights = super().decompose(point)
        return self.rows, weights

    def pick(self, weights):
        live = np.flatnonzero(weights > 0)
        by_point = sorted(live, key=lambda k: self.rows[k].tolist())
        ends = {live[weights[live].argmin()], weights.argmax(), by_point[0], by_point[-1]}
        k = super().pick(weights)
        return k if k in ends else next(k for k in live if k not in ends)


class IgnoresTheShortSide(Learner):
    def decompose(self, point):
        widths = np.ptp(self.actions, axis=0)
        return super().decompose(np.where(widths < 1e-3 * widths.max(), self.line["z"], point))


class MixtureOfZ(Learner):
    def decompose(self, point):
        return self.line["z"][None], np.ones(1)


class SeededLikeTheNoise(Learner):
    """It draws the sign's uniform each round, from a generator with the seed 1."""

    def __init__(self, header, seed=0):
        super().__init__(header, seed)
        self.signs = np.random.default_rng(1)

    def explores(self, r):
        self.v = 1 if self.signs.random() < 0.5 else -1
        return super().explores(r)

    def direction(self):
        return int(self.rng.integers(self.d)), self.v


class ReportsAnotherAction(Learner):
    def select(self):
        return self.actions[(self.actions != super().select()).any(axis=1).argmax()]


class NegatesTheLoss(Learner):
    def update(self, loss):
        return super().update(-loss)


class Diverges(Learner):
    def update(self, loss):
        line = super().update(loss)
        return line | {"x": line["x"] * np.nan, "a": line["a"] * np.nan} if self.t == 4 else line


# Losses that a program takes for something else. Its line still has the loss that it was given.


class Misreads(Learner):
    def update(self, loss):
        return super().update(self.read(loss)) | {"loss": loss}


class UnitLossIsZero(Misreads):
    def read(self, loss):
        return 0.0 if abs(loss) == 1 else loss


class MinusOneIsMissing(Misreads):
    def read(self, loss):
        return float(self.m @ self.line["a"]) if loss == -1 else loss


class ZeroIsMissing(Misreads):
    def read(self, loss):
        return loss or float(self.m @ self.line["a"])


class ClipsTheLoss(Misreads):
    def read(self, loss):
        return min(loss, 0.999)


# Tables of a fixed size.


class MixtureOf8(Learner):
    most = 8

    def decompose(self, point):
        actions, weights = super().decompose(point)
        kept = np.argsort(-weights)[: self.most]
        return actions[kept], weights[kept] / weights[kept].sum()


class MixtureOf32(MixtureOf8):
    most = 32


class HiddenMixtureOf8(MixtureOf8):
    """It has no `mix` to give it away."""

    def update(self, loss):
        return {key: value for key, value in super().update(loss).items() if key != "mix"}


class SamplesAmong16(Learner):
    def pick(self, weights):
        return min(super().pick(weights), 15)


class First32Axes(Learner):
    def direction(self):
        i, v = super().direction()
        return i % 32, v


class First256Actions(Learner):
    def gauges(self, points):
        return super().gauges(points)[:256]


class First32Rows(Learner):
    most = 32

    def gauges(self, points):
        least_slack = (self.b - points @ self.A.T).min(axis=0)
        counted = (self.slacks > 0) & (np.arange(len(self.b)) < self.most)
        ratios = np.divide(least_slack, self.slacks, out=np.ones_like(self.slacks), where=counted)
        return 1 - ratios.min(axis=1)


class First256Rows(Learner):
    def __init__(self, header, seed):
        super().__init__(header, seed)
        self.A, self.b, self.slacks = self.A[:256], self.b[:256], self.slacks[:, :256]


# Generators that the header's seed does not reach.


class IgnoresTheSeed(Learner):
    def __init__(self, header, seed):
        super().__init__(header, 42)


class UnseededSign(Learner):
    signs = np.random.default_rng(42)

    def direction(self):
        return int(self.rng.integers(self.d)), int(self.signs.choice([1, -1]))


if __name__ == "__main__":
    serve(globals()[sys.argv[1]])
