"""Algorithm 1 in plain NumPy, as someone might write it from the paper. It does not import botw.

    botw check -- python examples/standalone.py [--first-draft]

lets the checker bring the sets and losses. Given a file's name, it instead plays paths in a 3 × 3
grid by itself, and writes their trace for `botw audit`. The first draft has a bug.

The names are those of a trace. The hull is A x ≤ b, and b − A x are the slacks of x. The barrier is
ψ(x) = −Σ log(slacks). An axis is u = λ^(−1/2) e, for an eigenvalue λ and a unit eigenvector e of
∇²ψ(x). The sign v is the paper's ε. No action is longer than ρ, which is 1 in the paper.
"""

import argparse
import json
import sys
from itertools import combinations

import numpy as np

ROUNDING = 1e-9  # a slack or a singular value below this is a zero that was rounded
MOST_NEWTON_STEPS = 2000


class Learner:
    """Takes a trace's header. `select` returns an action, and `update` that round's line."""

    def __init__(self, header, seed=0, dtype=np.float64):
        self.header = header
        self.rng = np.random.default_rng(seed)

        actions = np.array(header["actions"], dtype=float)
        A = np.array(header["barrier"]["A"], dtype=float)
        b = np.array(header["barrier"]["b"], dtype=float)
        slacks = b - actions @ A.T
        slacks[slacks < ROUNDING * slacks.max(axis=0)] = 0
        self.actions = actions.astype(dtype)
        self.A = A.astype(dtype)
        self.b = b.astype(dtype)
        self.slacks = slacks.astype(dtype)  # a row for each action

        # The actions may lie in an affine subspace. U's columns are a basis of its directions.
        _, singular_values, directions = np.linalg.svd(actions - actions[0])
        self.d = int((singular_values > ROUNDING).sum())
        self.U = directions[: self.d].T.astype(dtype)

        self.t = 0
        self.x = self.actions.mean(axis=0)  # an interior point, for Newton's method to start from
        self.m = np.zeros_like(self.x)  # the prediction of the loss vector
        self.total = np.zeros_like(self.x)  # Σ ℓ̂_s
        self.errors = 0.0  # Σ g_s(m_s)

    def select(self):
        """The first half of a round: choose the action."""
        self.t += 1
        beta = self.learning_rate()
        x = self.ftrl((self.m + self.total) / beta)
        axes = self.axes(x)
        z, r = self.reference(x, axes)
        self.x = x
        self.line = {"t": self.t, "beta": beta, "m": self.m, "x": x, "axes": axes, "z": z, "r": r}
        self.line["b"] = self.explores(r)
        self.line["a"] = z
        if self.line["b"]:
            i, v = self.direction()
            scaled_up = z + (x + v * axes[i] - z) / r  # a′
            actions, weights = self.decompose(scaled_up)
            self.line |= {"i": i, "v": v, "mix": {"actions": actions, "weights": weights}}
            self.line["a"] = actions[self.pick(weights)]
        return self.line["a"]

    def update(self, loss):
        """The second half of a round: learn from the action's loss."""
        estimate = self.estimate(loss)
        self.predict(loss)
        self.total = self.total + estimate
        return self.line | {"loss": loss, "estimate": estimate}

    def learning_rate(self):
        """β = 6d + 2d √(Σg / (θ log T))."""
        theta_log_horizon = self.header["theta"] * np.log(self.header["horizon"])
        return float(6 * self.d + 2 * self.d * np.sqrt(self.errors / theta_log_horizon))

    def ftrl(self, cost):
        """The minimiser of ⟨cost, x⟩ + ψ(x), by damped Newton steps from the last point."""
        x = self.x
        for _ in range(MOST_NEWTON_STEPS):
            gradient = cost + self.A.T @ (1 / (self.b - self.A @ x))
            # In the basis of the axes the Hessian is the identity, so Newton's step is −gradient.
            axes = self.axes(x)
            local_gradient = axes @ gradient
            decrement = np.linalg.norm(local_gradient)
            x = x - local_gradient @ axes / (1 + decrement)
            if decrement < np.sqrt(np.finfo(x.dtype).eps):  # and that last step has squared it
                break
        return x

    def axes(self, x):
        """The d axes of the Dikin ellipsoid at x, as rows."""
        slack = self.b - self.A @ x
        hessian_factor = self.A @ self.U / slack[:, None]  # M, where ∇²ψ = MᵀM
        _, root_eigenvalues, eigenvectors = np.linalg.svd(hessian_factor, full_matrices=False)
        return eigenvectors @ self.U.T / root_eigenvalues[:, None]

    def reference(self, x, axes):
        """The action z with the least r = max π_z(x ± u), and that r."""
        axis_points = np.vstack([x + axes, x - axes])
        gauges = self.gauges(axis_points)
        return self.actions[gauges.argmin()], float(gauges.min())

    def gauges(self, points):
        """The largest π_z(y) over the points y, for each action z.

        z + (y − z)/r keeps slack j at 0 or above when r ≥ 1 − slack_j(y)/slack_j(z). A slack that
        is 0 at z sets no limit.
        """
        least_slack = (self.b - points @ self.A.T).min(axis=0)
        slack_ratios = np.ones_like(self.slacks)
        np.divide(least_slack, self.slacks, out=slack_ratios, where=self.slacks > 0)
        return 1 - slack_ratios.min(axis=1)

    def explores(self, r):
        """b, which is 1 with probability r."""
        return int(self.rng.random() < r)

    def direction(self):
        """A uniform axis i and a uniform sign v."""
        i = int(self.rng.integers(self.d))
        v = int(self.rng.choice([1, -1]))
        return i, v

    def decompose(self, point):
        """Actions and weights whose mean is the point.

        A mixture's slacks are the mean of its actions' slacks. So give one action weight until it
        uses up a slack of the point. What is left lies in the face where that slack is 0.
        """
        slack_left = self.b - self.A @ point
        weight_left = 1.0
        face = np.arange(len(self.actions))
        chosen = []
        weights = []
        while len(face) and weight_left > 0:
            slack = self.slacks[face[0]]
            weight_limits = np.full_like(slack_left, np.inf)
            np.divide(slack_left, slack, out=weight_limits, where=slack > 0)
            weight = float(np.clip(weight_limits.min(), 0, weight_left))
            chosen.append(face[0])
            weights.append(weight)
            slack_left = slack_left - weight * slack
            weight_left = weight_left - weight
            used_up = weight_limits.argmin()
            face = face[self.slacks[face, used_up] == 0]
        return self.actions[chosen], np.array(weights) / sum(weights)

    def pick(self, weights):
        """The index of one action of a mixture."""
        return self.rng.choice(len(weights), p=weights)

    def estimate(self, loss):
        """ℓ̂ = m + d b v (loss − ⟨m, a⟩) u/‖u‖², since u/‖u‖² is the paper's λ^(1/2) e."""
        line = self.line
        if not line["b"]:
            return self.m
        u = line["axes"][line["i"]]
        prediction_error = float(loss - self.m @ line["a"])
        return self.m + self.d * line["v"] * prediction_error * u / (u @ u)

    def predict(self, loss):
        """Add g(m) to Σg. Then m takes a gradient step, and is projected on the ball ‖m‖ ≤ 1/ρ."""
        a = self.line["a"]
        rho = self.header["radius"]
        prediction_error = self.line["b"] * float(loss - self.m @ a)
        self.errors += prediction_error**2
        m = self.m + self.header["eta"] * prediction_error * a / rho**2
        self.m = m / max(1, rho * float(np.linalg.norm(m)))


