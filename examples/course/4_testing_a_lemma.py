# %% [markdown]
# # 4. Testing a lemma, and finding where it breaks
#
# A lemma says that one side never exceeds the other. `search` looks for the case where their ratio
# is largest, and confirms it in exact or ball arithmetic. A ratio above 1 refutes the lemma. A
# ratio below 1 proves nothing, but says how much room there is.

# %%
import matplotlib.pyplot as plt
import numpy as np

from validation.lemmas import Inequality, search

# %% [markdown]
# ## A lemma that holds
#
# Lemma 2 says that a step $h$ of local norm at most 1 stays in the set. On the interval $(0, 1)$
# that is $h/(1 - x) \le \|h\|_x$. We say how to draw a case, and what its two sides are.


# %%
def draw_step(pick):
    return {"x": pick.uniform(0.001, 0.999), "h": pick.uniform(0.001, 1)}


def dikin_sides(x, h):
    hessian = 1 / x**2 + 1 / (1 - x) ** 2  # of ψ(x) = −log x − log(1 − x)
    left = h / (1 - x)
    right = h * np.sqrt(hessian)
    return left, right


dikin = search(Inequality(draw_step, dikin_sides, "Lemma 2"))
print(dikin)

# %% [markdown]
# The ratio nears 1 at the boundary, so the lemma has no slack to give away.
#
# ## A lemma that breaks
#
# Lemma 6 says that the predictor $m_t$ does nearly as well as any comparator $u$. Take the simplest
# case: one action $a = 1$, a constant loss $f$, and a constant $u$. Then it is printed as
#
# $$\sum_t (m_t - f)^2 \le \frac{T (u - f)^2 + u^2 / (2\eta)}{1 - 2\eta}.$$


# %%
def predictor_error(rounds, eta, loss):
    m = 0
    total = 0
    for _ in range(rounds):
        total += (m - loss) ** 2
        m -= eta * (m - loss)  # it stays between 0 and the loss, so needs no projection
    return total


def printed(rounds, eta, loss, u):
    comparator_error = rounds * (u - loss) ** 2
    left = predictor_error(rounds, eta, loss)
    right = (comparator_error + u**2 / (2 * eta)) / (1 - 2 * eta)
    return left, right


def draw_run(pick):
    return {
        "rounds": pick.integer(1, 30),
        "eta": pick.uniform(0.01, 0.24),
        "loss": pick.uniform(0.1, 1),
        "u": pick.uniform(-1, 1),
    }


broken = search(Inequality(draw_run, printed, "Lemma 6"))
found = broken.counterexample
print(f"{broken.verdict} in {found.arithmetic} arithmetic, with ratio {found.ratio:.3f}, at")
print(found.to_dict()["case"])

# %% [markdown]
# Both sides were computed as fractions, so rounding is not to blame. A counterexample that is quick
# to check by hand has $T = 7$, $\eta = 0.1$, $f = 1$ and $u = 1/2$:

# %%
left, right = printed(rounds=7, eta=0.1, loss=1, u=0.5)
print(f"left = {left:.3f}, right = {right:.3f}")

# %% [markdown]
# ## The repair
#
# The usual proof for gradient descent gives $u^2/\eta$ in place of $u^2/(2\eta)$, and $1 - \eta$
# below. Only constants change, so the paper's rates stand.


# %%
def corrected(rounds, eta, loss, u):
    comparator_error = rounds * (u - loss) ** 2
    left = predictor_error(rounds, eta, loss)
    right = (comparator_error + u**2 / eta) / (1 - eta)
    return left, right


repaired = search(Inequality(draw_run, corrected, "Lemma 6, corrected"))
print(repaired)

# %% [markdown]
# Where exactly does the printed form fail? We map the ratio over $\eta$ and $T$, at the worst $u$.

# %%
etas = np.linspace(0.005, 0.245, 49)
horizons = range(1, 61)
comparators = np.linspace(0, 1, 201)


def worst_ratios(sides, rounds):
    """For each η, the largest ratio over the comparators."""
    left, right = sides(rounds, etas, loss=1, u=comparators[:, None])
    return (left / right).max(axis=0)


figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
for ax, sides in zip(panels, [printed, corrected], strict=True):
    ratios = [worst_ratios(sides, rounds) for rounds in horizons]
    shades = ax.contourf(etas, horizons, ratios, levels=np.linspace(0.4, 1.6, 13), cmap="RdBu_r")
    ax.set(title=sides.__name__, xlabel=r"$\eta$")
panels[0].set_ylabel("rounds $T$")
figure.colorbar(shades, ax=panels, label="left / right (red is false)")
plt.show()

# %% [markdown]
# `botw lemmas` runs this search on each of the paper's lemmas, in its general form.

# %% [markdown]
# ## Exercises
#
# 1. Keep $u^2/(2\eta)$, and repair the lemma with a larger factor in front. Does 1.2 do? Does 2?
# 2. Can Lemma 2 be improved, by putting the factor 0.99 on its right side?
#
# The solutions are in `examples/course/solutions.py`.
