"""The tests of the draws, on made-up rounds whose law is known."""

import math

import numpy as np
import pytest

from validation.audit.draws import evidence, noise
from validation.audit.draws.means import Means
from validation.audit.draws.rule import Draws
from validation.audit.draws.streams import History, Mixes, Rounds, Stream, family

CORNERS = np.eye(6)


def simplex_rounds(count, seed=0, r=0.7, mixes=True, **given):
    """Rounds on six arms with x and the axes held still. `given` replaces draws by functions."""
    rng, d = np.random.default_rng(seed), 5
    aim = np.array([0.3, 0.25, 0.2, 0.12, 0.08, 0.05])
    axes = 0.04 * np.linalg.svd(CORNERS - 1 / 6)[2][:d]
    drawn = {"t": np.arange(1, count + 1), "rng": rng, "u": rng.random((5, count))}

    def draw(name, value):
        drawn[name] = np.asarray(given[name](**drawn)) if name in given else value
        return drawn[name]

    b = draw("b", drawn["u"][0] < r).astype(int)
    i = draw("i", (drawn["u"][1] * d).astype(int)) * b
    v = draw("v", np.where(drawn["u"][2] < 1 / 2, 1, -1)) * b
    weights = drawn["weights"] = aim + v[:, None] * axes[i]
    arm = draw("arm", (weights.cumsum(axis=1) < drawn["u"][3][:, None]).sum(axis=1)) * b
    loss = draw("loss", drawn["u"][4] - 1 / 2)
    z = np.tile(CORNERS[0], (count, 1))
    rest = z + r * (aim - z), z, r * axes[i], CORNERS[arm], loss, np.full(count, np.nan)
    # Until `findings` hands them over, the weights ride in the last field.
    return Rounds(drawn["t"], np.full(count, r), b, i, v, *rest, weights * b[:, None] * mixes)


def findings(rounds, size=10**9, **options):
    draws = Draws(5, **options or {"points": CORNERS})
    for start in range(0, len(rounds.t), size):
        part = rounds.part(slice(start, start + size))
        weights, played = part.ranks[:, ::-1], part.a[:, ::-1] == 1
        rows = np.nonzero(weights)
        draws.add(part, Mixes(rows[0], weights[rows], played[rows]))
    return draws.finish()


def sign(chance):
    return lambda u, **_: np.where(u[2] < chance, 1, -1)


def cycle(period):
    return lambda t, b, rng, **_: rng.choice([1, -1], period)[b.cumsum() % period]


def echo(lag):
    def signs(t, b, u, rng, **_):
        v = rng.choice([1, -1], len(t))
        for k in range(lag, len(t)):
            v[k] = v[k - lag] if u[2][k] < 0.3 else v[k]
        return v[b.cumsum() - 1]

    return signs


def one_of_the_middle(weights, u, **_):
    arm = (weights.cumsum(axis=1) < u[3][:, None]).sum(axis=1)
    return np.where(np.isin(arm, [2, 3]), 2, arm)


def without_the_axis(u, **_):
    return np.searchsorted([0.3, 0.55, 0.75, 0.87, 0.95], u[3])


