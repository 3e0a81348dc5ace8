"""Algorithm 1 on the actions 0 and w in closed form, which is quick enough for long runs.

`python segment.py [BUG]` serves it. Each bug starts only after many rounds, or at a small r.
"""

import json
import math
import random
import sys

COINS = {
    "coin in steps of 1%": lambda rng, r: rng.randrange(100) < 100 * r,
    "coin of 8 bits": lambda rng, r: rng.randrange(256) < 256 * r,
    "coin rounded down to 0.1%": lambda rng, r: rng.randrange(1000) < int(1000 * r),
    "no exploring below 0.01": lambda rng, r: r >= 0.01 and rng.random() < r,
}
RESETS = {"reset at 2^15": 2**15, "reset at 2^16": 2**16}
FLOORS = {"r at least 0.0005": 0.0005}
BUGS = [*COINS, *RESETS, *FLOORS]


def main(bug=None):
    header = json.loads(input())
    rng = random.Random(header["seed"])
    explores = COINS.get(bug, lambda rng, r: rng.random() < r)
    w = max(header["actions"])[0]
    m = total = sum_g = 0.0
    for t in range(1, header["horizon"] + 1):
        if t == RESETS.get(bug):
            m = total = sum_g = 0.0
        beta = 6 + 2 * math.sqrt(sum_g / (2 * math.log(header["horizon"])))
        cost = w * (m + total) / beta
        x = 2 * w / (cost + 2 + math.hypot(cost, 2))  # solves cost = w/x − w/(w − x)
        u = 1 / math.hypot(1 / x, 1 / (w - x))
        z = w * round(x / w)
        r = max((abs(x - z) + u) / w, FLOORS.get(bug, 0))
        line = {"t": t, "beta": beta, "m": [m], "x": [x], "axes": [[u]], "z": [z], "r": r}
        b = int(explores(rng, r))
        a = z
        v = rng.choice([1, -1])
        if b:
            weight = min(max((z + (x + v * u - z) / r) / w, 0), 1)
            a = w * (rng.random() < weight)
            line |= {
                "i": 0,
                "v": v,
                "mix": {"actions": [[0], [w]], "weights": [1 - weight, weight]},
            }
        print(json.dumps({"a": [a]}), flush=True)
        loss = json.loads(input())["loss"]
        error = b * (loss - m * a)
        estimate = m + v * error / u
        line |= {"b": b, "a": [a], "loss": loss, "estimate": [estimate]}
        print(json.dumps(line), flush=True)
        total += estimate
        sum_g += error**2
        m = min(max(m + header["eta"] * error * a, -1), 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
