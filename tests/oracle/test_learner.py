import json
import pickle
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chisquare

import polytopes
from polytopes import InputError
from reference_impl import Learner, Stochastic, TraceWriter, run
from tests.support import SETS, action_set, read_lines
from validation.audit import audit

SAMPLES = Path(__file__).parents[1] / "samples"


def advance(learner, rounds, trace=None):
    records = []
    for _ in range(rounds):
        action = learner.select()
        records.append(learner.update(0.9 * np.sin(action.vector @ learner.actions.tie_break)))
        if trace:
            trace.write(records[-1])
    return records


@pytest.mark.parametrize(
    ("name", "barrier", "rule"),
    [
        *product(SETS, ["facets"], ["best", "heaviest", "unscaled"]),
        *product(["grid:4", "polygon"], ["lifted"], ["best", "heaviest", "ratio", "unscaled"]),
        ("cube:3", "lifted", "literal"),
        *product(["subsets:4,2"], ["universal"], ["best", "heaviest"]),
    ],
)
def test_the_action_and_the_estimate_are_unbiased(name, barrier, rule):
    actions = action_set(name)
    learner = Learner(actions, 100, seed=0, reference=rule, barrier=barrier)
    advance(learner, 8)
    algorithm, state = learner.algorithm, learner.state
    plan = algorithm.plan(state)
    vector, offset = np.random.default_rng(0).normal(size=len(plan.x)) / 10, 0.3
    chances, draws = zip(*algorithm.outcomes(plan), strict=True)
    estimates = [algorithm.learn(state, plan, draw, vector @ draw.a + offset)[0] for draw in draws]
    assert sum(chances) == pytest.approx(1, abs=1e-12)
    assert np.abs(np.dot(chances, [draw.a for draw in draws]) - plan.x).max() < 1e-8
    assert np.abs((np.dot(chances, estimates) - vector) @ actions.basis).max() < 1e-8


def test_draws_follow_the_law_of_the_outcomes():
    learner = Learner(action_set("simplex:3"), 100, seed=0)
    advance(learner, 30)
    algorithm, plan = learner.algorithm, learner.algorithm.plan(learner.state)
    draws = [algorithm.draw(plan, u) for u in np.random.default_rng(0).random((1500, 4))]
    seen = Counter((draw.i, draw.v, *draw.a) for draw in draws)
    law = {(draw.i, draw.v, *draw.a): 1500 * chance for chance, draw in algorithm.outcomes(plan)}
    assert chisquare([seen[key] for key in law], list(law.values())).pvalue > 1e-3


@pytest.mark.parametrize(
    ("name", "barrier"),
    [*product(["grid:3", "trees"], ["facets", "lifted"]), ("polygon", "lifted")],
)
def test_the_literal_search_walks_the_same_path(name, barrier):
    runs = [
        advance(Learner(action_set(name), 15, seed=1, reference=rule, barrier=barrier), 8)
        for rule in ("best", "literal")
    ]
    for quick, slow in zip(*runs, strict=True):
        assert (quick.plan.z == slow.plan.z).all()
        assert quick.plan.r == pytest.approx(slow.plan.r, rel=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"reference": lambda actions, x, axes: actions.minimize(-x)},
        {"reference": "literal"},
        {"reference": "unscaled"},
        {"optimism": False},
        {"eta": 0.2},
    ],
)
def test_each_option_makes_a_trace_that_passes(tmp_path, options):
    actions = action_set("grid:3")
    run(
        Learner(actions, 30, 0, **options), Stochastic(actions, 30, noise=0.5), trace=tmp_path / "t"
    )
    assert audit(tmp_path / "t")
    lines = read_lines(tmp_path / "t")[1:]
    assert any(any(line["m"]) for line in lines) == options.get("optimism", True)
    assert all(line["r"] == 1 for line in lines) == (options.get("reference") == "unscaled")


@pytest.mark.parametrize(("spec", "horizon"), [("simplex:1", 4), ("subsets:3,0", 2), ("grid:3", 1)])
@pytest.mark.parametrize(
    ("barrier", "rule"),
    [
        *product(["facets", "lifted", "universal"], ["best", "heaviest", "unscaled"]),
        ("lifted", "ratio"),
    ],
)
def test_one_action_or_one_round(tmp_path, spec, horizon, barrier, rule):
    actions = polytopes.load(spec)
    learner = Learner(actions, horizon, 0, reference=rule, barrier=barrier)
    assert (
        run(learner, Stochastic(actions, horizon), trace=tmp_path / "t").certified_rounds == horizon
    )
    assert audit(tmp_path / "t")


def test_misuse_raises_and_changes_nothing():
    learner, twin = (Learner(action_set("grid:3"), 2, seed=5) for _ in range(2))
    with pytest.raises(InputError, match="select"):
        learner.update(0.1)
    action = learner.select()
    action.vector[:] = 7
    for loss in (np.nan, np.inf, 1.01, "0.1", None):
        with pytest.raises(InputError, match="the loss"):
            learner.update(loss)
    assert (advance(learner, 2)[-1].plan.x == advance(twin, 2)[-1].plan.x).all()
    with pytest.raises(InputError, match="horizon"):
        learner.select()


