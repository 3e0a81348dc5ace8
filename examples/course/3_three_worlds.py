# %% [markdown]
# # 3. Three worlds on a routing network
#
# A packet crosses a network once a round, and we see only its total delay. The delays may be
# random, random but tampered with, or chosen by an adversary. Algorithm 1 is never told which.
#
# The rates show only over long runs, so this lesson uses the fast engine (the extra `fast`). Its
# first use takes a while to compile.

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import botw

# The link "SA" goes from node S to node A.
delays = {"SA": 0.05, "SB": 0.25, "AB": 0.1, "AC": 0.05, "BC": 0.1, "BT": 0.25, "CT": 0.05}
network = nx.DiGraph()
for (tail, head), delay in delays.items():
    network.add_edge(tail, head, delay=delay)
places = {"S": (0, 0), "A": (1, 1), "B": (2, 0), "C": (3, 1), "T": (4, 0)}
nx.set_node_attributes(network, places, "pos")

routes = botw.paths(network, "S", "T")
mean = np.array([delay for _, _, delay in network.edges(data="delay")])  # the loss vector
for route in routes.points:
    print(f"{route @ mean:.2f}  {routes.action(route)}")

# %% [markdown]
# ## The worlds
#
# - **Stochastic:** those mean delays, with noise. Theorem 3 gives regret of order $\log T$.
# - **Corrupted:** the same, but with the signs reversed at first, until a budget $C$ is spent.
#   Theorem 3 adds $\sqrt{C \log T}$.
# - **Adversarial:** each round a coin decides whether one route is the best or the worst, with a
#   bias of order $1/\sqrt T$. No learner beats $\sqrt T$ here.
#   Theorem 2 gives $\sqrt{T \log T}$.

# %%
worlds = {
    "stochastic": lambda T, seed: botw.Stochastic(routes, T, mean, noise=0.3, seed=seed),
    "corrupted": lambda T, seed: botw.Corrupted(routes, T, mean, budget=200, noise=0.3, seed=seed),
    "adversarial": lambda T, seed: botw.Adversarial(routes, T, "random", budget=10, seed=seed),
}

# %% [markdown]
# ## Regret against the horizon
#
# We compare with SCRiBLe, the algorithm that this one grew from: no scaling up, no prediction, and
# a fixed learning rate. On log scales $\sqrt T$ is a line of slope ½, and $\log T$ bends flat.
# The fast engine is uncertified, so the certified engine checks two rounds of each of its runs.


# %%
def mean_regret(name, make_world, horizon, seeds=(0, 1)):
    checks = 2 if name == "botw" else 0
    regrets = []
    for seed in seeds:
        learner = botw.make_learner(name, routes, horizon, seed, engine="fast", spot_checks=checks)
        result = botw.run(learner, make_world(horizon, seed))
        regrets.append(result.regret_of_x)
    return np.mean(regrets)


horizons = [1000, 10_000, 100_000]
slopes = {}
_, panels = plt.subplots(1, 3, figsize=(10, 3.2), sharey=True, layout="constrained")
for ax, (title, make_world) in zip(panels, worlds.items(), strict=True):
    for name in ["botw", "scrible"]:
        regrets = [mean_regret(name, make_world, horizon) for horizon in horizons]
        slope = np.log10(regrets[-1] / regrets[-2])  # the horizons are a factor of 10 apart
        slopes[title, name] = slope
        print(f"{title:12} {name:8} regret {regrets[-1]:6.0f}, last slope {slope:.2f}")
        ax.loglog(horizons, regrets, "o-", label=name)
    ax.set(title=title, xlabel="horizon $T$")
panels[0].set_ylabel("regret of $x_t$, mean of 2 seeds")
panels[0].legend()
plt.show()

# %% [markdown]
# Two seeds give the shape and no more; `botw study` gives confidence intervals. Regret counts the
# corrupted losses, so in a short run corruption can even lower it.
#
# ## Recovering from corruption
#
# Each link is as wide as the chance that the packet takes it. The learner is led onto a slow route
# first, and finds its own way back.

# %%
rounds = []
learner = botw.make_learner("botw", routes, 10_000, seed=0, engine="fast")
world = worlds["corrupted"](10_000, seed=0)
botw.run(learner, world, on_round=rounds.append)

_, panels = plt.subplots(1, 3, figsize=(11, 2.4), layout="constrained")
for ax, t in zip(panels, [250, 1000, 10_000], strict=True):
    botw.plot_graph(routes, rounds[t - 1].plan.x, ax=ax)
    ax.set_title(f"round {t:,}")
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. Without noise, a long run's regret grows by $6dk$ for each unit of $\log t$, where $k$ counts
#    the facets through the best route. Check that with `leap=True` and $T = 10^{12}$.
# 2. Try the smaller learning rate `rate=(3, 1)` on the same run. How does that growth change?
#
# The solutions are in `examples/course/solutions.py`.
