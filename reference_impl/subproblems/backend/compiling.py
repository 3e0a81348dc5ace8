"""Keeping the affine map from a problem's data to the solver's input that CVXPY compiles.

The map is semi-internal to CVXPY. So it is compared with the public `get_problem_data` once, when
a problem is compiled, and is given up with a warning if it is gone or differs.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sparse

from polytopes.geometry.exact import Array
from reference_impl.subproblems.backend import solvers

_MOST_PARAMETERS = 20_000  # past about 10⁵, compiling exhausts memory
_ONE = np.ones(1)


class _Pattern(NamedTuple):
    """What stays the same in a CSR array."""

    shape: tuple[int, int]
    indices: bytes
    indptr: bytes

    @property
    def entries(self) -> int:
        return len(np.frombuffer(self.indices, np.int32))


class _SparseParameter:
    """A matrix with a fixed pattern, whose entries are a parameter. It multiplies vectors."""

    def __init__(self, pattern: _Pattern) -> None:
        self.shape = pattern.shape
        self._columns = np.frombuffer(pattern.indices, np.int32)
        size = len(self._columns)
        indptr = np.frombuffer(pattern.indptr, np.int32)
        self._row_sums = sparse.csr_array(
            (np.ones(size), np.arange(size), indptr), (self.shape[0], size)
        )
        self.entries = cp.Parameter(size)

    def __matmul__(self, vector: cp.Expression) -> cp.Expression:
        return self._row_sums @ cp.multiply(self.entries, vector[self._columns])


def first_variable(problem: cp.Problem) -> cp.Variable:
    return min(problem.variables(), key=lambda variable: variable.id)


class Compiled:
    """CVXPY's cone form, min qᵀx with b − A x in a cone, as a linear map of (data, 1)."""

    def __init__(self, pose: Callable[..., cp.Problem], solver: str, shapes: Sequence[Any]) -> None:
        given = [
            _SparseParameter(s) if isinstance(s, _Pattern) else cp.Parameter(s) for s in shapes
        ]
        parameters = [p.entries if isinstance(p, _SparseParameter) else p for p in given]
        rng = np.random.default_rng(0)
        for parameter in parameters:
            parameter.value = rng.uniform(1, 2, parameter.shape)
        problem = pose(*given)
        name = solvers.cvxpy_options(solver)["solver"]
        public, _, _ = problem.get_problem_data(name, enforce_dpp=True)
        form = public[cp.settings.PARAM_PROB]
        pattern = self._read_map(form, parameters)

        q, entries, b = self._apply([parameter.value for parameter in parameters])
        matrix = sparse.csc_array((entries, pattern.indices, pattern.indptr), pattern.shape)
        for ours, theirs in ((q, public["c"]), (matrix, public["A"]), (b, public["b"])):
            if not abs(ours - theirs).max() <= 1e-12 * abs(theirs).max():
                raise ValueError("its parameter map differs from its problem data")
        self._solver = solvers.for_pattern(solver, pattern, form)
        variable = first_variable(problem)
        first = form.var_id_to_col[variable.id]
        self._answer = slice(first, first + variable.size)
        self._dual = slice(problem.constraints[0].size if problem.constraints else 0)

    def _read_map(self, form: Any, parameters: list[cp.Parameter]) -> sparse.csc_array:
        """Keep the map as triples (output, input, factor), and return the pattern of A.

        The inputs are the data's entries, followed by 1. The outputs are q, b and A's entries.
        """
        height = form.constr_size
        width = form.x.size
        costs = sparse.coo_array(sparse.csr_array(form.q)[:width])
        # CVXPY's tensor has a row for each entry of (−A | b), taken column by column.
        tensor = sparse.coo_array(form.A)
        in_a = tensor.row < height * width
        filled, entry = np.unique(tensor.row[in_a], return_inverse=True)
        outputs = tensor.row.astype(np.intp) - height * width + width  # right for those of b
        outputs[in_a] = width + height + entry

        self._outputs = np.concatenate([costs.row, outputs])
        self._inputs = _input_numbers(form, parameters)[np.concatenate([costs.col, tensor.col])]
        self._factors = np.concatenate([costs.data, np.where(in_a, -tensor.data, tensor.data)])
        self._ends = width, width + height, width + height + len(filled)
        columns, rows = np.divmod(filled, height)
        return sparse.csc_array((np.ones(len(filled)), (rows, columns)), shape=(height, width))

    def _apply(self, data: Sequence[Any]) -> tuple[Array, Array, Array]:
        dense = [array if isinstance(array, np.ndarray) else array.data for array in data]
        terms = self._factors * np.concatenate([*dense, _ONE], axis=None)[self._inputs]
        b_start, b_end, size = self._ends
        values: Any = np.bincount(self._outputs, terms, size)  # quicker than a sparse product
        return values[:b_start], values[b_end:], values[b_start:b_end]

    def solve(self, data: Sequence[Any]) -> tuple[Array, float]:
        x, seconds = self._solver(*self._apply(data))
        return np.array(x[self._answer]), seconds

    def solve_each(self, batch: Sequence[Sequence[Any]]) -> tuple[Array, float, Array]:
        q, entries, _ = self._apply(batch[0])
        x, duals, seconds = self._solver.each(q, entries, [self._apply(data)[2] for data in batch])
        return x[:, self._answer], seconds, duals[:, self._dual]


def _input_numbers(form: Any, parameters: list[cp.Parameter]) -> Any:
    """Our number for each of CVXPY's inputs. It reads a matrix by columns, and we read by rows."""
    constant = sum(parameter.size for parameter in parameters)
    numbers = np.full(form.A.shape[1], constant)
    first = 0
    for parameter in parameters:
        if parameter.size:
            start = form.param_id_to_col[parameter.id]
            by_rows = np.arange(parameter.size).reshape(parameter.shape)
            numbers[start : start + parameter.size] = first + by_rows.ravel("F")
            first += parameter.size
    return numbers


def compiled(pose: Callable[..., cp.Problem], solver: str, data: Sequence[Any]) -> Compiled | None:
    """The compiled problem for data like these, or None if they must take the public route."""
    return _compiled(pose, solver, *map(_shape, data))


def _shape(array: Any) -> Any:
    if isinstance(array, np.ndarray):
        return array.shape
    indices, indptr = (index.astype(np.int32).tobytes() for index in (array.indices, array.indptr))
    return _Pattern(array.shape, indices, indptr)


@lru_cache(maxsize=256)
def _compiled(pose: Callable[..., cp.Problem], solver: str, *shapes: Any) -> Compiled | None:
    sizes = (s.entries if isinstance(s, _Pattern) else math.prod(s) for s in shapes)
    if sum(sizes) > _MOST_PARAMETERS:
        return None
    try:
        return Compiled(pose, solver, shapes)
    except (AttributeError, LookupError, TypeError, ValueError):
        _warn_once()
        return None


@cache
def _warn_once() -> None:
    warnings.warn(
        f"botw cannot reuse the problems that CVXPY {cp.__version__} compiles, so it calls "
        "Problem.solve each time. The answers are certified as always, but come more slowly.",
        RuntimeWarning,
        stacklevel=2,
    )
