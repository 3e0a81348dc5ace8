"""Matrices saved by NumPy (.npy, .npz), SciPy (sparse .npz), MATLAB (.mat) or as Matrix Market.

NumPy and SciPy read the data. They allocate whatever shape a file claims, so each shape is read
and checked first. No pickle is ever loaded.
"""

import io
import math
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from polytopes.errors import InputError, TooLargeError
from polytopes.files.source import Source
from polytopes.files.tables.options import TableOptions
from polytopes.files.tables.workbook import is_workbook
from polytopes.files.wording import listing, quoted

_Shape = tuple[int, ...]

_REAL_KINDS = "biuf"  # NumPy's letters for booleans, integers and floats
_MATLAB_NUMBERS = re.compile(r"double|single|logical|sparse|u?int\d+")
# From MATLAB's "MAT-File Format", for version 5. Types 8, 10 and 11 are reserved.
_MAT_SIGNATURE = b"MATLAB 5.0 MAT-file"
_MAT_HEADER_BYTES = 128
_MAT_MATRIX_TYPE = 14
_MAT_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}  # the last is UTF-8, for a name
_SPARSE_NPZ_PARTS = {"format.npy", "shape.npy", "data.npy"}
_MATRIX_MARKET_NUMBERS = {
    "real": r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?",
    "integer": r"[+-]?\d+",
}


class SavedMatrix(NamedTuple):
    """A matrix of finite real numbers, in the type that it was saved in."""

    values: NDArray[Any]
    format: str  # its name, for the reading
    first_index: int  # what its format calls the first row
    is_sparse: bool  # whether the file lists only some of its entries


def read_matrix(file: Source, options: TableOptions) -> SavedMatrix | None:
    """Return the matrix of a file in one of these formats, or None for any other file."""
    data = file.data
    # MATLAB's version 4 has no signature. It starts with a small integer, and so with zero bytes.
    is_matlab_4 = file.suffix == ".mat" and data[:4].count(0) >= 2 and not any(data[17:19])
    if data.startswith(_MAT_SIGNATURE) or is_matlab_4:
        with _damage_as_error(".mat"):
            return _checked(_read_mat(file, options), "a MATLAB matrix", 1)
    if _is_npz(data):
        with _damage_as_error(".npz"):
            return _checked(_read_npz(file, options), "a NumPy array", 0)
    if is_workbook(file, options.sheet):
        return None
    if data.startswith(npy_format.MAGIC_PREFIX):
        with _damage_as_error(".npy"):
            array = _read_npy(io.BytesIO(data), len(data), options.max_cells)
            return _checked(array, "a NumPy array", 0)
    # The first letters survive any encoding, once zero bytes are dropped.
    if b"%matrixmarket" in data[:100].replace(b"\0", b"").lower():
        with _damage_as_error("Matrix Market"):
            matrix = _read_matrix_market(file.text(options.encoding), options.max_cells)
            return _checked(matrix, "a Matrix Market matrix", 1)
    return None


