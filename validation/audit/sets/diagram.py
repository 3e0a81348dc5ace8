"""An action set whose actions are the paths of a decision diagram.

An arc's *load* is a 0/1 row that marks the coordinates it takes. A path's action is the sum of its
loads. All such sums are small whole numbers, so doubles hold them exactly.
"""

from functools import cached_property

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.checks import UndecidedError
from validation.audit.reading.records import MAX_ACTIONS
from validation.audit.sets.dag import SOURCE, Dag, add_downward, add_upward
from validation.audit.sets.paths import PathSpace
from validation.audit.sets.space import Located


def _first_paths(dag: Dag, loads: Array) -> Array:
    """For each node, sum the loads on its path to the sink that always takes the first arc."""
    sums = np.zeros((dag.sink + 1, loads.shape[1]))
    for arc in dag.leaving.arcs[dag.leaving.starts][::-1]:
        sums[dag.tails[arc]] = loads[arc] + sums[dag.heads[arc]]
    return sums


def hull_directions(dag: Dag, loads: Array) -> fmpq_mat:
    """Return a basis of the differences of the actions, in reduced row echelon form.

    An arc's detour is the change in the action if a path takes that arc, and first arcs after it,
    in place of the first arcs from its tail. So each detour is a difference of two actions. The
    detours of a path sum to its action less the first path's, so they span all differences.
    """
    first = _first_paths(dag, loads)
    detours = loads + first[dag.heads] - first[dag.tails]
    size = loads.shape[1]
    gram = (detours.T @ detours).astype(int)  # it has the same row space, and only n rows
    reduced, rank = exact_matrix(gram.tolist(), size).rref()
    return fmpq_mat(rank, size, reduced.entries()[: rank * size])


class DiagramSpace(PathSpace):
    """No path may take a coordinate twice, and `directions` are from `hull_directions`."""

    def __init__(self, dag: Dag, loads: Array, directions: fmpq_mat) -> None:
        origin = _first_paths(dag, loads)[SOURCE]
        super().__init__(origin.astype(int).tolist(), directions)
        self._dag = dag
        self._loads = loads
        # Each path has one arc from the source, so it subtracts the origin once.
        from_origin = loads - np.outer(dag.tails == SOURCE, origin)
        # In reduced row echelon form, a direction's hull coordinates are its entries at the pivots.
        pivots = (self.directions.floats != 0).argmax(1)
        self._steps = from_origin[:, pivots]

    @property
    def dag(self) -> Dag:
        return self._dag

    def steps(self, kind: Kind) -> Balls:
        return kind.of(self._steps)

    def _mismatch_costs(self, points: Array) -> Array:
        """Cost the arcs so that a path with action a costs ‖a − p‖₁ − Σp, for each 0/1 point p."""
        return (1 - 2 * points) @ self._loads.T

    def locate(self, vectors: Array) -> Located:
        points = (vectors > 1 / 2).astype(float)
        distances = self.dag.sweep(self._mismatch_costs(points))[:, SOURCE] + points.sum(1)
        return Located.among(points, distances == 0)

    def arcs_of(self, actions: Located) -> Array:
        """An action's paths are the cheapest, so mark the arcs that begin a cheapest way on."""
        costs = self._mismatch_costs(actions.points)
        to_sink = self.dag.sweep(costs)
        return costs + to_sink[:, self.dag.heads] == to_sink[:, self.dag.tails]

    def longest(self, kind: Kind) -> Balls:
        most_ones = self.dag.sweep(self._loads.sum(1), across=np.maximum)[SOURCE]
        return kind.of(most_ones).sqrt()

    def largest_size(self, kind: Kind, costs: Array) -> Balls:
        """It is the longest path for the cost or for its negative, with sums rounded outward."""
        low, high = (kind.of([costs, -costs]) @ self._loads.T).bounds()
        least = self.dag.sweep(low, add_downward, np.maximum)[..., SOURCE]
        most = self.dag.sweep(high, add_upward, np.maximum)[..., SOURCE]
        return kind.between(least.max(0), most.max(0))

    def minimize(self, cost: Array) -> Array:
        return self.action_on(self.dag.cheapest(self._loads @ cost))

    def action_on(self, path: list[int]) -> Array:
        return self._loads[path].sum(0)

    @cached_property
    def actions(self) -> Exact:
        dag = self.dag
        paths = dag.sweep(np.ones(len(dag)), along=np.multiply, across=np.add, end=1)[SOURCE]
        if paths > MAX_ACTIONS:
            raise UndecidedError(
                f"this takes a list of the diagram's paths, and the limit is {MAX_ACTIONS:,}"
            )
        # For each node and each of its paths to the sink, the coordinates taken, as a bit mask.
        masks: list[list[int]] = [[] for _ in range(dag.sink)] + [[0]]
        for arc in dag.leaving.arcs[::-1]:
            taken = sum(1 << j for j in np.flatnonzero(self._loads[arc]).tolist())
            masks[dag.tails[arc]] += [taken | rest for rest in masks[dag.heads[arc]]]
        rows = ([mask >> j & 1 for j in range(self.size)] for mask in masks[SOURCE])
        return Exact(exact_matrix(rows, self.size))
