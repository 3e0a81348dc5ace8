# %% [markdown]
# # 2. Why scaled-up sampling helps
#
# As the learner closes in on the best action, its Dikin ellipse shrinks. A small step changes the
# loss by little, so the noise weighs heavily in the estimate. Scaled-up sampling takes a step
# $1/r$ times as long, in only a share $r$ of the rounds.

# %%
import matplotlib.pyplot as plt
import numpy as np

import botw

pentagon = botw.from_points([[-0.6, -0.6], [0.5, -0.7], [0.9, 0.2], [0.1, 0.9], [-0.8, 0.3]])
loss_vector = np.array([0.4, 0.3])
world = botw.Stochastic(pentagon, 10_000, loss_vector, noise=0.4)

# %% [markdown]
# ## The picture
#
# Take a learner whose estimates have been exact for $t - 1$ rounds. `round_law` lists every way in
# which its next round can go, so nothing in this part is sampled.


# %%
def law_at(t):
    state = botw.State(t, estimates=(t - 1) * loss_vector, prediction=loss_vector, errors=0.0)
    return botw.round_law(world, state)


_, panels = plt.subplots(1, 3, figsize=(10, 3.8), layout="constrained")
for ax, t in zip(panels, [30, 200, 1500], strict=True):
    plan = law_at(t).plan
    botw.plot_sampling(pentagon, plan, ax=ax, legend=(t == 200))
    ax.set_title(f"t = {t}, r = {plan.r:.2f}")
plt.show()

# %% [markdown]
# The blue ellipse shrinks, and the red set stays as large as the polygon allows.
#
# ## The variance
#
# Regret is paid for the estimate's second moment in the local norm, $E\|\hat\ell - m\|_*^2$. Here
# $m$ is exact and only the noise $\sigma$ is left. Without scaling the moment is $d^2\sigma^2$ for
# ever. With scaling it is $r$ times that.

# %%
laws = {t: law_at(t) for t in [1, 10, 100, 1000, 10_000]}
print(f"{'t':>6}{'r':>9}{'unscaled':>10}{'scaled':>9}{'gain':>7}")
for t, law in laws.items():
    moments = f"{law.unscaled_second_moment:10.4f}{law.second_moment:9.4f}"
    print(f"{t:6}{law.plan.r:9.4f}{moments}{law.gain:7.1f}")

# %% [markdown]
# ## From variance to log T
#
# Lemma 7 gives $r_t \le 2\Delta(x_t)/\Delta_{\min}$, where $\Delta(x_t)$ is the round's own regret.
# So the variance adds up to a multiple of the regret $R$ itself. The bound
# $R \lesssim \sqrt{\sum_t r_t \log T}$ becomes $R \lesssim \sqrt{R \log T / \Delta_{\min}}$, which
# is $R \lesssim \log T / \Delta_{\min}$.
#
# A real run shows the mechanism. Without scaling, every round's noise raises $\beta_t$, and the
# barrier holds $x_t$ back. With it, $\beta_t$ levels off.

# %%
_, ax = plt.subplots(layout="constrained")
betas = {}
for reference, label in [("best", "scaled up"), ("unscaled", "$r = 1$")]:
    learner = botw.Learner(pentagon, horizon=700, seed=0, reference=reference)
    rounds = []
    botw.run(learner, world, on_round=rounds.append)
    betas[reference] = [record.plan.beta for record in rounds]
    ax.plot(betas[reference], label=label)
ax.set(xlabel="round $t$", ylabel=r"$\beta_t$")
ax.legend()
plt.show()

# %% [markdown]
# The regrets part only over many more rounds than these. The next lesson goes there.

# %% [markdown]
# ## Exercises
#
# 1. Set the loss vector to `[0.03, 0.33]`, which makes two corners tie. Does $r$ still fall?
# 2. Halve the noise. What happens to the second moment, and to the gain?
#
# The solutions are in `examples/course/solutions.py`.
