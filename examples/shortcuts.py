"""The learner of standalone.py, made faster one shortcut at a time, with the audit of each step.

    python examples/shortcuts.py

Each class adds one shortcut to the class before it. The last one is a bug that looks like one.
"""

import io
import time

import numpy as np
from standalone import Learner, as_line, grid_header

import botw

HORIZON = 2000


class CholeskyAxes(Learner):
    """Any basis that is orthonormal in the Hessian H = L Lᵀ serves as the axes, such as L⁻¹."""

    def axes(self, x):
        slack = self.b - self.A @ x
        hessian_factor = self.A @ self.U / slack[:, None]
        self.cholesky = np.linalg.cholesky(hessian_factor.T @ hessian_factor)
        return np.linalg.solve(self.cholesky, self.U.T)

    def dual_axis(self, i):
        """H u_i, which has the product 1 with u_i, and 0 with every other axis."""
        return self.U @ self.cholesky[:, i]

    def estimate(self, loss):
        line = self.line
        if not line["b"]:
            return self.m
        prediction_error = float(loss - self.m @ line["a"])
        return self.m + self.d * line["v"] * prediction_error * self.dual_axis(line["i"])


class OneNewtonStep(CholeskyAxes):
    """The cost moves little in a round, so one step from the last point nearly reaches x_t."""

    def ftrl(self, cost):
        if self.t == 1:  # there is no last point yet
            return super().ftrl(cost)
        x = self.x
        axes = self.line["axes"]
        local_gradient = axes @ (cost + self.A.T @ (1 / (self.b - self.A @ x)))
        return x - local_gradient @ axes / (1 + np.linalg.norm(local_gradient))


class LazySolves(OneNewtonStep):
    """Keep x, its axes, z and r until the cost has moved by 0.1 in the dual local norm."""

    def ftrl(self, cost):
        self.is_kept = False
        if self.t > 1:
            move = np.linalg.norm(self.line["axes"] @ (cost - self.solved_cost))
            self.is_kept = move < 0.1
        if self.is_kept:
            return self.x
        self.solved_cost = cost
        return super().ftrl(cost)

    def axes(self, x):
        return self.line["axes"] if self.is_kept else super().axes(x)

    def reference(self, x, axes):
        return (self.line["z"], self.line["r"]) if self.is_kept else super().reference(x, axes)


class PapersEstimate(LazySolves):
    """The paper's u/‖u‖² is the dual basis only of axes that are at right angles."""

    def dual_axis(self, i):
        u = self.line["axes"][i]
        return u / (u @ u)


def play(make):
    """The trace of a run on the grid, and the seconds that the learner took."""
    header = grid_header(HORIZON)
    learner = make(header)
    rng = np.random.default_rng(1)
    delays = np.where(header["actions"][0], 0.0, 0.2)
    lines = [header]
    began = time.process_time()
    for noise in rng.uniform(-0.2, 0.2, HORIZON):
        action = learner.select()
        lines.append(learner.update(float(delays @ action + noise)))
    seconds = time.process_time() - began
    return io.BytesIO("".join(map(as_line, lines)).encode()), seconds


if __name__ == "__main__":
    print(f"{'learner':16}{'speed-up':>9}  {'verdict':9}{'guarantee':11}{'price':>6}{'lag':>6}")
    first_seconds = None
    for make in [Learner, CholeskyAxes, OneNewtonStep, LazySolves, PapersEstimate]:
        trace, seconds = play(make)
        first_seconds = first_seconds or seconds
        report = botw.audit(trace)
        guarantee = report.guarantee
        row = f"{make.__name__:16}{first_seconds / seconds:8.1f}x  {report.verdict:9}"
        row += f"{guarantee.verdict:11}"
        if guarantee.verdict == "kept":
            row += f"{guarantee.price:6.2f}{guarantee.lag:6.0f}"
        print(row)