class FirstDraft(Learner):
    """It moves m before the estimate is made, so that ℓ̂_t has m_{t+1} where it needs m_t."""

    def update(self, loss):
        self.predict(loss)
        estimate = self.estimate(loss)
        self.total = self.total + estimate
        return self.line | {"loss": loss, "estimate": estimate}


def grid_header(horizon):
    """Paths in a 3 × 3 grid. The barrier has x ≥ 0 for every edge: some rows are redundant."""
    # The nodes are numbered row by row, so a step right adds 1 and a step down adds 3.
    edges_right = [(node, node + 1) for node in range(9) if node % 3 < 2]
    edges_down = [(node, node + 3) for node in range(6)]
    edges = edges_right + edges_down
    actions = []
    for down in combinations(range(4), 2):  # two of a path's four steps go down
        steps = [3 if step in down else 1 for step in range(4)]
        nodes = np.cumsum([0, *steps]).tolist()
        actions.append([int(u in nodes and v in nodes) for u, v in edges])
    return {
        "format": "botw-trace",
        "version": 1,
        "actions": actions,
        "barrier": {"A": -np.eye(12, dtype=int), "b": [0] * 12},
        "theta": 12,
        "horizon": horizon,
        "eta": 0.125,
        "radius": 2,
        "reference": "best",
    }


def as_line(fields):
    return json.dumps(fields, default=lambda array: array.tolist()) + "\n"


def serve(make):
    """Speak the protocol of `botw check` on standard input and output."""
    header = json.loads(sys.stdin.readline())
    if "actions" not in header or header["barrier"].keys() != {"A", "b"}:
        sys.exit("This example needs a list of the actions, and the barrier of their facets.")
    learner = make(header, header["seed"])
    for _ in range(header["horizon"]):
        action = learner.select()
        print(as_line({"a": action}), end="", flush=True)
        reply = sys.stdin.readline()
        if not reply:
            return
        line = learner.update(json.loads(reply)["loss"])
        print(as_line(line), end="", flush=True)


def write_trace(make, path):
    """Play the grid against noisy delays, and write the trace."""
    header = grid_header(horizon=500)
    learner = make(header)
    rng = np.random.default_rng(1)
    delays = rng.uniform(0, 0.2, size=12)
    with open(path, "w") as trace:
        trace.write(as_line(header))
        for _ in range(header["horizon"]):
            action = learner.select()
            loss = float(delays @ action + rng.uniform(-0.2, 0.2))
            line = learner.update(loss)
            trace.write(as_line(line))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trace", nargs="?")
    parser.add_argument("--first-draft", action="store_true")
    args = parser.parse_args()
    make = FirstDraft if args.first_draft else Learner
    if args.trace:
        write_trace(make, args.trace)
    else:
        serve(make)
