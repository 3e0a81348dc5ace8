"""Rescaling a sparse matrix without touching its pattern, so that one compiled problem serves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from polytopes.geometry.exact import Array


def rescaled(matrix: csr_array, columns: Array, over: NDArray[Any] | None = None) -> csr_array:
    """Each column times its factor, and each row over its own: by default its largest entry."""
    entries = matrix.data * columns[matrix.indices]
    if over is None:
        over = np.maximum.reduceat(np.abs(entries), matrix.indptr[:-1])
    entries /= over.repeat(np.diff(matrix.indptr))
    # A copy, as SciPy may sort a matrix's indices in place, which would scramble the original.
    return csr_array((entries, matrix.indices, matrix.indptr), matrix.shape, copy=True)
