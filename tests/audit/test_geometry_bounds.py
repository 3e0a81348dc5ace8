"""Each term of the barriers' error bounds is needed, and no solver is trusted.

With good proposals these terms are near 1e-16, where no trace shows them. So each test spoils a
proposal, or gives a case in which one term is the whole error, and asks that the ball still hold
the true value.
"""

from fractions import Fraction

import numpy as np
import pytest

from tests.audit.outsiders import DIAGRAM, PENTAGON, Lifted
from tests.audit.test_geometry_headers import LIFTED, SEGMENT, barrier_of, space_of
from validation.audit.arithmetic.floats import Floats
from validation.audit.barriers import slacks
from validation.audit.barriers.circulations import Circulations, Projected
from validation.audit.barriers.facets.overhang import overhang
from validation.audit.barriers.highs import GaugeProgram, Proposal
from validation.audit.barriers.lifted import flow_changes, inner_products
from validation.audit.sets.dag import Dag


def holds(balls, truth):
    return bool(((balls.lower <= truth) & (truth <= balls.upper)).all())


def without_potentials(monkeypatch):
    def zeros(self, values):
        return np.zeros((*values.shape[:-1], self._dag.sink + 1))

    monkeypatch.setattr(Circulations, "_propose_potentials", zeros)


# (the arcs, the unit flow y, a vector w, the radius of a ball about 0 that holds it, Πw)
PROJECTIONS = {
    # A chain has no circulation, and only its source is out of balance.
    "a chain": ([(k, k + 1) for k in range(9)], [1] * 9, [1] * 9, None, [0] * 9),
    # The circulations are the multiples of (1, 1, −1/999).
    "a rare node": (
        [(0, 1), (1, 2), (0, 2)],
        [0.001, 0.001, 0.999],
        [0, 1, 0],
        None,
        np.array([1, 1, -1 / 999]) / (2 + 1 / 999**2),
    ),
    "a wide ball": ([(0, 1), (0, 1)], [0.5, 0.5], [1, -1], 1, [1, -1]),
}


@pytest.mark.parametrize("case", PROJECTIONS)
def test_a_projection_is_within_its_error_bounds(monkeypatch, case):
    arcs, flow, vector, radius, projection = PROJECTIONS[case]
    without_potentials(monkeypatch)
    flow = np.array(flow, dtype=float)
    given = Floats.of([[vector]])
    if radius:
        given = (given * 0).widen(radius)
    found = Circulations(Dag(arcs), Floats.of([flow])).project(given)
    error = projection - found.approximation.mid[0, 0]
    assert np.linalg.norm(error) <= found.norm_error.upper[0, 0]
    on_arcs = found.norm_error.upper * np.minimum(flow, 1 - flow) + found.imbalance.upper
    assert (abs(error) * flow <= on_arcs).all()


def test_inner_products_allow_for_the_error_of_both_rows():
    # Both true rows are (1, 0). The first is known, and the second only within 1 of 0.
    rows = Projected(Floats.of([[[1, 0], [0, 0]]]), Floats.of([[0, 1]]), Floats.of([[0, 0]]))
    assert holds(inner_products(rows), np.ones((2, 2)))


@pytest.mark.parametrize(
    ("row", "norm_error", "imbalance"), [([1, -1], 2**0.5, 0), ([1, 0], 0, 0.5)]
)
def test_a_lift_allows_for_a_circulation_and_an_imbalance(row, norm_error, imbalance):
    known = Projected(Floats.of([[[0, 0]]]), Floats.of([[norm_error]]), Floats.of([[imbalance]]))
    changes = flow_changes(Floats.of([[[-3]]]), known, Floats.of([[[0.5, 0.5]]]))
    assert holds(changes, -3 * 0.5 * np.array(row))


def lifted_round(actions):
    """An outside learner after one FTRL step, its cost, and the auditor's barrier there."""
    learner = Lifted(actions, "best")
    cost = np.array([1.0, 2, -1, 3, 2])[: len(learner.x)]
    learner.x = learner.ftrl(cost)
    barrier = barrier_of(learner.header)
    return learner, cost, barrier, barrier.at(Floats, learner.x[None], learner.y[None])


def test_the_potentials_are_not_trusted(monkeypatch):
    learner, cost, barrier, site = lifted_round(DIAGRAM)
    cost = cost * 2
    truth = np.linalg.norm((learner.loads @ cost - 1 / learner.y) @ learner.root())
    on_hull = Floats.of([cost]) @ Floats.of(barrier.space.directions).T
    assert site.decrement(on_hull).mid == pytest.approx([truth])
    without_potentials(monkeypatch)
    assert holds(site.decrement(on_hull), truth)


