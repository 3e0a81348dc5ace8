"""Draw the README's picture: a real round on a pentagon, beside the regret of its run.

Usage: python examples/readme_picture.py docs/figures/scaled-up-sampling.png
"""

import argparse
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

import botw

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("out", help="the picture to write")
parser.add_argument("--horizon", type=int, default=5000, help="rounds (default: %(default)s)")
args = parser.parse_args()

pentagon = botw.from_points([[-0.6, -0.6], [0.5, -0.7], [0.9, 0.2], [0.1, 0.9], [-0.8, 0.3]])
world = botw.Stochastic(pentagon, args.horizon, [0.3, 0.36], noise=0.1)
learner = botw.Learner(pentagon, args.horizon, seed=0)
rounds = []
with tempfile.TemporaryDirectory() as folder:
    trace = Path(folder, "run.jsonl")
    botw.run(learner, world, trace=trace, on_round=rounds.append)
    history = botw.read_history(trace)

# A round that is scaled up about fourfold, and whose a′ is well inside the polygon.
mixed = [each for each in rounds if each.draw.b and sum(each.draw.mix.weights > 0.1) == 3]
shown = min(mixed or rounds, key=lambda each: abs(each.plan.r - 1 / 4))

figure = Figure(figsize=(9, 3.9), layout="constrained")
left, right = figure.subplots(1, 2)
botw.plot_sampling(pentagon, shown.plan, shown.draw, left)
left.set_title(f"Round {shown.plan.t}: scaled up by $1/r_t$ = {1 / shown.plan.r:.1f}", size=11)
botw.plot_regret(history, right)
right.set_title("The whole run", size=11)
figure.savefig(args.out, dpi=100, metadata={"Software": None})
