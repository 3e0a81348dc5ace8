"""What the auditor accepts as a header's set and barrier, and as an action of that set."""

import io

import numpy as np
import pytest

from examples.standalone import as_line
from tests.audit.outsiders import DIAGRAM, PENTAGON, Universal, rounded_header
from validation.audit import audit
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.barriers.facets.triangulation import triangulate
from validation.audit.barriers.reading import read_barrier
from validation.audit.checks import UndecidedError
from validation.audit.reading.fields import Fields
from validation.audit.reading.lines import read_lines
from validation.audit.reading.records import Shape
from validation.audit.sets.hull import large_simplex
from validation.audit.sets.reading import read_space

TOLERANCE = 1e-6
SEGMENT = rounded_header([[0], [1]], 5, version=2, theta=9, radius=9)
SQUARE_ROWS = {"A": [[-1, 0], [0, -1], [1, 0], [0, 1]], "b": [0, 0, 1, 1]}
LIFTED = {"kind": "lifted"}
CUBE = {"kind": "cube", "n": 2}
DIAGONAL = {"kind": "oracle", "origin": [0, 0], "directions": [[1, 1]]}


def as_file(header):
    return io.BytesIO(as_line(header).encode())


def structured(structure, barrier=SQUARE_ROWS):
    return SEGMENT | {"actions": None, "structure": structure, "barrier": barrier}


def paths(edges, source=0, target=2):
    return structured({"kind": "dag-paths", "edges": edges, "source": source, "target": target})


def diagram_with(arc):
    return structured(DIAGRAM | {"arcs": [*DIAGRAM["arcs"], arc]}, LIFTED)


def fields_of(header):
    return Fields(*next(read_lines(as_file(header))))


def space_of(header):
    return read_space(fields_of(header), Shape(), TOLERANCE)


def barrier_of(header):
    with np.errstate(all="ignore"):  # as in an audit
        return read_barrier(fields_of(header), space_of(header), TOLERANCE)


