"""Action sets, regimes and trace tools that several test files share."""

import io
import json
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np

import polytopes
from examples import standalone
from reference_impl import Algorithm
from reference_impl.environments.catalog import make_environment
from reference_impl.formats.trace import header_fields

_BUILDERS = {
    "cyclic paths": lambda: polytopes.paths(nx.complete_graph(4), 0, 1),
    "parallel edges": lambda: polytopes.paths(
        nx.MultiDiGraph([(0, 1), (0, 1), (1, 2), (1, 2), (0, 2), (2, 3), (1, 1)]), 0, 2
    ),
    "odd matchings": lambda: polytopes.matchings(nx.cycle_graph(5)),
    "bipartite matchings": lambda: polytopes.matchings(nx.complete_bipartite_graph(2, 3)),
    "perfect matchings": lambda: polytopes.perfect_matchings(nx.petersen_graph()),
    "trees": lambda: polytopes.spanning_trees(nx.complete_graph(4)),
    "polygon": lambda: polytopes.from_points(
        [[0, 0], [1, 0.1], [1.3, 0.9], [0.4, 1.5], [-0.3, 0.7], [0.5, 0.5]]
    ),
    "thirds": lambda: polytopes.from_inequalities(
        [[-1, 0], [0, -1], [3, 1], [1, 3]], [0, 0, 1, Fraction(5, 7)]
    ),
}
SETS = ["grid:3", "assignment:3", "subsets:4,2", "cube:3", "simplex:2", *_BUILDERS]
REGIMES = {
    "stochastic": {"noise": 0.3, "noise_kind": "uniform", "drift": 0.05},
    "corrupted": {"env": "corrupted", "noise": 0.2},
    "oblivious": {"env": "adversarial"},
    "adaptive": {"env": "adversarial", "adversary": "adaptive"},
}


@cache
def action_set(name):
    return _BUILDERS[name]() if name in _BUILDERS else polytopes.load(name)


def environment(actions, horizon, regime, seed=0):
    return make_environment(actions, horizon, seed=seed, **REGIMES[regime])


def header_for(actions, horizon, **changes):
    """A header with only the fixed fields, and exact actions where floats cannot hold them."""
    fields = header_fields(Algorithm(actions, horizon))
    fixed = "format version actions exact_actions barrier theta horizon eta radius reference"
    return {key: fields[key] for key in fixed.split() if key in fields} | changes


def play(learner, world, rounds=None):
    """The trace of a stand-alone learner, as a list of JSON objects."""
    lines, memory = [learner.header], None
    span = range(1, (rounds or world.horizon) + 1)
    shifts = world.offsets(span) + world.noise.quantile(world.uniforms(span))
    for t, shift in zip(span, shifts, strict=True):
        action = learner.select()
        lines.append(learner.update(float(world.loss_vector(t, memory) @ action + shift)))
        memory = world.remember(memory, np.asarray(action, dtype=float))
    return [json.loads(standalone.as_line(line)) for line in lines]


def as_file(lines):
    return io.BytesIO("".join(map(standalone.as_line, lines)).encode())


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def barrier_hessian(actions, x):
    """The gradient and Hessian of ψ in all n coordinates, straight from the exact facets."""
    A, b = (np.array(side, dtype=float) for side in actions.facets)
    rows = A / (b - A @ x)[:, None]
    return rows.sum(axis=0), rows.T @ rows