@contextmanager
def _damage_as_error(form: str) -> Iterator[None]:
    """The libraries raise errors of a dozen classes for a damaged file, none of them documented."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = quoted(str(error) or type(error).__name__)
        raise InputError(f"the {form} file is damaged ({reason}); save it again") from None


def _check_shape(shape: _Shape, max_cells: int) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(
            f"the array has the shape {shape}; save a matrix with at least one row and one column"
        )
    if math.prod(shape) > max_cells:
        raise TooLargeError(f"the array is over the limit of {max_cells:,} cells; use a part of it")


def _check_type(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in _REAL_KINDS:
        raise InputError(f"the array has the type {dtype}; save it as floats or integers")


def _checked(matrix: Any, form: str, first_index: int) -> SavedMatrix:
    """Make a matrix dense, and refuse entries that are not finite real numbers."""
    _check_type(matrix.dtype)
    is_sparse = not isinstance(matrix, np.ndarray)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # toarray would follow a bad index out of its memory.
    values = matrix.toarray() if is_sparse else matrix
    with np.errstate(all="ignore"):
        is_finite = np.isfinite(values.astype(float))
    if not is_finite.all():
        row, column = np.argwhere(~is_finite)[0]
        raise InputError(
            f"row {row + 1}, column {column + 1}: {values[row, column]!s} is not a finite float"
        )
    return SavedMatrix(values, form, first_index, is_sparse)


def _choose_array(shapes: dict[str, _Shape | None], file: Source, options: TableOptions) -> str:
    """Return the array that the user names, or else the only matrix of numbers.

    An array that holds anything but numbers has the shape None. MATLAB's scalars are 1 × 1.
    """
    name = options.sheet
    if name is None:
        matrices = [
            name for name, shape in shapes.items() if shape and len(shape) == 2 and shape != (1, 1)
        ]
        candidates = matrices or list(shapes)
        if not candidates:
            raise InputError("the file holds no array")
        if len(candidates) > 1:
            arrays = listing("there are several arrays", candidates)
            raise InputError(f"{arrays}; pass {options.sheet_flag} NAME")
        name = candidates[0]
    if name not in shapes:
        raise InputError(listing(f"no array {quoted(name)} is among these", list(shapes)))
    if shapes[name] is None:
        raise InputError(f"{quoted(name)} is no array of numbers; save it as floats or integers")
    file.notes.append(f"array {quoted(name)}")
    file.notes.append(listing("arrays left out", [other for other in shapes if other != name]))
    return name


def _npy_header(stream: IO[bytes]) -> tuple[_Shape, bool, np.dtype[Any]]:
    """Return an array's shape, whether it is stored by columns, and its type."""
    if npy_format.read_magic(stream) == (1, 0):
        return npy_format.read_array_header_1_0(stream)
    return npy_format.read_array_header_2_0(stream)


def _read_npy(stream: IO[bytes], size: int, max_cells: int) -> NDArray[Any]:
    """Read the one array in a stream of `size` bytes."""
    shape, _, dtype = _npy_header(stream)
    _check_type(dtype)
    _check_shape(shape, max_cells)
    if size - stream.tell() != math.prod(shape) * dtype.itemsize:
        raise InputError("the .npy file is cut short or holds several arrays; save it again")
    stream.seek(0)
    return npy_format.read_array(stream, allow_pickle=False)


def _is_npz(data: bytes) -> bool:
    """Tell a zip archive whose first part is a .npy file, by that part's local header."""
    name_length = int.from_bytes(data[26:28], "little")
    return data.startswith(b"PK\x03\x04") and data[30 : 30 + name_length].endswith(b".npy")


def _read_npz(file: Source, options: TableOptions) -> Any:
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    shapes: dict[str, _Shape | None] = {}
    for part in archive.namelist():
        shape, _, dtype = _npy_header(archive.open(part))
        shapes[part.removesuffix(".npy")] = shape if dtype.kind in _REAL_KINDS else None
    if set(archive.namelist()) >= _SPARSE_NPZ_PARTS:
        return _read_sparse_npz(archive, file.data, options.max_cells)
    part = _choose_array(shapes, file, options) + ".npy"
    return _read_npy(archive.open(part), archive.getinfo(part).file_size, options.max_cells)


def _read_sparse_npz(archive: zipfile.ZipFile, data: bytes, max_cells: int) -> Any:
    """Read what `scipy.sparse.save_npz` wrote."""
    import scipy.sparse

    for part in archive.namelist():
        shape, _, dtype = _npy_header(archive.open(part))
        # An entry takes at most two indices, or one number, of 8 bytes each in any one part.
        if math.prod(shape) * dtype.itemsize > 16 * max_cells:
            raise TooLargeError(f"the array is over the limit of {max_cells:,} cells")
    matrix = scipy.sparse.load_npz(io.BytesIO(data))
    _check_shape(matrix.shape, max_cells)
    return matrix