REFUSALS = {
    "allow no action": paths([[0, 1], [2, 1]]),
    "must form a DAG, whose": paths([[0, 2], [2, 0]]),
    "source is not its target": paths([[0, 1], [1, 2]], target=0),
    "a pair of node numbers": paths([[0, -1], [-1, 2]]),
    "bipartite": structured({"kind": "matchings", "edges": [[0, 1], [1, 2]]}),
    "linearly independent": structured(DIAGONAL | {"directions": [[1, 1], [2, 2]]}),
    "each on a path from the source": diagram_with([5, 4, []]),
    "in whole numbers": diagram_with([7, 2, [-1]]),
    "above 1e100": SEGMENT | {"actions": [[0], [1e101]]},
    "must round to": SEGMENT | {"exact_actions": [[0], [1 + 1e-12]]},
    "are for a log-barrier": SEGMENT | {"barrier": LIFTED | {"weights": [1, 1]}},
    "'lifted' needs": structured(CUBE, LIFTED),
    "must be 'lifted'": structured(DIAGRAM, {"A": -np.eye(5), "b": np.zeros(5)}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_header_that_describes_no_set_or_barrier_is_refused(message):
    report = audit(as_file(REFUSALS[message]))
    assert report.verdict == "unreadable"
    assert message in report.error


@pytest.mark.parametrize("limit", ["MAX_DIMENSION", "MAX_TABLE"])
@pytest.mark.parametrize(
    "header",
    [rounded_header(PENTAGON, 5), structured(DIAGRAM, LIFTED), structured(CUBE)],
    ids=["list", "diagram", "network"],
)
def test_a_set_past_a_limit_is_refused(monkeypatch, header, limit):
    assert audit(as_file(header)).error is None
    monkeypatch.setattr(f"validation.audit.sets.reading.{limit}", 1)
    assert "limit" in audit(as_file(header)).error


@pytest.mark.parametrize(
    ("header", "action", "others"),
    [
        (paths([[0, 1], [1, 2], [0, 2], None]), [1, 1, 0, 0], [[1, 0, 0, 0], [0, 0, 1, 1]]),
        (structured(DIAGONAL), [1, 1], [[1, 0], [2, 2]]),
        (structured(DIAGRAM), [1, 0, 1, 1, 0], [[1, 0, 0, 1, 0], [0, 0, 0, 0, 0]]),
    ],
    ids=["network", "integer points", "diagram"],
)
def test_only_an_action_is_taken_for_one(header, action, others):
    found = space_of(header).locate(np.array([action, *others]) + 1e-9)
    assert found.number.tolist() == [0, -1, -1]
    assert found.points[0].tolist() == action


def test_a_vector_off_the_hull_is_no_action():
    space = space_of(SEGMENT | {"actions": [[0, 0], [4, 0]]})
    assert abs(space.widths(Floats.of([[0, 1]]))).largest().mid == pytest.approx([1 / 4])


@pytest.mark.parametrize(
    ("header", "ones"), [(structured(DIAGRAM, LIFTED), 3), (structured(CUBE), 2)]
)
def test_the_radius_is_that_of_the_longest_action(header, ones):
    assert not audit(as_file(header | {"radius": ones**0.5})).failures
    (failure,) = audit(as_file(header | {"radius": ones**0.5 - 1e-4})).failures
    assert "ρ" in failure.what


@pytest.mark.parametrize(
    ("offset", "height", "dimension"),
    [(0, 1e-15, 1), (0, 1e-7, 2), (1e9, 1e-5, 2)],
    ids=["both", "negligible", "rounding"],
)
def test_a_thin_side_is_flat_only_if_it_is_both_rounding_and_negligible(offset, height, dimension):
    triangle = Exact(exact_matrix([[offset, 0], [offset + 1, 0], [offset + 0.5, height]], 2))
    simplex = large_simplex(triangle, rounded=True, axes=1, tolerance=TOLERANCE)
    assert len(simplex.corners) == dimension + 1


def test_a_constant_row_may_not_cut_off_the_set():
    def with_second_coordinate_at_most(bound):
        rows = {"A": [[-1, 0], [1, 0], [0, 1]], "b": [0, 1, bound]}
        return audit(as_file(SEGMENT | {"actions": [[0, 2], [1, 2]], "barrier": rows}))

    assert not with_second_coordinate_at_most(2).failures
    assert "row 2 of the barrier cuts off" in with_second_coordinate_at_most(1).failures[0].what


def test_rows_that_cannot_be_checked_are_undecided():
    (check,) = barrier_of(structured(DIAGONAL)).inequalities.header_checks()
    assert np.isnan(check.error.mid).all()
    # Half the tolerance out. With more rows than actions, the proved bound is three times that.
    rows = {"A": [[-1], [1], [1]], "b": [0, 1 + TOLERANCE / 2, 2]}
    report = audit(as_file(SEGMENT | {"barrier": rows}))
    assert not report.failures
    assert "off the hull by between" in report.undecided[0].what


def test_a_hull_past_the_limit_of_work_is_undecided(monkeypatch):
    header = Universal(PENTAGON).header
    assert not audit(as_file(header)).undecided
    monkeypatch.setattr("validation.audit.barriers.facets.triangulation.MAX_STEPS", 10)
    assert "too large" in audit(as_file(header)).undecided[0].what


def test_rows_with_no_interior_have_no_triangulation():
    # Each row is its slack at 0 and its slopes: x = 0 and 0 ≤ y ≤ 1.
    with pytest.raises(UndecidedError, match="interior"):
        triangulate([(0, 1, 0), (0, -1, 0), (0, 0, 1), (1, 0, -1)])


@pytest.mark.parametrize(("named", "bound"), [([0, 2], 0.3), ([0, 1], 0), ([], 0)])
def test_blocking_rows_prove_only_their_least_cost(named, bound):
    # The first coordinate of the axis points ranges from 0.1 to 0.3. So leaving row 0 costs 0.9,
    # and leaving row 2 costs 0.3. No action is on both, but (0, 0) is on rows 0 and 1.
    site = barrier_of(structured(CUBE)).at(Floats, np.array([[0.2, 0.5]]), np.zeros((1, 0)))
    axes = Floats.of([np.eye(2) / 10]) @ space_of(structured(CUBE)).chart
    rounds, proved = site.gauges(axes, ratio=False).blocked([named])
    assert rounds.tolist() == [0]
    assert proved.mid[0] == pytest.approx(bound, abs=1e-12)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"A": [*SQUARE_ROWS["A"], [1, 1]], "b": [0, 0, 1, 1, 1.999]}, "row 4 of the barrier cuts"),
        ({"A": [*SQUARE_ROWS["A"][:3], [1, 1]], "b": [0, 0, 1, 2]}, "lacks the facet"),
    ],
)
def test_a_network_s_rows_are_valid_and_hold_every_facet(rows, message):
    (failure,) = audit(as_file(structured(CUBE, rows))).failures
    assert message in failure.what


def test_no_flow_has_two_values_on_one_arc():
    network = space_of(structured(CUBE)).network
    assert network.with_values([(0, 1), (1, 0)])[:2] == [1, 0]
    assert network.with_values([(0, 1), (0, 0)]) is None
