# %% [markdown]
# # 1. One round by hand
#
# A round of Algorithm 1 is three small convex programs and a few coins. We write each program in
# CVXPY, and check it against the library. The actions are the corners of a pentagon, so that
# everything can be drawn.

# %%
import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import botw

np.set_printoptions(precision=4, suppress=True)

pentagon = botw.from_points([[-0.6, -0.6], [0.5, -0.7], [0.9, 0.2], [0.1, 0.9], [-0.8, 0.3]])
corners = pentagon.points
d = pentagon.dimension
A = pentagon.normals  # the hull is A x ≤ b
b = pentagon.offsets
print(pentagon)

# %% [markdown]
# We join a run in its 400th round. All that the learner remembers is the sum of its estimates
# $\hat\ell_s$, its prediction $m$ of the loss vector, and the sum of its squared errors $g_s$.
# Those errors set the learning rate, $\beta = 6d + 2d \sqrt{\sum_s g_s / (\vartheta \log T)}$.

# %%
horizon = 1000
state = botw.State(
    t=400,
    estimates=np.array([100.0, 120.0]),
    prediction=np.array([0.2, 0.3]),
    errors=9,
)
m = state.prediction
beta = 6 * d + 2 * d * np.sqrt(state.errors / (pentagon.theta * np.log(horizon)))

# %% [markdown]
# ## Program 1: where to stand
#
# Follow the leader, held off the boundary by the log-barrier $\psi$:
# $x_t = \arg\min_x \langle m + \sum_s \hat\ell_s, x \rangle + \beta \psi(x)$.

# %%
point = cp.Variable(d)
barrier = -cp.sum(cp.log(b - A @ point))
objective = (m + state.estimates) @ point + beta * barrier
cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL)
x = point.value
print("x =", x)

# %% [markdown]
# The barrier's Hessian at $x_t$ gives the Dikin ellipse, which always fits in the polygon. The ends
# of its axes, $x_t \pm u_i$, are the points from which the learner can estimate the loss vector.

# %%
slack = b - A @ x
scaled_normals = A / slack[:, None]
hessian = scaled_normals.T @ scaled_normals
eigenvalues, eigenvectors = np.linalg.eigh(hessian)
axes = eigenvectors.T / np.sqrt(eigenvalues)[:, None]  # a row for each u_i
ends = np.vstack([x + axes, x - axes])

# %% [markdown]
# ## Program 2: how far to scale up
#
# Push those four points away from an action $z$, by the largest factor $1/r$ that keeps them in
# the polygon. The reference $z_t$ is the action with the least $r$.


# %%
def least_r(z):
    r = cp.Variable()
    # A (z + (end − z) / r) ≤ b, multiplied by r so that it is linear.
    inside = [A @ (end - z) <= r * (b - A @ z) for end in ends]
    return cp.Problem(cp.Minimize(r), inside).solve(cp.HIGHS)


z = min(corners, key=least_r)
r = least_r(z)
print(f"z = {z}, r = {r:.4f}")

# %% [markdown]
# ## Program 3: what to play
#
# With probability $1 - r$ the learner plays $z_t$. Otherwise it picks one of the four scaled-up
# points, $a'_t$. That is no action, so it draws from actions that average to it.


# %%
def mixture(target):
    weights = cp.Variable(len(corners), nonneg=True)
    constraints = [weights @ corners == target, cp.sum(weights) == 1]
    cp.Problem(cp.Minimize(0), constraints).solve(cp.HIGHS)
    return weights.value


scaled_up = z + (ends[0] - z) / r
print("weights on the corners:", mixture(scaled_up))

# %% [markdown]
# ## The estimate
#
# The learner sees one number, the loss $f$ of its action $a$. If it explored along $\pm u$, it
# estimates $\hat\ell = m \pm d\,(f - \langle m, a \rangle)\,u / \|u\|^2$, and otherwise just $m$.
# Summing over all outcomes shows that $E[a] = x_t$ and $E[\hat\ell] = \ell$.

# %%
loss_vector = np.array([0.5, 0.1])

# With probability 1 − r, the learner plays z and estimates m.
mean_action = (1 - r) * z
mean_estimate = (1 - r) * m

# Each of the 2d steps u has probability r / 2d, which its mixture shares among the corners.
for u in np.vstack([axes, -axes]):
    scaled_up = z + (x + u - z) / r
    for a, weight in zip(corners, mixture(scaled_up), strict=True):
        chance = r / (2 * d) * weight
        loss = loss_vector @ a
        estimate = m + d * (loss - m @ a) * u / (u @ u)
        mean_action += chance * a
        mean_estimate += chance * estimate
print("E[a] =", mean_action, "  E[estimate] =", mean_estimate)

# %% [markdown]
# ## The same round, certified
#
# The library solves the same programs, better scaled, and proves each answer. Our literal first
# program has only a few correct digits, and can fail once the estimates have grown large.

# %%
algorithm = botw.Algorithm(pentagon, horizon)
plan = algorithm.plan(state)
print(f"x = {plan.x}, z = {plan.z}, r = {plan.r:.4f}")
print(f"Newton decrement at most {plan.decrement:.0e}; our x is off by {max(abs(x - plan.x)):.0e}")

# Four numbers in [0, 1) decide the round: whether to explore, the axis, the sign and the action.
coins = [0.0, 0.0, 0.0, 0.5]  # these explore along the first axis
draw = algorithm.draw(plan, uniforms=coins)
botw.plot_sampling(pentagon, plan, draw)
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. Multiply the estimates by 10. What happens to $r$?
# 2. Use $r = 1$ in place of the least $r$. Is the estimate still unbiased?
#
# The solutions are in `examples/course/solutions.py`.