def _read_mat(file: Source, options: TableOptions) -> Any:
    import scipy.io

    variables = scipy.io.whosmat(io.BytesIO(file.data))
    shapes = {
        name: tuple(map(int, shape)) if _MATLAB_NUMBERS.fullmatch(kind) else None
        for name, shape, kind in variables
        if not name.startswith("__")
    }
    name = _choose_array(shapes, file, options)
    _check_shape(shapes[name] or (), options.max_cells)
    if file.data.startswith(_MAT_SIGNATURE):
        _check_mat_types(file.data, [variable for variable, _, _ in variables].index(name))
    # MATLAB may store whole numbers in a narrower type than their own, which loses nothing.
    return scipy.io.loadmat(io.BytesIO(file.data), variable_names=[name])[name]


def _check_mat_types(data: bytes, index: int) -> None:
    """Check the types of the parts of a variable, since an unknown one makes SciPy crash.

    A variable, and each of its parts, starts with a tag that gives its type and its size.
    A compressed variable is guarded by its checksum instead.
    """
    is_little_endian = data[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM"
    tag = struct.Struct("<II" if is_little_endian else ">II")
    position = _MAT_HEADER_BYTES
    for _ in range(index):
        _, size = tag.unpack_from(data, position)
        position += tag.size + size
    kind, size = tag.unpack_from(data, position)
    if kind != _MAT_MATRIX_TYPE:
        return
    position += tag.size
    end = position + size
    while position < end:
        kind, size = tag.unpack_from(data, position)
        small_size, kind = divmod(kind, 2**16)  # A part of up to 4 bytes lies within its tag.
        if kind not in _MAT_NUMBER_TYPES:
            raise ValueError(f"unknown type {kind}")
        padded_size = 0 if small_size else 8 * math.ceil(size / 8)
        position += tag.size + padded_size


def _read_matrix_market(text: str, max_cells: int) -> Any:
    """Check each line, and hand them to SciPy.

    SciPy reads a number up to the first character that it does not know, so ``1,5`` would be 1 and
    ``1.5D+02`` would be 1.5. It also pads a symmetric array that is cut short, and adds up entries
    that are given twice.
    """
    import scipy.io

    lines = {number: " ".join(line.split()) for number, line in enumerate(text.split("\n"), 1)}
    first_line = next(filter(None, lines.values()))
    banner = " ".join(first_line.split()[:5])  # %%MatrixMarket matrix LAYOUT FIELD SYMMETRY
    body = {number: line for number, line in lines.items() if line and line[0] != "%"}
    # SciPy refuses a plus sign, and comments among the entries.
    cleaned = re.sub(r"(?<![eE])\+", "", "\n".join([banner, *body.values(), ""]))
    data = cleaned.encode(errors="replace")
    height, width, entry_count, layout, field, symmetry = scipy.io.mminfo(io.BytesIO(data))
    _check_shape((height, width), max_cells)
    if field not in ("pattern", *_MATRIX_MARKET_NUMBERS):
        raise InputError(f"the matrix has the type {field}; save it as real or integer")
    if layout == "array" and symmetry != "general":
        diagonal = 0 if symmetry == "skew-symmetric" else height
        entry_count = height * (height - 1) // 2 + diagonal
    _, *entries = body.items()  # The first line gives the size.
    if len(entries) != entry_count:
        raise InputError(
            f"the size line calls for {entry_count:,} entries, but {len(entries):,} lines follow"
        )
    indices = [r"\d+", r"\d+"] if layout == "coordinate" else []
    numbers = [] if field == "pattern" else [_MATRIX_MARKET_NUMBERS[field]]
    entry = re.compile(" ".join(indices + numbers), re.ASCII)
    for number, line in entries:
        if not entry.fullmatch(line):
            raise InputError(
                f"line {number}: {quoted(line)} is no entry of a {field} {layout} file"
            )
    matrix = scipy.io.mmread(io.BytesIO(data))
    if layout == "coordinate" and matrix.tocsr().nnz < matrix.nnz:
        raise InputError(
            "an entry is given twice; give each once, and in a symmetric matrix only on one side "
            "of the diagonal"
        )
    return matrix