@pytest.mark.parametrize(
    "options",
    [
        {"horizon": 0},
        {"horizon": 2.5},
        {"eta": 0.25},
        {"seed": -1},
        {"reference": "bets"},
        {"reference": "ratio"},
        {"barrier": "log"},
        {"loss_bound": 0},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Learner(action_set("grid:3"), **{"horizon": 5} | options)


def test_losses_in_the_user_s_unit_are_divided_by_their_bound():
    learner = Learner(action_set("grid:3"), 5, loss_bound=200)
    learner.select()
    assert learner.update(50).loss == 0.25


@pytest.mark.parametrize("pending", [False, True])
@pytest.mark.parametrize(
    ("name", "barrier", "rule"),
    [
        ("grid:3", "facets", "best"),
        ("polygon", "facets", "heaviest"),
        ("cube:11", "facets", "best"),
        ("cube:3", "lifted", "best"),
        ("polygon", "universal", "best"),
    ],
)
def test_a_resumed_learner_writes_the_trace_of_an_unbroken_one(
    tmp_path, name, barrier, rule, pending
):
    actions, options = action_set(name), {"reference": rule, "barrier": barrier, "eta": 0.2}
    whole, first = (Learner(actions, 24, seed=2, **options) for _ in range(2))
    with TraceWriter(tmp_path / "whole", whole) as trace:
        advance(whole, 24, trace)
    with TraceWriter(tmp_path / "broken", first) as trace:
        advance(first, 11, trace)
    if pending:
        first.select()
    first.save(tmp_path / "state.json")
    second = Learner.load(tmp_path / "state.json", pickle.loads(pickle.dumps(actions)))
    with TraceWriter(tmp_path / "broken", second) as trace:
        advance(second, 13, trace)
    assert (tmp_path / "broken").read_text() == (tmp_path / "whole").read_text()
    with pytest.raises(InputError, match="exactly those rounds"):
        TraceWriter(tmp_path / "broken", first)


def test_a_learner_saved_in_version_1_continues_its_trace_of_version_1(tmp_path):
    (path := tmp_path / "trace").write_bytes((SAMPLES / "trace-v1.jsonl").read_bytes())
    learner = Learner.load(SAMPLES / "learner-v1.json", polytopes.grid(3))
    with TraceWriter(path, learner) as trace:
        trace.write(learner.update(0.5))  # it was saved between select and update
        advance(learner, 3, trace)
    report = audit(path)
    assert (report.verdict, report.rounds) == ("pass", 8)


def test_a_learner_saved_in_version_2_keeps_its_barrier_and_its_action(tmp_path):
    saved = json.loads((SAMPLES / "learner-v2.json").read_text())
    learner = Learner.load(SAMPLES / "learner-v2.json", polytopes.grid(4))
    assert (learner.barrier.name, learner.algorithm.reference) == ("lifted", "ratio")
    assert learner.select().vector.tolist() == saved["pending"]["a"]
    assert [record.plan.t for record in advance(learner, 2)] == [5, 6]
    saved["action_set"]["structure"]["arcs"].reverse()
    (path := tmp_path / "state").write_text(json.dumps(saved))
    with pytest.raises(InputError, match="'structure' differs"):
        Learner.load(path, polytopes.grid(4))


@pytest.mark.parametrize("barrier", ["facets", "lifted", "universal"])
def test_a_pickled_learner_goes_on_as_the_original_does(barrier):
    learner = Learner(action_set("grid:3"), 9, seed=1, barrier=barrier)
    advance(learner, 3)
    learner.select()
    copy = pickle.loads(pickle.dumps(learner))
    assert (advance(copy, 4)[-1].estimate == advance(learner, 4)[-1].estimate).all()


def test_the_probabilities_are_the_law_of_the_action_and_leave_the_learner_alone():
    learner = Learner(action_set("grid:3"), 9, seed=1)
    advance(learner, 3)
    chances = learner.probabilities()
    with pytest.raises(InputError, match="select"):
        learner.update(0.1)
    assert chances[learner.select()] > 0
    assert learner.probabilities() == chances
    mean = sum(chance * action.vector for action, chance in chances.items())
    assert (sum(chances.values()), *mean) == pytest.approx((1, *learner.update(0).plan.x), abs=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "version 4"),
        ({"format": "x"}, "not a saved learner"),
        ({"estimates": [1]}, "estimates must have 12"),
        ({"t": 0}, "t must be"),
        ({"prediction": [1] * 12}, "prediction‖ must lie in"),
        ({"pending": {"t": 1}}, "lacks the field"),
        ({"action_set": 3}, "damaged"),
        ({"reference": "own"}, "rule of your own"),
    ],
)
def test_a_damaged_state_is_named(tmp_path, change, message):
    (path := tmp_path / "state").write_text(
        json.dumps(json.loads((SAMPLES / "learner-v1.json").read_text()) | change)
    )
    with pytest.raises(InputError, match=message):
        Learner.load(path, polytopes.grid(3))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"v": 0}, "a sign v"),
        ({"i": 4}, "an axis i"),
        ({"i": -1}, "i must be a whole number"),
        ({"t": 2}, "does not follow"),
        ({"m": [0.1] * 12}, "does not follow"),
        ({"axes": [[None] * 12] * 4}, "an axis must be"),
    ],
)
def test_a_damaged_pending_round_is_named(tmp_path, change, message):
    learner, path = Learner(polytopes.grid(3), 5, seed=0), tmp_path / "state"
    learner.select()
    learner.save(path)
    fields = json.loads(path.read_text())
    assert fields["pending"]["b"] == 1
    path.write_text(json.dumps(fields | {"pending": fields["pending"] | change}))
    with pytest.raises(InputError, match=message):
        Learner.load(path, learner.actions)


def test_a_state_does_not_load_on_another_set_of_the_same_shape(tmp_path):
    Learner(polytopes.from_points([[0], [1]]), 5).save(tmp_path / "state")
    with pytest.raises(InputError, match="another action set"):
        Learner.load(tmp_path / "state", polytopes.from_points([[0.5], [1]]))
