"""Solutions to the lessons' exercises. Each docstring gives the answer that its function computes.

    python examples/course/solutions.py 2

prints those of lesson 2.
"""

import sys

import cvxpy as cp
import networkx as nx
import numpy as np

import botw
from validation.lemmas import Inequality, search

SMALL_PENTAGON = botw.from_points([[-0.6, -0.6], [0.5, -0.7], [0.9, 0.2], [0.1, 0.9], [-0.8, 0.3]])
LARGE_PENTAGON = botw.from_points([[0, 0], [3, 0], [4, 2], [2, 4], [0, 3]])
BARRIERS = ["facets", "lifted", "universal"]


def exercise_1_1():
    """x comes about ten times nearer to its corner, and r falls about tenfold."""
    algorithm = botw.Algorithm(SMALL_PENTAGON, 1000)
    r = {}
    for factor in [1, 10]:
        state = botw.State(400, factor * np.array([100.0, 120.0]), np.array([0.2, 0.3]), errors=9)
        r[factor] = algorithm.plan(state).r
    return r


def exercise_1_2():
    """Yes. Any r from the gauge up to 1 keeps it unbiased, and only its variance changes."""
    environment = botw.Stochastic(SMALL_PENTAGON, 1000, [0.5, 0.1])
    algorithm = botw.Algorithm(SMALL_PENTAGON, 1000, reference="unscaled")
    state = botw.State(400, np.array([100.0, 120.0]), np.array([0.2, 0.3]), errors=9)
    return botw.round_law(environment, state, algorithm=algorithm).mean_estimate


def law_after_exact_estimates(loss_vector, noise, t):
    loss_vector = np.array(loss_vector)
    state = botw.State(t, (t - 1) * loss_vector, prediction=loss_vector, errors=0.0)
    return botw.round_law(botw.Stochastic(SMALL_PENTAGON, t, loss_vector, noise=noise), state)


def exercise_2_1():
    """No. x nears the middle of the edge between the two corners, so r stays above ½."""
    return {t: law_after_exact_estimates([0.03, 0.33], 0.4, t).plan.r for t in [1000, 100_000]}


def exercise_2_2():
    """The second moment r d² σ² falls to a quarter. The gain stays 1/r."""
    laws = {noise: law_after_exact_estimates([0.4, 0.3], noise, 1000) for noise in [0.4, 0.2]}
    return {noise: (law.second_moment, law.gain) for noise, law in laws.items()}


def growth_in_log_t(rate):
    """The regret's growth for each unit of log t, over d k, on the network of lesson 3."""
    delays = {"SA": 0.05, "SB": 0.25, "AB": 0.1, "AC": 0.05, "BC": 0.1, "BT": 0.25, "CT": 0.05}
    network = nx.DiGraph([tuple(link) for link in delays])
    routes = botw.paths(network, "S", "T")
    mean = np.array([delays[tail + head] for tail, head in network.edges])
    k = np.count_nonzero(routes.slack(routes.minimize(mean)) < 1e-9)

    learner = botw.FastLearner(routes, 10**12, seed=0, rate=rate)
    result = botw.run(learner, botw.Stochastic(routes, 10**12, mean), leap=True)
    regret = {point["t"]: point["regret"] for point in result.checkpoints}
    return (regret[10**12] - regret[10**6]) / np.log(10**6) / (routes.dimension * k)


def exercise_3_1():
    """It is a little over 6, since the first rounds' errors have raised β a little over 6d."""
    return growth_in_log_t(rate=(6, 2))


def exercise_3_2():
    """It halves, as β does."""
    return growth_in_log_t(rate=(3, 1))


def exercise_4_1():
    """1.2 does not. 2 does, since the right side is then above that of the corrected lemma."""

    def draw(pick):
        return {
            "rounds": pick.integer(1, 30),
            "eta": pick.uniform(0.01, 0.24),
            "u": pick.uniform(0, 1),
        }

    def verdict(factor):
        def sides(rounds, eta, u):
            # With the loss 1, the predictor's error shrinks by 1 − η in each round.
            left = sum((1 - eta) ** (2 * t) for t in range(rounds))
            right = factor * (rounds * (u - 1) ** 2 + u**2 / (2 * eta)) / (1 - 2 * eta)
            return left, right

        return search(Inequality(draw, sides), trials=400).verdict

    return {factor: verdict(factor) for factor in [1.2, 2]}


def exercise_4_2():
    """No. Near the boundary, the ellipsoid all but touches it."""

    def draw(pick):
        return {"x": pick.uniform(0.001, 0.999)}

    def sides(x):
        return 1 / (1 - x), 0.99 * np.sqrt(1 / x**2 + 1 / (1 - x) ** 2)

    return search(Inequality(draw, sides), trials=100).verdict


def exercise_5_1():
    """The barrier is on a diagram of 12 arcs, two for each coordinate. The best action avoids 6."""
    cube = botw.cube(6)
    cost = 1e6 * np.array([0.8, 0.1, 0.3, -0.1, 0.2, -0.4])
    x = botw.ftrl_step(cube, cost, barrier="lifted").x
    return {"arcs": len(cube.diagram), "k": cost @ (x - cube.minimize(cost))}


def exercise_5_2():
    """They are equal, as each barrier of a simplex is −Σ log x_i, up to a constant."""
    return {name: botw.ftrl_step(botw.simplex(3), [1, 2, 4], barrier=name).x for name in BARRIERS}


def log_barrier(factor, theta):
    A, b = (np.array(side, dtype=float) for side in LARGE_PENTAGON.facets)
    return botw.custom_barrier(LARGE_PENTAGON, lambda x: -factor * cp.sum(cp.log(b - A @ x)), theta)


def exercise_6_1():
    """The Hessian is four times as large, so the axes are half as long, and r is smaller."""
    found = {}
    for factor in [1, 4]:
        algorithm = botw.Algorithm(LARGE_PENTAGON, 1000, barrier=log_barrier(factor, 5 * factor))
        plan = algorithm.plan(algorithm.start())
        found[factor] = (np.linalg.norm(plan.axes, axis=1), plan.r)
    return found


def exercise_6_2():
    """Near a corner, where two facets push at once, and ‖∇ψ‖*² tends to 2."""
    report = botw.check_lemmas("theta-barrier", barrier=log_barrier(1, theta=1.9), trials=100)
    return report["theta-barrier"].parts[0].witness


if __name__ == "__main__":
    for lesson in sys.argv[1:] or "123456":
        for number in [1, 2]:
            solution = globals()[f"exercise_{lesson}_{number}"]
            print(f"{lesson}.{number}  {solution.__doc__}\n     {solution()}")
