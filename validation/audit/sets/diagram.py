"""An action set whose actions are the paths of a decision diagram."""

from functools import cached_property

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.checks import UndecidedError
from validation.audit.reading.records import MAX_ACTIONS
from validation.audit.sets.dag import Dag
from validation.audit.sets.space import Located, Space


def reduced_loads(dag: Dag, loads: Array) -> tuple[Array, Array]:
    """An action, and loads under which a path adds up to its action less that one."""
    onward = np.zeros((dag.sink + 1, loads.shape[1]))
    for arc in dag.leaving.arcs[dag.leaving.starts][::-1]:
        onward[dag.tails[arc]] = loads[arc] + onward[dag.heads[arc]]
    return onward[0], loads + onward[dag.heads] - onward[dag.tails]


def span_of(rows: Array) -> fmpq_mat:
    """The span of rows of small whole numbers, in reduced row echelon form."""
    size = rows.shape[1]
    reduced, rank = exact_matrix((rows.T @ rows).astype(int).tolist(), size).rref()
    return fmpq_mat(rank, size, reduced.entries()[: rank * size])


class DiagramSpace(Space):
    """`loads` has a 0/1 row for each arc. Sums of them are whole numbers, so doubles are exact."""

    def __init__(self, dag: Dag, loads: Array, directions: fmpq_mat) -> None:
        origin, _ = reduced_loads(dag, loads)
        super().__init__(origin.astype(int).tolist(), directions)
        self.dag, self.loads = dag, loads
        # The pivots of the directions are the hull's coordinates.
        moved = loads - np.outer(dag.tails == 0, origin)
        self._steps = moved[:, (self.directions.floats != 0).argmax(1)]

    def steps(self, kind: Kind) -> Balls:
        """A row for each arc, which a path sums to the hull's coordinates of its action."""
        return kind.of(self._steps)

    def locate(self, vectors: Array) -> Located:
        points = (vectors > 1 / 2) * 1.0
        misses = self.dag.sweep((1 - 2 * points) @ self.loads.T)[:, 0] + points.sum(1)
        return Located.among(points, misses == 0)

    def arcs_of(self, actions: Located) -> Array:
        """For each action, arcs whose paths from the source are exactly the action's paths."""
        costs = (1 - 2 * actions.points) @ self.loads.T
        onward = self.dag.sweep(costs)
        return costs + onward[:, self.dag.heads] == onward[:, self.dag.tails]

    def longest(self, kind: Kind) -> Balls:
        return kind.of(self.dag.sweep(self.loads.sum(1), across=np.maximum)[0]).sqrt()

    def minimize(self, cost: Array) -> Array:
        return self.action_on(self.dag.cheapest(self.loads @ cost))

    def action_on(self, path: list[int]) -> Array:
        return self.loads[path].sum(0)

    @cached_property
    def actions(self) -> Exact:
        dag = self.dag
        count = dag.sweep(np.ones(len(dag)), np.multiply, np.add, 1)[0]
        if count > MAX_ACTIONS:
            raise UndecidedError(
                f"this takes a list of the diagram's paths, and the limit is {MAX_ACTIONS:,}"
            )
        onward: list[list[int]] = [*([] for _ in range(dag.sink)), [0]]
        for arc in dag.leaving.arcs[::-1]:
            bits = sum(1 << j for j in np.flatnonzero(self.loads[arc]).tolist())
            onward[dag.tails[arc]] += [bits | rest for rest in onward[dag.heads[arc]]]
        rows = ([bits >> j & 1 for j in range(self.size)] for bits in onward[0])
        return Exact(exact_matrix(rows, self.size))
