"""Correct programs that differ from the example. `python -m tests.check.right NAME` serves one."""

import json
import sys

import numpy as np

from examples.standalone import Learner, as_line, serve


class SinglePrecision(Learner):
    def __init__(self, header, seed):
        super().__init__(header, seed, np.float32)


class SixDigits(Learner):
    """It prints as C does by default."""

    def update(self, loss):
        text = as_line(super().update(loss))
        return json.loads(text, parse_float=lambda number: float(f"{float(number):.6g}"))


class TimidRate(Learner):
    """Twice the paper's β, which keeps the guarantee at nearly twice the price."""

    def learning_rate(self):
        return 2 * super().learning_rate()


class SeededBySystem(Learner):
    """Its runs are independent, though no seed repeats one."""

    def __init__(self, header, seed):
        super().__init__(header, None)


class ShortSeed(Learner):
    def __init__(self, header, seed):
        super().__init__(header, seed % 256)


class Unscaled(Learner):
    """r = 1, so b is the same in every run."""

    def reference(self, x, axes):
        return self.actions[0], 1.0


def serve_botw(spec, barrier="auto"):
    """Our own learner, as a program that is written for one set."""
    import polytopes
    import reference_impl
    from reference_impl.formats.trace import choice_fields

    header = json.loads(input())
    keywords = {key: header[key] for key in ("horizon", "seed", "eta", "reference")}
    learner = reference_impl.Learner(polytopes.load(spec), barrier=barrier, **keywords)
    for _ in range(header["horizon"]):
        print(as_line({"a": learner.select().vector}), end="", flush=True)
        record = learner.update(json.loads(input())["loss"])
        learned = {"loss": record.loss, "estimate": record.estimate}
        print(as_line(choice_fields(record.plan, record.draw) | learned), end="", flush=True)


if __name__ == "__main__":
    name, *arguments = sys.argv[1:]
    if name == "botw":
        serve_botw(*arguments)
    else:
        serve(globals()[name])
