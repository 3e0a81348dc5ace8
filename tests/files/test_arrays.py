"""Matrices as NumPy, SciPy and MATLAB save them, and SciPy's sparse arrays from Python."""

import io
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from polytopes import InputError, TooLargeError, from_inequalities, from_points, load, simplex
from polytopes.files import read_graph, read_losses, read_points
from polytopes.files.points import read_points_as_saved
from reference_impl import Replay, steps

MATRIX = np.array([[1, 0], [0, 2], [0.1, 0.25]])
POINTS = [[1, 0], [0, 2], [Fraction(1, 10), Fraction(1, 4)]]
BANNER = "%%MatrixMarket matrix "


def saved(save, *arguments, **keywords):
    stream = io.BytesIO()
    save(stream, *arguments, **keywords)
    return stream.getvalue()


def mat(**variables):
    return saved(scipy.io.savemat, variables)


BINARY = {
    "npy": partial(saved, np.save),
    "npz": lambda X: saved(np.savez, X=X, theta=np.ones(2), names=[["a", "b"]]),
    "packed npz": partial(saved, np.savez_compressed),
    "csr npz": lambda X: saved(scipy.sparse.save_npz, scipy.sparse.csr_array(X)),
    "coo npz": lambda X: saved(scipy.sparse.save_npz, scipy.sparse.coo_matrix(X)),
    "mat": lambda X: mat(X=X, n=3, title="arms"),
    "packed mat": lambda X: saved(scipy.io.savemat, {"X": X}, do_compression=True),
    "mat 4": lambda X: saved(scipy.io.savemat, {"X": X}, format="4"),
}
WRITERS = BINARY | {
    "sparse mat": lambda X: mat(X=scipy.sparse.csc_matrix(X)),
    "mtx": partial(saved, scipy.io.mmwrite),
    "sparse mtx": lambda X: saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(X)),
}


@pytest.mark.parametrize("form", WRITERS)
def test_a_saved_matrix_comes_back(write, form):
    path = write(WRITERS[form](MATRIX), "arms.mat" if form == "mat 4" else "arms")
    assert read_points(path) == (POINTS, None)
    assert read_points(path, columns="2")[0] == [[y] for _, y in POINTS]
    assert read_losses(path, [["a"], ["b"]]).tolist() == MATRIX.tolist()
    assert read_losses(path, [["b"], ["a"]], columns="2,1").tolist() == MATRIX[:, ::-1].tolist()


@pytest.mark.parametrize("form", BINARY)
def test_single_precision_reaches_the_set(write, form):
    path = write(BINARY[form](MATRIX.astype(np.float32)), "arms.mat")
    assert read_points_as_saved(path, None)[0].dtype == np.float32
    assert load(f"points:{path}").exact_points() == POINTS


@pytest.mark.parametrize("save", [partial(saved, np.savez), mat], ids=["npz", "mat"])
def test_one_of_several_arrays_is_asked_for(write, save):
    path = write(save(arms=MATRIX, losses=np.eye(2), words=np.array([["a", "b"]])), "both")
    with pytest.raises(InputError, match="'arms', 'losses'; pass --sheet NAME"):
        read_points(path)
    with pytest.raises(InputError, match="--loss-sheet"):
        read_losses(path, [["a"], ["b"]])
    with pytest.raises(InputError, match="no array 'X' is among these"):
        read_points(path, sheet="X")
    with pytest.raises(InputError, match="'words' is no array of numbers"):
        read_points(path, sheet="words")
    assert read_points(path, sheet="arms")[0] == POINTS


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("array real symmetric\n2 2\n1\n2\n3\n", [[1, 2], [2, 3]]),
        ("array integer skew-symmetric\n2 2\n5\n", [[0, -5], [5, 0]]),
        ("coordinate pattern symmetric\n2 2 1\n2 1\n", [[0, 1], [1, 0]]),
        ("coordinate real general\r\n\r\n1 2 1\r\n% a note\r\n 1\t2  +1e+1\r\n", [[0, 10]]),
    ],
)
def test_the_kinds_of_matrix_market(write, text, points):
    assert read_points(write(BANNER + text))[0] == points


