"""Algorithm 1 on the unit ball as an outsider might write it, and a program for `botw check`.

It shares nothing with botw. It takes NumPy's eigenvectors, and plays a′ itself, with no chord.
"""

import json
import sys

import numpy as np


class Learner:
    """`fault` maps names to functions, which change those values before the round goes on."""

    def __init__(self, header, fault=None, explicit=True):
        self.header = header
        self.fault = fault or {}
        self.explicit = explicit
        self.d = header["structure"]["n"]
        self.rng = np.random.default_rng(header["seed"])
        self.t = 0
        self.m = np.zeros(self.d)
        self.total = np.zeros(self.d)
        self.errors = 0.0

    def planted(self, name, value):
        return self.fault[name](value) if name in self.fault else value

    def select(self):
        d = self.d
        self.t += 1
        beta = 6 * d + 2 * d * np.sqrt(self.errors / np.log(self.header["horizon"]))
        cost = (self.m + self.total) / beta
        x = self.planted("x", -cost / (1 + np.sqrt(1 + cost @ cost)))
        slack = 1 - x @ x
        hessian = 2 * np.eye(d) / slack + self.planted("outer", 4 * np.outer(x, x) / slack**2)
        values, vectors = np.linalg.eigh(hessian)
        axes = self.planted("axes", (vectors / np.sqrt(values)).T)

        norm = np.linalg.norm(x)
        z = x / norm if norm else np.eye(d)[0]
        if self.header["reference"] == "best":
            z = x / max(norm, 1 - values[0] ** -0.5)
        z = self.planted("z", z)
        steps = np.vstack([x - z + axes, x - z - axes])
        squares = (steps * steps).sum(axis=1)
        descents = -steps @ z
        divisors = descents + np.sqrt(descents**2 + max(1 - z @ z, 0) * squares)
        r = self.planted("r", max(squares / np.maximum(divisors, 1e-12 * slack)))

        self.line = {"t": self.t, "beta": beta, "m": self.m, "x": x, "axes": axes, "z": z, "r": r}
        self.line |= {"b": 0, "a": z}
        if self.rng.random() < r:
            i = int(self.rng.integers(d))
            v = int(self.rng.choice([1, -1]))
            a = self.planted("a", z + (x + v * axes[i] - z) / r)
            self.line |= {"b": 1, "i": i, "v": v, "a": a}
            if self.explicit:
                self.line["mix"] = {"actions": [a], "weights": [1]}
        return self.line["a"]

    def update(self, loss):
        line = self.line
        estimate = self.m
        if line["b"]:
            error = loss - self.m @ line["a"]
            dual = np.linalg.inv(line["axes"])[:, line["i"]]
            estimate = self.m + self.d * line["v"] * error * dual
            self.errors += error**2
            stepped = self.m + self.header["eta"] * error * line["a"]
            self.m = stepped / max(1, np.linalg.norm(stepped))
        self.total = self.total + estimate
        return line | {"loss": loss, "estimate": estimate}


def say(fields):
    print(json.dumps(fields, default=np.ndarray.tolist), flush=True)


if __name__ == "__main__":
    learner = Learner(json.loads(input()))
    for _ in range(learner.header["horizon"]):
        say({"a": learner.select()})
        answer = sys.stdin.readline()
        if not answer:
            break
        say(learner.update(json.loads(answer)["loss"]))
