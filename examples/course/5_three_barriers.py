# %% [markdown]
# # 5. Three barriers
#
# Algorithm 1 takes any $\vartheta$-self-concordant barrier for the hull of the actions, and its
# regret grows with $\vartheta$. Here are three.
#
# | barrier | $\psi(x)$ | $\vartheta$ |
# |---|---|---|
# | facets | $-\sum_j \log s_j(x)$, over the facets' slacks | the number of facets |
# | lifted | the least $-\sum_a \log w_a$, over mixtures $w$ with mean $x$ | the number of actions |
# | universal | the log of the volume of the polar body about $x$ | the dimension $d$ |

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import cumulative_trapezoid

import botw

barriers = ["facets", "lifted", "universal"]

# %% [markdown]
# ## Their ellipses
#
# One state of the learner, on one polygon, under each barrier. The lifted barrier keeps weight on
# every corner, so it holds $x_t$ furthest from the best one. Near a corner where just $d$ facets
# meet, the other two nearly agree.

# %%
pentagon = botw.from_points([[0, 0], [3, 0], [4, 2], [2, 4], [0, 3]])
state = botw.State(t=100, estimates=np.array([12.0, 24.0]), prediction=np.zeros(2), errors=0.0)

plans = {}
_, panels = plt.subplots(1, 3, figsize=(10, 4), layout="constrained")
for ax, name in zip(panels, barriers, strict=True):
    algorithm = botw.Algorithm(pentagon, 1000, barrier=name)
    plan = algorithm.plan(state)
    plans[name] = plan
    botw.plot_sampling(pentagon, plan, ax=ax, legend=(name == "lifted"))
    ax.set_title(rf"{name}: $\vartheta$ = {algorithm.barrier.theta}, $r$ = {plan.r:.2f}")
plt.show()

# %% [markdown]
# ## Where the facets are many
#
# The cross-polytope has the $2d$ actions $\pm e_i$, and $2^d$ facets. Half of those pass through
# the best action, and each pushes $x_t$ away from it.
#
# Without noise the prediction soon equals the loss vector $\ell$, and the estimates are exact.
# Then $\beta = 6d$, and $x_t$ is the FTRL step at the cost $t \ell / \beta$. So a few steps, on a
# grid of rounds, give the regret of a long run.

# %%
d = 6
cross = botw.from_points(np.vstack([np.eye(d), -np.eye(d)]))
loss_vector = np.array([0.8, 0.1, 0.0, -0.1, 0.2, 0.0])
best = cross.minimize(loss_vector)
beta = 6 * d
rounds = np.geomspace(1, 1e6, 19)


def round_regrets(name):
    """⟨ℓ, x_t − a*⟩ in each of those rounds."""
    gaps = []
    near = None  # each step starts from the one before
    for t in rounds:
        step = botw.ftrl_step(cross, t * loss_vector / beta, near=near, barrier=name)
        gaps.append(loss_vector @ (step.x - best))
        near = step.position
    return np.array(gaps)


slopes = {}
regrets = {}
_, ax = plt.subplots(layout="constrained")
for name in barriers:
    # The regret R grows by one round's regret for each unit of t, so by t times that in log t.
    growth_in_log_t = rounds * round_regrets(name)
    slopes[name] = growth_in_log_t[-1] / beta
    regrets[name] = cumulative_trapezoid(growth_in_log_t, np.log(rounds), initial=0)
    ax.semilogx(rounds, regrets[name], label=f"{name}: $k$ = {slopes[name]:.1f}")
ax.set(xlabel="round $t$", ylabel="regret of $x_t$")
ax.legend()
plt.show()

# %% [markdown]
# Each curve bends into $k \beta \log t$, where $k$ counts the pushes: the 32 facets through the
# best action, the 11 other actions, or $d = 6$. The study `examples/studies/barriers.toml` has real
# runs.
#
# The universal barrier gives the paper's bound, but its closed form has a term for each simplex of
# a triangulation: 720 here. The lifted barrier needs no facets, so it runs where they are out of
# reach.

# %% [markdown]
# ## Exercises
#
# 1. Replace the cross-polytope by `botw.cube(6)`, which has 64 actions, and let no entry of the
#    loss vector be 0. Why is its lifted $k$ not 63? Look at the length of its `diagram`.
# 2. Compare the three barriers' FTRL points on `botw.simplex(3)`.
#
# The solutions are in `examples/course/solutions.py`.
