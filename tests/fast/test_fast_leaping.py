import itertools
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from scipy.stats import ks_2samp

import polytopes
from reference_impl import CertificationError, Corrupted, Noise, Stochastic, run
from reference_impl.environments.steady_interval import SteadyInterval

pytest.importorskip("numba")
from validation.fast import FastLearner

BARRIERS = ["facets", "lifted", "universal"]
# Each with a mean loss of wide gaps, so that a short run has rounds to leap over.
SETS = {
    "pentagon": (polytopes.from_points([[0, 0], [3, 0], [4, 2], [2, 4], [0, 3]]), [0.1, 0.11]),
    "simplex": (polytopes.simplex(3), [0.1, 0.6, 0.7]),
    "cube": (polytopes.cube(3), [0.25, 0.25, 0.25]),  # whose lifted barrier is on a diagram
}
WORLDS = {
    "noisy": lambda *given, seed: Stochastic(*given, noise=0.2, seed=seed),
    "corrupted": lambda *given, seed: Corrupted(*given, budget=100, seed=seed),
    "bernoulli": lambda *given, seed: Stochastic(*given, noise=Noise(kind="bernoulli"), seed=seed),
}
ALARM = 1e-4  # for each comparison


@pytest.fixture
def one_checkpoint(monkeypatch):
    """A short run spends most of its time on its checkpoints."""
    monkeypatch.setattr("reference_impl.running.loop.checkpoint_rounds", lambda last, _: [last])


def sample(name, world, horizon, seeds, leap, learner_class=FastLearner, **options):
    """For each seed: the regret, Σg, and the first entries of m and Σℓ̂. Then the rounds solved."""
    actions, mean = SETS[name]
    rows = []
    for seed in range(leap * seeds, (leap + 1) * seeds):
        learner = learner_class(actions, horizon, seed, **options)
        result = run(learner, WORLDS[world](actions, horizon, mean, seed=seed), leap=leap)
        state = learner.state
        ends = result.regret, state.errors, state.prediction[0], state.estimates[0]
        rows.append([*np.round(ends, 7), result.solved_rounds])  # rounding must not split an atom
    return np.array(rows).T


def agreement(stepped, leapt):
    """The least p-value of Kolmogorov and Smirnov's tests."""
    return min(ks_2samp(*pair).pvalue for pair in zip(stepped[:-1], leapt[:-1], strict=True))


def compare(name, world, horizon, seeds, **options):
    stepped, leapt = (sample(name, world, horizon, seeds, leap, **options) for leap in (0, 1))
    print(name, world, options, agreement(stepped, leapt), leapt[-1].mean() / horizon)
    assert leapt[-1].mean() < horizon / 2
    assert agreement(stepped, leapt) > ALARM


@pytest.mark.parametrize(
    ("name", "world", "barrier"),
    [
        ("pentagon", "corrupted", "facets"),
        ("cube", "noisy", "lifted"),
        ("simplex", "bernoulli", "universal"),
    ],
)
def test_leaping_and_stepping_agree_in_distribution(one_checkpoint, name, world, barrier):
    compare(name, world, 3000, 50, barrier=barrier)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "world", "options"),
    [
        *itertools.product(SETS, ["noisy", "corrupted"], [{"barrier": each} for each in BARRIERS]),
        ("pentagon", "corrupted", {"reference": "heaviest"}),
        ("pentagon", "bernoulli", {"barrier": "lifted"}),
    ],
)
def test_they_agree_over_many_seeds(one_checkpoint, name, world, options):
    compare(name, world, 5000, 400, **options)


def test_the_comparison_sees_waits_that_are_too_long(one_checkpoint):
    class Patient(FastLearner):
        def _advance(self, coins, *rest):
            coins[:, 4:] = 1 - (1 - coins[:, 4:]) ** 2  # as if drawn from about r̄/2
            return super()._advance(coins, *rest)

    stepped, leapt = (sample("simplex", "corrupted", 3000, 50, leap, Patient) for leap in (0, 1))
    assert agreement(stepped, leapt) < ALARM


@pytest.mark.parametrize("barrier", BARRIERS)
def test_a_ceiling_made_too_small_is_an_error(barrier):
    actions, mean = SETS["cube"]
    learner = FastLearner(actions, 10**6, barrier=barrier)
    learner._setting = learner._setting._replace(axis_distance=0.5)
    with pytest.raises(CertificationError, match=r"leap.* r in round"):
        run(learner, Stochastic(actions, 10**6, mean), leap=True)


