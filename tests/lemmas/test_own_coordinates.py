"""Each barrier's calculus in the set's own coordinates, against the learner's axes."""

import numpy as np
import pytest

import botw
from tests.oracle.test_custom_barrier import log_barrier
from tests.support import action_set
from validation.lemmas import Inequality, search


def barrier_for(actions, name):
    return log_barrier(actions) if name == "custom" else name


@pytest.mark.parametrize("name", ["facets", "lifted", "universal", "custom"])
def test_at_an_ftrl_point_the_gradient_is_minus_the_cost_and_the_axes_are_orthonormal(name):
    actions = action_set("grid:3")  # of dimension 4, in 12 coordinates
    barrier, cost = barrier_for(actions, name), 3 * np.sin(50 * actions.tie_break)
    step = botw.ftrl_step(actions, cost, barrier=barrier)
    psi = botw.barrier_calculus(actions, barrier)
    at_x, u = psi.at(step.x), step.axes[0]
    assert at_x.gradient == pytest.approx(-actions.basis @ (cost @ actions.basis), abs=1e-7)
    assert step.axes @ at_x.hessian @ step.axes.T == pytest.approx(np.eye(4), abs=1e-7)
    assert at_x.norm(2 * u) == pytest.approx(2)
    assert at_x.dual_norm(cost) == pytest.approx(np.linalg.norm(step.axes @ cost))
    # Taylor's series along an axis, whose second derivative is 1.
    t = 0.01
    divergence = at_x.divergence(psi.at(step.x + t * u))
    assert divergence == pytest.approx(t**2 / 2 + at_x.third(u) * t**3 / 6, abs=t**4)


@pytest.mark.parametrize("name", ["lifted", "custom"])
def test_a_user_s_inequality_is_searched_and_confirmed_rigorously(name):
    actions = action_set("simplex:3")
    psi = botw.barrier_calculus(actions, barrier_for(actions, name))

    def draw(pick):
        x = psi.point(pick)
        return {"x": x, "h": psi.direction(pick, x) / 2}

    def growth(factor):
        def sides(x, h):
            return h @ psi.at(x + h).hessian @ h, factor * psi.at(x).norm(h) ** 2

        return search(Inequality(draw, sides), trials=100)

    # By Lemma 8, a step of local norm ½ at most doubles a norm, and near a facet it does.
    assert growth(4.001).verdict == "holds"
    assert growth(3).counterexample.arithmetic == "ball"
