"""The derivatives of a CVXPY expression, by passing jets through its tree.

An affine atom is a matrix, which acts on each order alike. So only the other atoms need a rule.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from itertools import combinations
from operator import add
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.quad_form import QuadForm
from scipy.sparse import issparse

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl.expressions.jets import Jet, LinearMap, Numbers


def _quadratic_form(atom: Any, x: Jet, matrix: Jet) -> Jet:
    vector = Jet([order.reshape(-1, order.shape[-1]) for order in x.orders])
    column = Jet([order[:, None] for order in vector.orders])
    return (column * matrix * vector).sum()


def _reduction(atom: Any) -> dict[str, Any]:
    return {"axis": getattr(atom, "axis", None), "keepdims": getattr(atom, "keepdims", False)}


# Each rule takes the atom and its arguments' jets. A subclass comes before its base class.
_RULES: dict[type, Callable[..., Jet]] = {
    cp.log1p: lambda _, x: (x.constant(1) + x).log(),
    cp.log: lambda _, x: x.log(),
    cp.exp: lambda _, x: x.exp(),
    Power: lambda atom, x: x.power(float(atom.p.value)),
    cp.entr: lambda _, x: -x * x.log(),
    cp.rel_entr: lambda _, x, y: x * (x.log() - y.log()),
    cp.kl_div: lambda _, x, y: x * (x.log() - y.log()) - x + y,
    cp.logistic: lambda _, x: (x.constant(1) + x.exp()).log(),
    cp.log_sum_exp: lambda atom, x: x.exp().sum(**_reduction(atom)).log(),
    cp.quad_over_lin: lambda atom, x, y: (x * x).sum(**_reduction(atom)) * y.power(-1),
    QuadForm: _quadratic_form,
    DivExpression: lambda _, x, y: x * y.reciprocal(),  # as a matrix, 1/y would be rounded
}
_SUPPORTED = (
    "log, log1p, exp, power, square, sqrt, inv_pos, entr, rel_entr, kl_div, logistic, log_sum_exp, "
    "sum_squares, quad_over_lin, quad_form and the affine atoms"
)


_WELL_CONDITIONED = 1e4  # a Hessian whose eigenvalues are this close keeps twelve digits
_LEAST_EIGENVALUE = 1e-12  # of the largest. Below it, an eigenvalue in floats is rounding.
_MOST_RESCALINGS = 6


class Whitened(NamedTuple):
    """A function's value, a basis `axes` in which its Hessian is the identity, and its gradient."""

    value: float
    axes: Array
    gradient: Array


class _Step(NamedTuple):
    """One node of the tree: a function of the jets that earlier steps gave."""

    function: Callable[..., Jet]
    inputs: list[int]


class Differentiable:
    """A scalar CVXPY expression in one vector variable. Its constants count as exact numbers."""

    def __init__(self, expression: cp.Expression, variable: cp.Variable) -> None:
        self._steps: list[_Step] = []
        self._places = {id(variable): 0}  # of each node's jet, so that a shared node counts once
        self._root = self._place_of(expression)

    def along(self, x: Numbers, directions: Numbers, order: int) -> list[Numbers]:
        """f(x), and then D f(x)[h], D² f(x)[h, h], … with an entry for each row h."""
        jets = [Jet.of_line(x, directions, order)]
        with np.errstate(all="ignore"):
            for step in self._steps:
                jets.append(step.function(*(jets[k] for k in step.inputs)))
        value, *derivatives = (entries.ravel() for entries in jets[self._root].orders)
        return [value[0], *(np.broadcast_to(each, len(directions)) for each in derivatives)]

    def expansion(self, x: Numbers, directions: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        """f(x), with its gradient and Hessian in the basis of the rows `directions`.

        With q(h) = D² f[h, h], polarisation gives D² f[g, h] = (q(g + h) − q(g) − q(h))/2.
        """
        d = len(directions)
        i, j = np.array(list(combinations(range(d), 2)), dtype=int).reshape(-1, 2).T
        sums = directions[i] + directions[j]
        value, slopes, q = self.along(x, np.vstack([directions, sums]), order=2)
        hessian = np.empty((d, d), dtype=q.dtype)
        hessian[range(d), range(d)] = q[:d]
        with np.errstate(all="ignore"):
            hessian[i, j] = hessian[j, i] = (q[d:] - q[i] - q[j]) / 2
        return value, slopes[:d], hessian

    def whitened(self, x: Array, basis: Array) -> Whitened | None:
        """In floats, the function around x on the span of `basis`. None if it is not finite there.

        Near a barrier's boundary the Hessian's eigenvalues lie too far apart for floats. So it is
        taken again in the basis that whitens the last one, until it is well conditioned.
        """
        for _ in range(_MOST_RESCALINGS):
            value, gradient, hessian = self.expansion(x, basis)
            if not (np.isfinite(value) and np.isfinite(hessian).all()):
                return None
            eigenvalues, eigenvectors = np.linalg.eigh(hessian)
            largest = eigenvalues[-1]
            if not largest > 0:
                break
            roots = np.sqrt(np.maximum(eigenvalues, _LEAST_EIGENVALUE * largest))
            whitening = eigenvectors.T / roots[:, None]
            basis = whitening @ basis
            if largest < _WELL_CONDITIONED * eigenvalues[0]:
                return Whitened(value, basis, whitening @ gradient)
        raise InputError(f"ψ is no barrier: its Hessian on the hull is singular at {x}")

    def _place_of(self, node: Any) -> int:
        if id(node) not in self._places:
            step = self._step_for(node)
            self._steps.append(step)
            self._places[id(node)] = len(self._steps)
        return self._places[id(node)]

    def _step_for(self, node: Any) -> _Step:
        if not node.variables():
            return _Step(partial(Jet.constant, values=_dense(node.value)), [0])
        arguments = node.args
        for kind, rule in _RULES.items():
            if isinstance(node, kind):
                return _Step(partial(rule, node), [self._place_of(arg) for arg in arguments])
        if isinstance(node, AffAtom):
            return self._affine_step(node)
        name = type(node).__name__.removesuffix("Approx")
        raise InputError(f"botw cannot differentiate the atom {name}. It knows {_SUPPORTED}")

    def _affine_step(self, atom: Any) -> _Step:
        """A sum is linear in all its arguments, and a product in the one that varies."""
        zeros = [np.zeros(arg.shape) for arg in atom.args]
        varying = [k for k, arg in enumerate(atom.args) if arg.variables()]
        base = [zeros[k] if k in varying else _dense(arg.value) for k, arg in enumerate(atom.args)]
        if _dense(atom.numeric(base)).any():  # so the constants are terms, and not factors
            base = zeros
            varying = list(range(len(atom.args)))
        maps = [LinearMap(_matrix(atom, base, k), atom.shape) for k in varying]
        return _Step(partial(_sum_of_images, maps), [self._place_of(atom.args[k]) for k in varying])


def _sum_of_images(maps: list[LinearMap], *jets: Jet) -> Jet:
    return reduce(add, (jet.mapped(linear) for jet, linear in zip(jets, maps, strict=True)))


def _matrix(atom: Any, base: list[Array], k: int) -> Array:
    """The atom's matrix in argument k, from its images of the unit vectors."""
    columns = []
    for unit in np.eye(base[k].size):
        arguments = [*base[:k], unit.reshape(base[k].shape), *base[k + 1 :]]
        columns.append(_dense(atom.numeric(arguments)).ravel())
    return np.column_stack(columns)


def _dense(value: Any) -> Array:
    return np.asarray(value.toarray() if issparse(value) else value, dtype=float)
