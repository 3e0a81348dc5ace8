"""Projection on the changes of a flow y that conserve it, in the coordinates change/y.

A sparse solve proposes potentials. Subtracting any potentials leaves the projection as it is, so
only what is left unbalanced has to be bounded: node v's imbalance can be sent on to the sink in
proportion to y, which changes no arc by a larger share than imbalance/(the flow through v).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.sets.dag import Dag


class Projected(NamedTuple):
    """Each row of `near` is within `error` of the projection, in the 2-norm.

    Times y, they differ by a circulation with at most that norm, and by `leak` more on any arc.
    """

    near: Balls
    error: Balls
    leak: Balls


def incidence(dag: Dag) -> sparse.csr_array:
    """The matrix of `Dag.imbalance`."""
    ends, arcs = np.append(dag.tails, dag.heads), np.tile(np.arange(len(dag)), 2)
    return sparse.csr_array((np.repeat([1.0, -1.0], len(dag)), (ends, arcs)))[:-1]


class Circulations:
    """For each round's unit flow. The arrays that it projects are rounds × rows × arcs."""

    def __init__(self, dag: Dag, flow: Balls) -> None:
        self._dag, self._flow = dag, flow[:, None]
        rough = np.where(flow.mid > 1e-150, flow.mid, 1).ravel()
        rows = sparse.kron(sparse.eye_array(len(flow.mid)), incidence(dag), "csr").multiply(rough)
        self._scale = 1 / np.sqrt(rows.power(2).sum(1))[:, None]
        self._rows = sparse.csr_array(rows.multiply(self._scale))
        try:
            self._solve = splu(sparse.csc_array(self._rows @ self._rows.T)).solve
        except RuntimeError:  # singular in doubles, which leaves the rounds undecided
            self._solve = np.zeros_like

    def relaxed(self, values: Balls) -> Balls:
        """With the same projection, and nearly equal to it."""
        rounds, rows, _ = values.mid.shape
        for _ in range(2):
            stacked = np.nan_to_num(values.mid).swapaxes(1, 2).reshape(-1, rows)
            found: Array = self._solve(self._rows @ stacked) * self._scale
            found = np.pad(found.reshape(rounds, -1, rows).swapaxes(1, 2), [(0, 0), (0, 0), (0, 1)])
            potentials = values.of(found)
            drop = potentials[..., self._dag.tails] - potentials[..., self._dag.heads]
            values = values - self._flow * drop
        return values

    def project(self, values: Balls) -> Projected:
        dag, values = self._dag, self.relaxed(values)
        near = values.of(values.mid)
        left = abs(dag.imbalance(self._flow * near))
        sent_on = (left / dag.leaving.sums(self._flow)).sum() * (math.isqrt(len(dag)) + 1)
        return Projected(near, (values - near).norm() + sent_on, left.sum())
