"""Limits count work, refuse only what is past them, and leave the other ways to hold a set."""

import io
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import ConvexHull

import polytopes
from polytopes import TooLargeError, from_points, load
from polytopes.geometry.facet_count_bound import has_more_facets


def mesh_paths(n):
    return polytopes.paths(nx.grid_2d_graph(n, n), (0, 0), (n - 1, n - 1))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: load("grid:1000000"), "dimensions"),
        (lambda: load("cube:1000000000"), "dimensions"),
        (lambda: load("grid:12").points, "705,432 actions"),
        (lambda: mesh_paths(12), "too many to list.*decision diagram.*--forward"),
        (lambda: polytopes.matchings(nx.complete_graph(30)), "too many to list"),
        (lambda: polytopes.spanning_trees(nx.complete_graph(12)), "too many to list"),
        (
            lambda: polytopes.from_oracle([[1], [-1]], [1, 0], np.signbit).diagram,
            "its linear minimiser",
        ),
    ],
)
def test_sets_past_the_limits_are_refused(build, message, monkeypatch):
    monkeypatch.setattr("polytopes.sets.listed.MAX_LISTED", 300)
    monkeypatch.setattr("polytopes.diagrams.frontier.DIAGRAM_WORK", 50_000)
    with pytest.raises(TooLargeError, match=message):
        build()


@pytest.mark.parametrize(
    ("limit", "listed"),
    [("diagrams.frontier.DIAGRAM_WORK", True), ("sets.listed.LISTING_WORK", False)],
)
def test_a_list_and_a_diagram_stand_in_for_each_other(limit, listed, monkeypatch):
    monkeypatch.setattr(f"polytopes.{limit}", 10)
    for actions, count in [
        (mesh_paths(4), 184),
        (polytopes.spanning_trees(nx.complete_graph(5)), 5**3),
    ]:
        assert (actions.listed, actions.diagram.is_list) == (listed, listed)
        assert actions.diagram.count == count


def test_facets_are_tried_once_and_only_when_asked(monkeypatch):
    calls = []

    def refuse(rows, budget, **_options):
        calls.append(rows)
        budget.spend(10**9)

    monkeypatch.setattr("polytopes.geometry.facets.extreme_rays", refuse)
    routes = mesh_paths(3)
    assert len(routes.action(routes.minimize(routes.interior))) == 4
    assert (routes.basis.shape, routes.diagram.count, calls) == ((12, routes.dimension), 12, [])
    assert not routes.has_facets
    assert "facets out of reach" in repr(routes)
    with pytest.raises(TooLargeError, match=r"hull of 12 actions.*steps of work"):
        routes.slack(routes.interior)
    assert len(calls) == 1


def homogeneous(points):
    return np.insert(points, 0, 1, axis=1).astype(object)


@pytest.mark.parametrize(("count", "d"), [(6, 2), (12, 3), (14, 5), (16, 7)])
def test_the_cheap_count_finds_many_facets_and_never_more_than_there_are(count, d):
    points = np.random.default_rng(d).integers(-(10**6), 10**6, size=(count, d))
    facets = len(ConvexHull(points).simplices)
    assert has_more_facets(homogeneous(points), facets // 3)
    assert not has_more_facets(homogeneous(points), facets)


@pytest.mark.parametrize("bulge", [0, 1])
def test_the_cheap_count_ignores_planes_that_floats_cannot_tell_apart(bulge):
    points = np.array(list(product(range(3), repeat=3)), dtype=object) * 10**17
    points[4, 0] -= bulge
    assert not has_more_facets(homogeneous(points), 0)


def test_fifty_arms_in_dimension_ten_need_no_hull(monkeypatch):
    monkeypatch.delattr("polytopes.geometry.facets.extreme_rays")
    arms = from_points(np.random.default_rng(0).normal(size=(50, 10)))
    assert not arms.has_facets
    assert len(arms.diagram) == 50


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_build_shows_its_progress_on_a_terminal_only(terminal, monkeypatch):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setattr("sys.stderr", stream := Stream())
    monkeypatch.setattr("polytopes.limits._QUIET_WORK", 100)
    mesh_paths(4)
    assert ("building the decision diagram" in stream.getvalue()) == terminal
