"""Orthogonal projection on the changes of a unit flow y that conserve it, with a proved error.

A change Δy is written v = Δy/y, so that its local norm under −Σ log y_e is ‖v‖₂. It is a
*circulation* if y v is balanced at every node. Π is the projection on the circulations. It sends to
0 exactly the vectors y_e (φ_tail − φ_head), where φ gives each node a *potential*.

A sparse solve proposes potentials, and is not trusted. Subtracting any potentials leaves Π of a
vector as it is, so only the imbalance that remains has to be bounded.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.sets.dag import Dag

_LEAST_FLOW = 1e-150  # the solve squares the flows, and the square of a smaller one may underflow
_SOLVES = 2  # the second removes most of what the first one's rounding left


class Projected(NamedTuple):
    """An approximation v of each row's projection Πw, with two bounds on its error.

    Attributes
    ----------
    approximation : Balls
        v, as balls of radius 0.
    norm_error : Balls
        ‖Πw − v‖₂ ≤ norm_error.
    imbalance : Balls
        y (Πw − v) = y u − c, for a circulation u with ‖u‖₂ ≤ norm_error and a vector c that has
        |c_e| ≤ imbalance on every arc.
    """

    approximation: Balls
    norm_error: Balls
    imbalance: Balls


def incidence(dag: Dag) -> sparse.csr_array:
    """Return the matrix of `Dag.imbalance`, which has a row for each node but the sink."""
    nodes = np.append(dag.tails, dag.heads)
    arcs = np.tile(np.arange(len(dag)), 2)
    signs = np.repeat([1.0, -1.0], len(dag))
    return sparse.csr_array((signs, (nodes, arcs)))[:-1]


class Circulations:
    """Π for each round's positive unit flow. The arrays that it takes are rounds × rows × arcs."""

    def __init__(self, dag: Dag, flow: Balls) -> None:
        self._dag = dag
        self._flow = flow[:, None]
        # One block for each round holds the equations of balance, each scaled to length 1.
        usable_flow = np.where(flow.mid > _LEAST_FLOW, flow.mid, 1).ravel()
        blocks = sparse.kron(sparse.eye_array(len(flow.mid)), incidence(dag), "csr")
        equations = blocks.multiply(usable_flow)
        self._scale = 1 / np.sqrt(equations.power(2).sum(1))[:, None]
        self._equations = sparse.csr_array(equations.multiply(self._scale))
        try:
            self._solve = splu(sparse.csc_array(self._equations @ self._equations.T)).solve
        except RuntimeError:  # singular in doubles. Potentials of 0 leave the rounds undecided.
            self._solve = np.zeros_like

    def balanced(self, values: Balls) -> Balls:
        """Return rows that have exactly the same projection, and are nearly equal to it."""
        for _ in range(_SOLVES):
            potentials = values.of(self._propose_potentials(values.mid))
            drop = potentials[..., self._dag.tails] - potentials[..., self._dag.heads]
            values = values - self._flow * drop
        return values

    def _propose_potentials(self, values: Array) -> Array:
        """Solve the normal equations in doubles. The sink's potential is 0."""
        rounds, rows, _ = values.shape
        columns = np.nan_to_num(values).swapaxes(1, 2).reshape(-1, rows)
        solved: Array = self._solve(self._equations @ columns) * self._scale
        potentials = solved.reshape(rounds, -1, rows).swapaxes(1, 2)
        return np.pad(potentials, [(0, 0), (0, 0), (0, 1)])

    def project(self, values: Balls) -> Projected:
        """Approximate Πw for each row w, and bound the error.

        Let w′ be `balanced`(w), let v be its midpoint, and let y v have the imbalance b_n at node
        n. Send each b_n on to the sink in proportion to y, and call the sum of these flows c. One
        unit sent from n puts at most 1 on arc e, and at most y_e/Y_n, where Y_n is y's flow
        through n. So with m arcs,

            |c_e| ≤ Σ |b_n|    and    ‖c/y‖₂ ≤ √m Σ |b_n|/Y_n.

        Now v − c/y is a circulation, and Πw = Πw′. Hence

            Πw − v = Π(w′ − v) − (I − Π)(c/y) = Π(w′ − v + c/y) − c/y.

        Projections do not lengthen a vector, so the first form gives `norm_error` = ‖w′ − v‖₂ +
        ‖c/y‖₂. The second gives the statement about `imbalance`.
        """
        dag = self._dag
        balanced = self.balanced(values)
        approximation = balanced.of(balanced.mid)
        rounding_error = (balanced - approximation).norm()
        imbalances = abs(dag.imbalance(self._flow * approximation))
        through_node = dag.leaving.sums(self._flow)
        root_of_arcs = math.isqrt(len(dag)) + 1  # rounded up
        rerouting_error = (imbalances / through_node).sum() * root_of_arcs
        return Projected(approximation, rounding_error + rerouting_error, imbalances.sum())
