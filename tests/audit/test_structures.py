"""Traces that carry a structure in place of the list of actions."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polytopes
from reference_impl import Algorithm, Learner, Stochastic, run
from reference_impl.formats.trace import header_fields
from tests.audit.test_faults import with_row, without_row
from tests.sets.test_geometry import structured_sets
from tests.support import as_file, read_lines
from validation.audit import audit

LARGE = {
    "grid": lambda: polytopes.grid(8),
    "assignment": lambda: polytopes.assignment(7),
    "matchings": lambda: polytopes.matchings(nx.grid_2d_graph(4, 4)),
    "subsets": lambda: polytopes.subsets(16, 5),
    "cube": lambda: polytopes.cube(11),
}


def trace_of(actions, path, rounds=4, **options):
    run(Learner(actions, rounds, 0, **options), Stochastic(actions, rounds, noise=0.5), trace=path)
    return read_lines(path)


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.slow
def test_a_large_set_runs_and_is_audited_without_a_list(tmp_path, name):
    actions = LARGE[name]()
    header, *rounds = trace_of(actions, tmp_path / "t")
    assert "points" not in vars(actions)
    assert "actions" not in header
    assert audit(as_file([header, *rounds]))
    assert audit(as_file([header, *(line | {"blocking": None} for line in rounds)]))
    report = audit(as_file([header, rounds[0] | {"blocking": []}]))
    assert [(failure.round, failure.rule) for failure in report.failures] == [(1, "reference")]
    report = audit(as_file([header, rounds[0] | {"a": [0.4] * len(actions.labels)}]))
    assert report.failures[0].rule == "mix"


@pytest.mark.parametrize("name", LARGE)
def test_a_worse_reference_is_refuted_with_a_better_one(tmp_path, name):
    actions = LARGE[name]()
    header, *rounds = trace_of(
        actions, tmp_path / "t", reference=lambda actions, x, axes: actions.minimize(x - x.mean())
    )
    assert audit(as_file([header, *rounds]))
    failure = audit(as_file([header | {"reference": "best"}, *rounds])).failures[0]
    assert failure.rule == "reference"
    assert failure.wanted["r"] < failure.found["r"]
    assert actions.action(failure.wanted["z"]).vector.tolist() == failure.wanted["z"]


@given(structured_sets(), st.data())
def test_the_structure_and_the_list_agree_on_the_header(actions, data):
    listed = header_fields(Algorithm(actions, 5))
    if actions.theta and data.draw(st.booleans()):
        listed |= without_row(listed, data.draw(st.integers(0, actions.theta - 1)))
    else:
        row = data.draw(
            st.lists(st.integers(-2, 2), min_size=len(actions.labels), max_size=len(actions.labels))
        )
        listed |= with_row(
            listed, row, int((actions.points @ row).max()) + data.draw(st.integers(-1, 1))
        )
    structured = listed | {"actions": None, "structure": actions.structure}
    first, second = (audit(as_file([header])) for header in (listed, structured))
    assert first.verdict == second.verdict != "unreadable"


def test_a_set_known_only_by_its_oracle_is_undecided(tmp_path):
    box = polytopes.from_oracle(
        [*np.eye(2), *-np.eye(2)], [2, 1, 0, 0], lambda cost: (cost < 0) * [2, 1]
    )
    with pytest.raises(polytopes.InputError, match="heaviest"):
        Learner(box, 5, reference="best")
    header, *rounds = trace_of(box, tmp_path / "t", reference="heaviest")
    report = audit(as_file([header, *rounds]))
    assert (report.verdict, [check.rule for check in report.undecided]) == ("undecided", ["header"])
    assert audit(as_file([header, rounds[0] | {"r": 0.1}])).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["best", "heaviest"])
@pytest.mark.parametrize("spec", ["grid:12", "assignment:10"])
def test_the_largest_named_sets(tmp_path, spec, rule):
    assert audit(as_file(trace_of(polytopes.load(spec), tmp_path / "t", 30, reference=rule)))
