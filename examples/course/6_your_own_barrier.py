# %% [markdown]
# # 6. A barrier of your own
#
# Each round of Algorithm 1 solves three convex problems. This lesson takes them out of the learner,
# reads their duals, and then changes the first one by writing a new barrier in CVXPY.

# %%
import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import botw

np.set_printoptions(precision=3, suppress=True)

pentagon = botw.from_points([[0, 0], [3, 0], [4, 2], [2, 4], [0, 3]])
state = botw.State(t=1, estimates=np.array([6.0, 12.0]), prediction=np.zeros(2), errors=0.0)

learner = botw.Learner(pentagon, horizon=1000, seed=9)  # a seed whose first round explores
learner.state = state  # as if it had learnt that the corner (0, 0) is good
learner.select()
problems = learner.problems()
record = learner.update(0.0)

# %% [markdown]
# ## The FTRL point, and the push of each facet
#
# The first problem minimises $\langle c, x \rangle - \beta \sum_j \log s_j$, where $c$ is the sum
# of the estimates and $s_j$ is the slack of facet $j$. It is a plain CVXPY problem, so any solver
# takes it.

# %%
print(problems.ftrl)
problems.ftrl.solve()
x = problems.ftrl.var_dict["x"].value
print("x:", x, " certified:", record.plan.x)

# %% [markdown]
# The dual of the constraint that defines $s_j$ is $\beta / s_j$. It is the force with which facet
# $j$ pushes $x$ inwards, and at the optimum these forces balance the cost.

# %%
pushes = problems.ftrl.constraints[0].dual_value
slacks = problems.ftrl.var_dict["slack"].value
print("push times slack:", pushes * slacks, " beta:", record.plan.beta)

# %% [markdown]
# ## The gauge, and what stops the scaling
#
# The second problem finds how far the ellipse's four axis points can be scaled up from $z$. Its
# constraints have a row for each point and a column for each facet. The one positive dual marks
# the point that reaches a facet first.

# %%
r = problems.gauge.solve()
duals = problems.gauge.constraints[0].dual_value
point, facet = np.unravel_index(duals.argmax(), duals.shape)
print(f"r = {r:.3f}, because axis point {point} meets facet {facet}")

# %% [markdown]
# ## The mixture
#
# The third problem writes the scaled-up point as a mean of actions. It has many answers, and the
# learner may use any of them.

# %%
problems.mixture.solve()
weights = problems.mixture.var_dict["weights"].value
print("weights:", weights, " mean:", weights @ pentagon.points)

# %% [markdown]
# ## A new barrier
#
# Let the bottom facet push four times as hard. A log-barrier whose weights are all at least 1 is
# self-concordant, and its $\vartheta$ is their sum.

# %%
A, b = (np.array(side, dtype=float) for side in pentagon.facets)
is_bottom = (A[:, 0] == 0) & (A[:, 1] < 0)


def log_barrier_with(bottom_weight):
    """The log-barrier with this weight on the bottom facet, and the weight 1 on the others."""
    facet_weights = np.where(is_bottom, bottom_weight, 1)

    def weighted_logs(x):
        return -facet_weights @ cp.log(b - A @ x)

    return botw.custom_barrier(pentagon, weighted_logs, theta=facet_weights.sum())


plans = {}
_, panels = plt.subplots(1, 2, figsize=(8, 4.4), sharex=True, sharey=True, layout="constrained")
for ax, bottom_weight in zip(panels, [1, 4], strict=True):
    algorithm = botw.Algorithm(pentagon, 1000, barrier=log_barrier_with(bottom_weight))
    plan = algorithm.plan(state)
    plans[bottom_weight] = plan
    botw.plot_sampling(pentagon, plan, ax=ax, legend=(bottom_weight == 1))
    ax.set_title(f"weight {bottom_weight}: $r$ = {plan.r:.2f}")
plt.show()

# %% [markdown]
# The point has moved up, so far that another corner now serves best as $z$. The learner will need
# more evidence before it settles on $(0, 0)$. The dashed ellipse may leave the pentagon, since
# only its four marked points must lie in it.
#
# ## Is it a barrier?
#
# botw certifies each round's minimiser, but it takes your word for $\vartheta$ and for
# self-concordance. The lemma checks look for a point where your word fails. A weight below 1 breaks
# the bound on the third derivative.

# %%
verdicts = {}
for bottom_weight in [4, 0.5]:
    report = botw.check_lemmas(barrier=log_barrier_with(bottom_weight), trials=200)
    verdicts[bottom_weight] = report["self-concordance"].verdict
    print(f"weight {bottom_weight}: {report['self-concordance'].parts[0]}")

# %% [markdown]
# ## Exercises
#
# 1. Multiply the whole barrier by 4. With no cost, how do its ellipse and $r$ change?
# 2. Give every facet the weight 1, but claim $\vartheta = 1.9$. Where does that claim fail?
#
# The solutions are in `examples/course/solutions.py`.
