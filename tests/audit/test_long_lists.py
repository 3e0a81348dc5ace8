"""Headers and gauges of long lists: each quick proof holds where it should, and only there."""

import io
import json
import threading
from concurrent.futures import CancelledError
from contextlib import suppress

import highspy
import networkx as nx
import numpy as np
import pytest

import botw
from reference_impl.barriers import lifted
from reference_impl.formats.trace import header_fields
from validation.audit import audit
from validation.audit.barriers.facets import completeness, listed
from validation.audit.barriers.highs import GaugeProgram
from validation.audit.workers import stop_if_abandoned, worker_pool


def sphere(count, d):
    points = np.random.default_rng(0).normal(size=(count, d))
    return botw.from_points(points / np.linalg.norm(points, axis=1, keepdims=True))


def cut_cube():
    rows = np.vstack([np.eye(3), -np.eye(3), np.random.default_rng(0).normal(size=(4, 3))])
    return botw.from_inequalities(rows, np.ones(10))


SETS = {
    "simplicial": lambda: sphere(12, 3),
    "simple": cut_cube,
    "matchings": lambda: botw.matchings(nx.complete_graph(5)),
    "perfect matchings": lambda: botw.perfect_matchings(nx.complete_graph(6)),
    "trees": lambda: botw.spanning_trees(nx.MultiGraph([*nx.wheel_graph(5).edges, (0, 1), (2, 2)])),
    "enumerated": lambda: botw.paths(nx.complete_graph(5), 0, 1),
}


def header_of(actions):
    return json.loads(json.dumps(header_fields(botw.Learner(actions, 5).algorithm)))


def faults(header):
    report = audit(io.BytesIO(json.dumps(header).encode()))
    assert not report.error
    return [each.what for each in report.failures + report.undecided]


@pytest.mark.parametrize("name", SETS)
def test_a_whole_header_is_proved_without_measuring_it(name, monkeypatch):
    monkeypatch.delattr(listed, "overhang")
    if name != "enumerated":
        monkeypatch.delattr(completeness, "first_enumerated")
    assert faults(header_of(SETS[name]())) == []


@pytest.mark.parametrize("name", SETS)
def test_a_missing_facet_is_found(name):
    header = header_of(SETS[name]())
    A, b = header["barrier"].values()
    for j in range(0, len(b), 4):
        barrier = {"A": A[:j] + A[j + 1 :], "b": b[:j] + b[j + 1 :]}
        assert "lacks" in faults(header | {"barrier": barrier})[0]


@pytest.mark.parametrize("name", ["matchings", "perfect matchings", "trees"])
def test_edmonds_is_not_applied_to_a_part_of_the_actions(name):
    header = header_of(SETS[name]())
    assert "lacks" in faults(header | {"actions": header["actions"][:-1]})[0]


def test_rough_cuts_spare_programs_and_change_no_answer(tmp_path, monkeypatch):
    actions = sphere(100, 8)
    learner = botw.Learner(actions, 1, 0, barrier="lifted")
    barrier = learner.algorithm.barrier
    point = barrier.minimize(np.zeros(8))
    tried = []
    solve = barrier.axis_gauge
    monkeypatch.setattr(barrier, "axis_gauge", lambda *given: tried.append(1) or solve(*given))
    best = barrier.best(point)
    assert len(tried) < 15
    monkeypatch.setattr("reference_impl.barriers.cuts._FEW_RIVALS", 1000)
    del barrier._cuts
    assert barrier.best(point).r == best.r
    assert len(tried) > 30

    botw.run(learner, botw.Stochastic(actions, 1), trace=tmp_path / "trace")
    programs = []
    propose = GaugeProgram.solve
    monkeypatch.setattr(GaugeProgram, "solve", lambda *given: programs.append(1) or propose(*given))
    assert audit(tmp_path / "trace")
    assert len(programs) < 40


def test_a_long_list_takes_the_heaviest_action_says_so_and_has_the_same_x(tmp_path, monkeypatch):
    def play():
        actions = sphere(200, 2)
        learner = botw.Learner(actions, 4, 0, barrier="lifted", reference="heaviest")
        return botw.run(learner, botw.Stochastic(actions, 4), trace=tmp_path / "trace")

    plain = play()
    monkeypatch.setattr(lifted, "_LONG_LIST", 100)
    monkeypatch.setattr(lifted, "_FEW_PATHS", 100)
    monkeypatch.delattr(lifted, "pose_lifted_ftrl")
    long = play()
    assert (plain.notes, "heaviest" in long.notes[0]) == ((), True)
    assert long.regret_of_x == pytest.approx(plain.regret_of_x, rel=1e-9)
    assert audit(tmp_path / "trace")


def test_an_interrupt_ends_the_workers():
    started = threading.Event()

    def endless():
        started.set()
        for _ in range(10**9):
            stop_if_abandoned()

    with suppress(KeyboardInterrupt), worker_pool(1) as pool:
        future = pool.submit(endless)
        started.wait()
        raise KeyboardInterrupt
    assert isinstance(future.exception(), CancelledError)


def test_a_worker_releases_the_scheduler_of_highs(tmp_path, monkeypatch):
    actions = sphere(6, 2)
    learner = botw.Learner(actions, 2, 0, barrier="lifted")
    botw.run(learner, botw.Stochastic(actions, 2), trace=tmp_path / "trace")
    threads = []

    def reset(blocking):
        threads.append(threading.current_thread())

    monkeypatch.setattr(highspy.Highs, "resetThreadScheduler", reset, raising=False)
    assert audit(tmp_path / "trace")
    assert threads
    assert threading.main_thread() not in threads