def test_the_basis_of_the_decrement_is_not_trusted(monkeypatch):
    # At the middle of [0, 1], ∇ψ = 0 and H = 8.
    whitener = slacks.whitener
    monkeypatch.setattr(slacks, "whitener", lambda rows: 0.9 * whitener(rows))
    site = barrier_of(SEGMENT).at(Floats, np.array([[0.5]]), np.zeros((1, 0)))
    assert holds(site.decrement(Floats.of([[1]])), 8**-0.5)


def signed_witness(proposal, steps, z, move, _):
    """Weights that sum to 1 and meet the equations for half of r, so that some are negative."""
    r = proposal.r / 2
    equations = np.vstack([steps.T, np.ones(len(steps))])
    weights = np.linalg.lstsq(equations, np.append(z + move / r, 1), rcond=None)[0]
    return Proposal(r, weights, proposal.dual)


LIES = {
    "r is 1% too small": lambda found, *_: found._replace(r=found.r * 0.99),
    "r is 1e-5 too small": lambda found, *_: found._replace(r=found.r * (1 - 1e-5)),
    "r is too large": lambda found, *_: found._replace(r=found.r * 1.0001),
    "the flow is negative": signed_witness,
    "the farthest point fails": lambda found, *rest: found if found.r < 0.999 * rest[-1] else None,
}


@pytest.mark.parametrize("lie", LIES)
def test_a_wrong_proposal_leaves_the_gauge_enclosed(monkeypatch, lie):
    learner, _, barrier, site = lifted_round(PENTAGON)
    axes = learner.axes(learner.x)
    truth = learner.rs(learner.x, axes)[0]  # from Qhull's rows
    z = barrier.space.locate(learner.actions[:1])
    axes = Floats.of([axes]) @ barrier.space.chart
    assert site.gauges(axes, ratio=False).of(z).mid == pytest.approx([truth], rel=1e-8)
    honest = GaugeProgram.solve

    def lying(self, z, move, rough_r):
        found = honest(self, z, move, rough_r)
        found = found._replace(dual=0 * found.dual)  # a true dual would keep the truth in the ball
        return LIES[lie](found, barrier.steps(Floats).mid, z, move, truth)

    monkeypatch.setattr(GaugeProgram, "solve", lying)
    assert holds(site.gauges(axes, ratio=False).of(z), truth)


def test_a_gauge_holds_for_every_point_of_its_ball():
    header = SEGMENT | {"barrier": LIFTED}
    z = space_of(header).locate(np.zeros((1, 1)))
    gauge = barrier_of(header).gauge(z, Floats.of([[0.5]]).widen(1e-3))
    assert holds(gauge, np.array([0.499, 0.501]))


ENDS = [[1, 0], [0, 1]]
SQUARE = [[0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 0]]  # rows: 0 ≤ x₁, x₂ ≤ 1
SNAPPED = Fraction(1, 10**8)
SMALL = Fraction(1, 4001)  # too large to be snapped to 0, and near no simple fraction


def relaxed_ends(by):
    """x₀ ≥ 0 and x₁ ≥ −by, on a segment of width 1."""
    return [[Fraction(1), Fraction(0)], [by, 1 + by]]


# (the points, the rows, the overhang along one direction)
OVERHANGS = {
    "at a vertex": (ENDS, relaxed_ends(SMALL), SMALL),
    "beyond a facet": (ENDS, [*relaxed_ends(SMALL), [Fraction(2), 1]], SMALL),
    "a snapped row": (ENDS, relaxed_ends(SNAPPED), SNAPPED),
    "a snapped point": (
        [[1, 0, 0], [0, 1, 0], [0, 0, 1], [2 * SNAPPED - 1, 1 - SNAPPED, 1 - SNAPPED]],
        SQUARE,
        SNAPPED / (1 - SNAPPED),  # along x₁ + x₂
    ),
}


@pytest.mark.parametrize("case", OVERHANGS)
def test_the_overhang_is_enclosed(case):
    points, rows, truth = OVERHANGS[case]
    low, high, _ = overhang(points, rows, tolerance=1e-2)
    assert low <= truth * (1 + 1e-9)
    assert truth <= high <= 10 * truth


def test_least_squares_is_not_trusted(monkeypatch):
    def with_any_signs(matrix, target, **_):
        return np.linalg.lstsq(matrix, target, rcond=None)[0], 0

    monkeypatch.setattr("scipy.optimize.nnls", with_any_signs)
    assert overhang(ENDS, relaxed_ends(SMALL), tolerance=1e-2).high >= SMALL
