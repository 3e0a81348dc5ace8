"""Picking columns, columns of truth values, and logs that are no loss tables."""

import itertools

import pandas as pd
import pytest

from polytopes import InputError, load, simplex
from polytopes.files import read_losses, read_points
from reference_impl import Replay

FILMS = "id,title,a,b\n1,Up,1,0\n2,1492,0,1\n"


@pytest.mark.parametrize("columns", ["a,b", "A, B", "3,4", "3-4", "column3,b", ["a", "column4"]])
def test_columns_go_by_name_or_by_place(write, columns):
    assert read_points(write(FILMS), columns=columns) == ([[1, 0], [0, 1]], ["a", "b"])


def test_picked_columns_come_in_their_order_whatever_their_names(write):
    assert read_points(write(FILMS), columns="b,id") == ([[0, 1], [1, 2]], ["b", "id"])
    assert read_points(write("# u v w\n1 2 3\n"), columns="w,u") == ([[3, 1]], ["w", "u"])


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        (FILMS, "a,c", "asks for 'c'.*'id', 'title', 'a', 'b'"),
        (FILMS, "0,1", "asks for '0'.*counted from 1"),
        (FILMS, "3-5", "asks for '3-5'"),
        (FILMS, "a,3", "twice"),
        (FILMS, "", "takes text"),
        (FILMS, [2, 3], "takes text"),
        ("x,x,y\n1,2,3\n", "x,y", "several columns are called 'x'"),
        ("name,1,2\na,5,6\n", "2", "both the name of column 3 and a place"),
        ("1|Up|1\n2|Big|0\n", None, "column 1 rises.*--columns"),
    ],
)
def test_refusals(write, text, columns, cause):
    with pytest.raises(InputError, match=cause):
        read_points(write(text), columns=columns)


def test_columns_go_only_with_points():
    with pytest.raises(InputError, match="--loss-columns"):
        load("simplex:2", columns="1,2")


def test_losses_without_a_header_can_leave_a_column_out(write):
    path = write("1,0.5,0.25\n2,0,1\n")
    with pytest.raises(InputError, match="--loss-columns"):
        read_losses(path, [["a"], ["b"]])
    assert read_losses(path, [["a"], ["b"]], columns="2-3").tolist() == [[0.5, 0.25], [0, 1]]


def test_truth_values_are_numbers_and_no_header(write):
    assert read_points(write("True,FALSE\nfalse,True\n")) == ([[1, 0], [0, 1]], None)
    assert read_points(write("true,guess\n1,2\n")) == ([[1, 2]], ["true", "guess"])
    assert read_losses(write("a,b\nTrue,False\n"), [["a"], ["b"]]).tolist() == [[1, 0]]
    with pytest.raises(InputError, match="number the columns"):
        read_points(write("0,1\nTRUE,FALSE\nFALSE,TRUE\n"))


GRID = list(itertools.product(range(4), range(3)))


def log(names, pairs):
    rows = [(day, arm, index / 64) for index, (day, arm) in enumerate(pairs)]
    return pd.DataFrame(rows, columns=names.split())


@pytest.mark.parametrize(
    "table",
    [
        log("tag weg dauer", GRID),
        log("tag weg dauer", sorted(GRID, key=lambda pair: pair[1])),
        log("tag weg dauer", GRID[:-1]),
        log("day road loss", GRID[::2] + GRID[1::2]),
        log("day arm reward", [(1, 0), (2, 2), (4, 1)]),
    ],
    ids=["by round", "by arm", "incomplete", "shuffled", "one arm a round"],
)
def test_a_log_is_refused_from_a_file_and_from_python(write, table):
    path = write(table.to_csv(index=False))
    with pytest.raises(InputError, match=r"table\.pivot.*--loss-columns"):
        Replay.from_file(simplex(3), path)
    with pytest.raises(InputError, match=r"table\.pivot"):
        Replay(simplex(3), table)
    assert Replay.from_file(simplex(3), path, columns="1-3").horizon == len(table)


def test_a_log_without_a_header_is_refused(write):
    with pytest.raises(InputError, match="pivot"):
        Replay.from_file(simplex(3), write(log("a b c", GRID).to_csv(index=False, header=False)))


def test_the_advised_pivot_gives_the_loss_table(write):
    table = log("day edge loss", GRID)
    with pytest.raises(InputError) as refusal:
        Replay.from_file(simplex(3), write(table.to_csv(index=False)))
    advice = "table.pivot(index='day', columns='edge', values='loss')"
    assert advice in str(refusal.value)
    replay = Replay(simplex(3), eval(advice))
    assert replay.loss_vectors(range(2, 3))[0] * replay.scale == pytest.approx(
        [3 / 64, 4 / 64, 5 / 64]
    )


@pytest.mark.parametrize(
    "text",
    [
        "win,draw,loss\n" + "1,0,0\n0,1,0\n0,0,1\n" * 3,
        "a,b,c\n0,0,1\n0,1,1\n1,0,0\n1,1,0\n",
        "a,b,c\n" + "".join(f"{t // 4},{t % 2},0.5\n" for t in range(8)),
        "a,b,c\n0,0,1\n1,1,1\n0,2,0\n1,0,0\n0,1,1\n1,2,1\n",
    ],
)
def test_whole_losses_are_no_log(write, text):
    assert Replay.from_file(simplex(3), write(text)).horizon == text.count("\n") - 1