def test_a_reference_that_moves_in_a_leap_is_an_error():
    learner = FastLearner(polytopes.simplex(2), 10)
    learner._engine.past.r_ceiling[0] = 0.99
    with pytest.raises(CertificationError, match="moves of z"):
        learner.select()


def exact(array):
    rows = np.atleast_2d(array).tolist()
    return fmpq_mat([[fmpq(*Fraction(value).as_integer_ratio()) for value in row] for row in rows])


def floats(matrix):
    return np.array([[int(value.p) / int(value.q) for value in row] for row in matrix.tolist()])


@pytest.mark.parametrize("barrier", BARRIERS)
@pytest.mark.parametrize("name", ["pentagon", "cube"])
def test_the_last_of_1e15_rounds_is_right_in_exact_arithmetic(name, barrier):
    (actions, mean), horizon = SETS[name], 10**15
    learner = FastLearner(actions, horizon, barrier=barrier)
    world = Stochastic(actions, horizon, mean, noise=0.2)
    learner.leap(SteadyInterval.of(world, range(1, horizon)))
    state = learner.state
    learner.select()
    plan, held = learner.update(0.0).plan, learner._engine.point.slack
    rows, points, terms, volumes = learner.barrier.formula

    # The point's tiny slacks are its coordinates, since z is a simple vertex.
    tiny = held < 1e-9
    y = exact(rows[tiny, 1:]).solve((exact(held[tiny]) - exact(rows[tiny, 0])).transpose())
    slack = (exact(rows[:, 0]).transpose() + exact(rows[:, 1:]) * y).entries()
    logs = fmpq_mat(
        [[v / s for v in row] for row, s in zip(exact(rows[:, 1:]).tolist(), slack, strict=True)]
    )
    sizes = [
        v / np.prod(np.array(slack)[term])
        for v, term in zip(exact(volumes).entries(), terms, strict=True)
    ]
    gradient, hessian = fmpq_mat(1, y.nrows()), fmpq_mat(y.nrows(), y.nrows())
    for size, term in zip(sizes, terms.astype(int), strict=True):
        share, total, own = size / sum(sizes), exact(term) * logs, exact(np.diag(term)) * logs
        gradient -= share * total
        hessian += share * (own.transpose() * own + total.transpose() * total)
    hessian -= gradient.transpose() * gradient
    to_x = exact(points[:, 1:])
    gradient += exact((state.prediction + state.estimates) / plan.beta) * to_x
    assert floats(gradient * hessian.solve(gradient.transpose())) < 1e-8**2

    inverse_axes = exact(plan.axes / (plan.axes**2).sum(axis=1, keepdims=True))
    lifts = hessian.solve((inverse_axes * to_x).transpose())
    assert floats(inverse_axes * to_x * lifts) == pytest.approx(np.eye(len(plan.axes)), abs=1e-8)
    at_z = learner.barrier.action_slack(plan.z)
    fall = floats(exact(at_z) - fmpq_mat([slack]))[0]
    swing = np.abs(floats(exact(rows[:, 1:]) * lifts)).max(axis=1)
    assert plan.r == pytest.approx(((fall + swing)[~tiny] / at_z[~tiny]).max(), rel=1e-8, abs=0)


def test_work_and_regret_grow_as_log_t():
    actions = polytopes.grid(3)
    results = [
        run(FastLearner(actions, horizon), Stochastic(actions, horizon), leap=True)
        for horizon in (10**5, 10**10, 10**15)
    ]
    first, second = np.diff([result.solved_rounds for result in results])
    assert second == pytest.approx(first, rel=0.1)
    # Without noise Δ(x_t) → k β/t, where k = 5 facets pass through the best path and β ≈ 6d.
    per_log = (results[2].regret - results[1].regret) / np.log(10**5)
    assert per_log == pytest.approx(5 * 24, rel=0.05)


@pytest.mark.parametrize("barrier", BARRIERS)
def test_spot_checks_pass_in_a_leaping_run_and_leave_it_alone(barrier):
    (actions, mean), horizon = SETS["pentagon"], 10**12
    world = Corrupted(actions, horizon, mean, budget=1e6, noise=0.1)
    plain, checked = (FastLearner(actions, horizon, barrier=barrier, spot_checks=k) for k in (0, 5))
    assert run(plain, world, leap=True).regret == run(checked, world, leap=True).regret
    assert checked.checked_rounds == 5


def test_r_1_cannot_leap():
    actions = polytopes.simplex(2)
    with pytest.raises(polytopes.InputError, match="every round explores"):
        run(FastLearner(actions, 10, reference="unscaled"), Stochastic(actions, 10), leap=True)
