"""A small loss vector has a small stability term, wherever the other point is.

If ‖ℓ‖*_x ≤ β/3, then ⟨ℓ, x − y⟩ − β D(y, x) ≤ 2 ‖ℓ‖*_x² / β for every interior y.

In the paper
------------
Lemma 4, as above. The proof of Lemma 5 takes ℓ = ℓ̂_t − m_t, x = x_t and y = x̃_{t+1}.

A case
------
x, y
    Interior points.
loss
    The vector ℓ.
beta
    β > 0.
"""

import math

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import INSIDE, Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def term_and_norm(
    barrier: Barrier, x: Number, y: Number, loss: Number, beta: Number
) -> tuple[Number, Number]:
    """The stability term ⟨ℓ, x − y⟩ − β D(y, x), and ‖ℓ‖*_x."""
    require(beta > 0)
    at_x = barrier.at(x)
    divergence = at_x.divergence(barrier.at(y))
    return loss @ (x - y) - beta * divergence, at_x.dual_norm(loss)


def stability(barrier: Barrier, x: Number, y: Number, loss: Number, beta: Number) -> Sides:
    """The two sides of the conclusion, which Lemma 10 shares."""
    term, norm = term_and_norm(barrier, x, y, loss, beta)
    return term, 2 * norm**2 / beta


def sides(barrier: Barrier, x: Number, y: Number, loss: Number, beta: Number) -> Sides:
    term, bound = stability(barrier, x, y, loss, beta)
    require(9 * bound <= 2 * beta)  # ‖ℓ‖* ≤ β/3, since the bound is 2 ‖ℓ‖*² / β
    return term, bound


def draw(geometry: Geometry, pick: Picks, size: float = 1 / 3, radius: float = math.inf) -> Case:
    """A case with ‖ℓ‖*_x ≤ `size` · β and ‖x − y‖_x ≤ `radius`."""
    around = geometry.around(pick)
    beta = pick.log_uniform(0.1, 100)
    towards_y = around.unit(pick)
    y = around.neighbour(pick, towards_y, radius)
    # For a quadratic ψ, y is the worst point when ℓ points away from it and ‖ℓ‖*/β = ‖x − y‖.
    distance = geometry.barrier.at(around.x).norm(y - around.x)
    norm_over_beta = min(distance * pick.log_uniform(0.1, 10), size * INSIDE)
    away_from_y = around.unit(pick, near=-towards_y)
    loss = beta * norm_over_beta * around.loss(away_from_y)
    return {"x": around.x, "y": y, "loss": loss, "beta": beta}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("stability", draw, sides)]