# The draws replaced, and words of the alarm.
FAULTS = {
    "a 56/44 sign": ({"v": sign(0.56)}, "v = +1"),
    "+ + − −": ({"v": lambda b, **_: 1 - (b.cumsum() & 2)}, "how often v"),
    "a cycle of 301 signs": ({"v": cycle(301)}, "the same 16 signs"),
    "an echo of the sign": ({"v": echo(7)}, "the v of 7 draws before"),
    "a burst": ({"v": lambda t, u, **_: np.where((u[2] < 0.5) | (t // 90 == 9), 1, -1)}, "v"),
    "one uniform for i and v": ({"v": lambda u, **_: np.where(u[1] < 0.5, 1, -1)}, "high i"),
    "one uniform for b and v": ({"v": lambda u, **_: np.where(u[0] < 0.5, 1, -1)}, "v = +1"),
    "v from the last loss": (
        {"v": lambda u, **_: np.where(np.roll(u[4], 3) < 0.5, 1, -1)},
        "v follows the loss of",
    ),
    "axes in turn": ({"i": lambda b, **_: b.cumsum() % 5}, "i goes up"),
    "the last axis is never drawn": ({"i": lambda u, **_: (4 * u[1]).astype(int)}, "i"),
    "b from a counter": ({"b": lambda t, **_: np.diff(np.floor(0.7 * t), prepend=0) > 0}, "b = 1"),
    "b too rare": ({"b": lambda u, **_: u[0] < 0.65}, "b = 1"),
    "the weights are ignored": ({"arm": lambda u, **_: (6 * u[3]).astype(int)}, "a"),
    "one of the middle": ({"arm": one_of_the_middle}, "a"),
    "noise seeded as v": ({"loss": lambda u, **_: u[2] - 0.5}, "v follows the loss less"),
    "noise seeded as b": ({"loss": lambda u, **_: u[0] - 0.5}, "b follows the loss less"),
    "noise seeded as i": ({"loss": lambda u, **_: u[1] - 0.5}, "i follows the loss less"),
}
FAINT = {"a 56/44 sign", "b too rare", "noise seeded as v"}


@pytest.mark.parametrize(
    "fault", [pytest.param(name, marks=[pytest.mark.slow] * (name in FAINT)) for name in FAULTS]
)
def test_a_fault_raises_an_alarm_that_names_it(fault):
    given, words = FAULTS[fault]
    assert words in findings(simplex_rounds(8000 if fault in FAINT else 1200, **given)).alarm.what


@pytest.mark.parametrize("where", [{"points": CORNERS}, {"box": (np.zeros(6), np.ones(6))}])
@pytest.mark.parametrize(
    "arm",
    [
        one_of_the_middle,
        pytest.param(without_the_axis, marks=pytest.mark.slow),
    ],
)
def test_the_mean_of_a_is_tested_with_no_mixture(where, arm):
    count = 1000 if arm is one_of_the_middle else 12_000
    found = findings(simplex_rounds(count, mixes=False, arm=arm), **where)
    assert "E[a] = a′" in found.alarm.what
    assert "only tested as a draw" in found.unseen["mix"]


def test_a_thin_side_is_seen_at_any_angle():
    rng, count = np.random.default_rng(0), 300
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]]) * [[2000], [1e-3]]
    points, none = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) @ turn + 1e3, np.zeros(count, int)
    z, x = np.tile(points[0], (count, 1)), np.tile(points.mean(axis=0), (count, 1))
    for played, alarms in ((4, False), (2, True)):
        draws = Draws(2, 1e-3, points=points)
        coins = rng.integers(2, size=count), rng.choice([1, -1], count)
        a = points[rng.integers(played, size=count) * (4 // played)]
        first = np.arange(count), none + 1.0, none + 1, *coins
        draws.add(Rounds(*first, x, z, 0 * x, a, none, none * np.nan), Mixes(*[none[:0]] * 3))
        assert bool(draws.finish().alarm) == alarms


def test_noise_is_tested_on_any_set_where_the_trace_declares_the_mean():
    box = {"box": (np.zeros(6), np.ones(6))}
    tied = simplex_rounds(500, loss=lambda u, **_: u[2] - 0.5)
    assert findings(tied, **box).alarm is None
    assert "noise" in findings(tied, **box).unseen
    assert "v follows the loss" in findings(tied._replace(noise=tied.loss), **box).alarm.what
    # Noise may depend on the action in everything but its mean.
    free = simplex_rounds(1000, loss=lambda u, arm, **_: (u[4] < 0.1 * arm) - 0.1 * arm)
    found = findings(free._replace(noise=free.loss), **box)
    assert (found.alarm, "noise" in found.unseen) == (None, False)


ADVERSARIES = {
    "any function of the action": lambda arm, b, **_: np.cos(7 * arm * b),
    "one that learns the past coins": lambda arm, b, v, **_: np.roll(v, 1) * (arm * b % 2),
    "one that trends": lambda t, arm, b, **_: np.sin(t / 300 + arm * b),
}


@pytest.mark.parametrize("r", [0.05, 0.7, 1])
@pytest.mark.parametrize("adversary", ADVERSARIES)
def test_a_correct_learner_raises_no_alarm(adversary, r):
    assert findings(simplex_rounds(1000, r=r, loss=ADVERSARIES[adversary])).evidence < 0.5


def test_batches_do_not_change_the_result():
    rounds = simplex_rounds(1300, v=sign(0.7))
    assert findings(rounds, 7) == findings(rounds, 700) == findings(rounds)


def test_an_impossible_draw_is_an_alarm_in_its_own_round():
    found = findings(simplex_rounds(100, r=1, b=lambda t, **_: t != 43))
    assert (found.alarm.round, found.evidence) == (43, None)


def test_a_diverged_run_leaves_the_tests_standing():
    rounds = simplex_rounds(100)
    rounds.x[50:], rounds.r[60:], rounds.loss[70:], rounds.i[80:] = 1e308, np.nan, np.inf, 9
    assert findings(rounds).alarm is None


@pytest.mark.slow
def test_the_stated_sensitivity_is_where_detection_sets_in():
    def found(chance, seed):
        return findings(simplex_rounds(1000, seed, r=1, mixes=False, v=sign(chance)), box=None)

    fair = found(0.5, 0)
    assert "Too few rounds explored (1,000)" in fair.unseen["draws"]
    shifts = np.multiply([0.5, 1, 1.5], fair.sensitivity["v"])
    caught = [sum(bool(found(0.5 + by, seed).alarm) for seed in range(8)) for by in shifts]
    assert caught[0] == 0 < caught[1] < caught[2] == 8


def bets_on(values):
    bets = evidence.Evidence(1e-7)
    for part in values.reshape(-1, 2**15):
        bets.add(family(np.arange(len(part)), [Stream("", part, 1 / 2)]))
    return bets


@pytest.mark.parametrize("count", [2**15, pytest.param(2**22, marks=pytest.mark.slow)])
def test_the_stated_sensitivity_holds_in_a_long_trace(count):
    """The heads are evenly spaced, so each run has the median wealth for its shift."""

    def with_shift(shift):
        return bets_on(np.diff(np.floor(np.arange(count + 1) * (1 / 2 + shift))))

    stated = with_shift(3.2 / count**0.5)
    assert stated.sensitivity() < 3.5 / count**0.5
    assert stated.peak == pytest.approx(1, abs=0.25)
    assert with_shift(1.02 * stated.sensitivity()).peak == pytest.approx(1.04, abs=0.04)


def test_the_small_stakes_are_paid_for(monkeypatch):
    """In all, the bets start with no more wealth than the threshold allows for."""
    monkeypatch.setattr(evidence, "_SMALL_JOIN", 0)
    bets = evidence.Evidence(1)
    bets.add(family(np.arange(1), [Stream("", 1 / 2, 1 / 2)]))
    first_start = 1 - math.log(2) / math.log(3)
    assert np.exp(bets._log_wealth).sum() / first_start == pytest.approx(math.exp(bets._threshold))


def test_the_slack_on_a_simplex_does_not_depend_on_the_draw():
    rounds = simplex_rounds(40, r=1)
    means = Means(5, 1e-15, CORNERS, None)

    def slack(rounds):
        return noise.on_a_simplex(rounds, 5, means.barycentric, means.sides, History()).slack

    with np.errstate(all="ignore"):
        assert (slack(rounds) == slack(rounds._replace(u=rounds.u / 2))).all()


@pytest.mark.parametrize(("mean", "slack"), [(0.5, 0), (0.03, 0), (0.3, 0.1)])
def test_the_wealth_is_a_supermartingale(mean, slack):
    """Summed over all outcomes of two blocks. With the starts to come, it begins at 1."""
    count = 10
    values = np.arange(2**count)[:, None] >> np.arange(count) & 1
    streams = family(np.arange(count), [Stream([""] * len(values), values, mean, slack)])
    wealth = np.exp(evidence.Evidence(1)._bet(*streams[2:]))[..., -1]
    started = 1 - math.log(2) / math.log(4)
    for true in (mean - slack, mean + slack):
        expected = wealth @ np.where(values, true, 1 - true).prod(axis=1)
        assert 1 - math.log(2) / math.log(3) < expected.max() <= started


@pytest.mark.slow
def test_false_alarms_keep_to_a_rate_that_can_be_measured(monkeypatch):
    monkeypatch.setattr("validation.audit.draws.rule.FALSE_ALARMS", 0.2)
    runs = (
        simplex_rounds(2000, seed, loss=loss)
        for seed in range(100)
        for loss in ADVERSARIES.values()
    )
    assert np.mean([bool(findings(rounds).alarm) for rounds in runs]) < 0.2


# Faults that one family sees first, and the whole name of its alarm.
PLAIN_FAULTS = {
    "b": ({"b": lambda u, **_: u[0] < 0.3}, "how often b = 1"),
    "i": ({"i": lambda u, **_: 2 + (3 * u[1]).astype(int)}, "how often i is in the upper half"),
    "axes": (
        {"v": lambda u, i, **_: np.where((u[2] < 0.5) | (i == 2), 1, -1)},
        "how often v = +1 on axis 2",
    ),
}


@pytest.mark.parametrize("name", PLAIN_FAULTS)
def test_a_plain_fault_is_named_plainly(name):
    given, what = PLAIN_FAULTS[name]
    assert findings(simplex_rounds(500, **given)).alarm.what == what


def test_a_is_tested_against_its_mixture_where_nothing_bounds_the_set():
    found = findings(simplex_rounds(600, arm=lambda t, **_: 0 * t + 2), box=None)
    assert found.alarm.what == "how often a is number 3 by weight"


def test_the_mean_of_a_may_be_off_by_the_tolerance():
    """a′ is the action 0, and one round in 50 plays the action 1."""
    t = np.arange(1, 501)
    zeros = np.zeros((len(t), 1))
    signs = np.random.default_rng(0).choice([1, -1], len(t))
    a = (t % 50 == 0)[:, None] * 1.0
    rounds = Rounds(t, t / t, t // t, 0 * t, signs, zeros, zeros, zeros, a, 0 * t, t * np.nan)
    for tolerance, alarms in ((0.02, False), (1e-6, True)):
        draws = Draws(1, tolerance, box=(np.zeros(1), np.ones(1)))
        draws.add(rounds, Mixes(t[:0], t[:0], t[:0]))
        assert bool(draws.finish().alarm) == alarms


def test_the_false_alarms_of_all_bets_sum_to_the_stated_rate():
    """By Ville's inequality, each side of a stake has its share of the chance e^(−threshold)."""
    draws = Draws(5, points=CORNERS)
    rate = 0
    for bets in draws._evidence.values():
        bets.add(family(np.arange(1), [Stream(["one", "two", "three"], 1, 0.5)]))
        rate += 3 * 2 * evidence._SHARES.sum() * math.exp(-bets._threshold)
    assert rate == pytest.approx(1e-6, rel=1e-9, abs=0)
