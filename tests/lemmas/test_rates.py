"""The rates (6, 2) and (3, 1) on grid:3, as docs/mathematics/bounds.md compares them."""

import math
from statistics import fmean, stdev

import pytest

from polytopes import grid
from reference_impl import Adversarial, Stochastic, run
from validation.baselines import make_learner
from validation.lemmas import regret_bounds

SEEDS = 30
# The mean regret and its standard error at each rate, measured apart from botw's option `rate` by
# changing the constants in an earlier engine. A noise of None is the switching adversary.
EARLIER = [
    (0.0, 10**9, {(6, 2): (1849, 5), (3, 1): (964, 5)}),
    (0.3, 10**9, {(6, 2): (3699, 73), (3, 1): (2058, 65)}),
    (0.3, 30_000, {(6, 2): (919, 30), (3, 1): (608, 18)}),
    (None, 30_000, {(6, 2): (477, 16), (3, 1): (254, 29)}),
]


def result_of(routes, noise, horizon, rate, seed):
    if noise is None:
        world = Adversarial(routes, horizon, "switching")
    else:
        world = Stochastic(routes, horizon, noise=noise, seed=seed)
    learner = make_learner("botw", routes, horizon, seed, engine="fast", rate=rate, spot_checks=1)
    return run(learner, world, leap=horizon > 10**6)


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "horizon", "earlier"), EARLIER)
def test_the_means_agree_with_earlier_ones_and_stay_below_their_bounds(noise, horizon, earlier):
    pytest.importorskip("numba")
    routes = grid(3)
    for rate, (earlier_mean, earlier_error) in earlier.items():
        results = [result_of(routes, noise, horizon, rate, seed) for seed in range(SEEDS)]
        regrets = [result.regret for result in results]
        mean = fmean(regrets)
        error = stdev(regrets) / math.sqrt(SEEDS)
        bound = min(regret_bounds(results[0].parameters, results[0].assumptions).values())
        print(f"{noise=} {horizon=} {rate=}: {mean:,.0f} ± {error:,.0f}, bound {bound:,.0f}")
        assert abs(mean - earlier_mean) <= 3 * math.hypot(error, earlier_error)
        assert mean < bound