def sparse_npz(**changes):
    parts = {"format": b"csr", "shape": [1, 2], "data": [1.0], "indices": [0], "indptr": [0, 1]}
    return saved(np.savez, **parts | changes)


REFUSALS = [
    (BANNER + "array real general\n1 1\n1,5\n", "line 3: '1,5' is no entry"),
    (BANNER + "array real general\n1 1\n1.5D+02\n", "is no entry"),
    (BANNER + "array integer general\n1 1\n1.5\n", "is no entry"),
    (BANNER + "coordinate pattern general\n1 1 1\n1 1 7\n", "is no entry"),
    (BANNER + "array real symmetric\n2 2\n1\n2\n", "calls for 3 entries, but 2"),
    (BANNER + "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "given twice"),
    (BANNER + "coordinate real general\n1 1 1\n2 1 1\n", "damaged.*out of bounds"),
    (BANNER + "array complex general\n1 1\n1 1\n", "type complex"),
    (BANNER + "array real general\n1 1\n1e999\n", "not a finite"),
    (BANNER + "coordinate real general\n99999 99999 0\n", "limit of 2,000,000 cells"),
    (mat(X=scipy.sparse.csc_matrix((9999, 9999))), "limit of 2,000,000 cells"),
    (mat(X=MATRIX * 1j), "type complex"),
    (mat(X=np.ones((2, 2, 2))), "shape"),
    (mat(X={"arms": MATRIX}), "no array of numbers"),
    (mat(), "holds no array"),
    (mat(X=MATRIX)[:-9], "damaged"),
    (mat(n=1, X=MATRIX).replace(b"\x09\0\0\0\x30", b"\xd4\0\0\0\x30"), "unknown type 212"),
    (saved(np.savez, X=np.array([[Fraction(1)]])), "no array of numbers"),
    (saved(np.savez, X=MATRIX)[:-9], "damaged"),
    (sparse_npz(shape=[99999, 1], indptr=[0] + [1] * 99999, indices=[-5]), "damaged"),
    (sparse_npz(shape=[1, 10**9]), "limit of 2,000,000 cells"),
]


@pytest.mark.parametrize(("data", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_refusals(write, data, cause):
    with pytest.raises(InputError, match=cause):
        read_points(write(data))


def test_a_saved_matrix_as_a_graph_keeps_its_formats_numbering(write):
    path = write(BANNER + "coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n")
    graph = read_graph(path)
    assert (list(graph.edges()), graph.is_directed()) == ([("1", "2"), ("2", "3")], False)
    path = write(saved(np.save, [[0, 1, 5], [1, 0, 0], [2, 0, 0]]))
    with pytest.raises(InputError, match="--layout adjacency"):
        read_graph(path)
    as_matrix = read_graph(path, layout="adjacency")
    assert list(as_matrix.edges()) == [("0", "1"), ("0", "2"), ("1", "0"), ("2", "0")]
    as_list = read_graph(path, ends="column1,column2", directed=True)
    assert list(as_list.edges(data="weight")) == [("0", "1", 5), ("1", "0", 0), ("2", "0", 0)]


@pytest.mark.parametrize(
    "sparse", [scipy.sparse.csr_array, scipy.sparse.coo_matrix, scipy.sparse.dok_array]
)
def test_sparse_arrays_serve_as_tables(sparse):
    assert from_points(sparse(MATRIX.astype(np.float32))).exact_points() == POINTS
    triangle = from_inequalities(sparse(-np.eye(3)), [0, 0, 0], sparse(np.ones((1, 3))), [1])
    assert (triangle.count, triangle.dimension) == (3, 2)
    replay = Replay(simplex(2), sparse(MATRIX))
    assert replay.loss_vectors(range(1, 4)) * replay.scale == pytest.approx(MATRIX)
    # From (1, 0), the centre is halfway to the other end of the segment.
    gauge = steps.gauge(simplex(2), [1, 0], sparse(np.full((2, 2), 0.5)))
    assert gauge.values == pytest.approx([0.5, 0.5])


def test_a_huge_sparse_array_is_not_made_dense():
    with pytest.raises(TooLargeError, match="10,000,000 entries"):
        from_points(scipy.sparse.coo_array((10**6, 10**6)))
