"""Each exercise has a solution, which finds what its docstring says."""

import re
from pathlib import Path

import numpy as np
import pytest

from examples.course import solutions


def test_each_lesson_ends_with_exercises_that_have_solutions():
    asked = set()
    for lesson in Path(solutions.__file__).parent.glob("[0-9]*.py"):
        last_cell = lesson.read_text("utf-8").rpartition("# %%")[2]
        numbers = re.findall(r"^# (\d)\. ", last_cell.partition("## Exercises")[2], re.MULTILINE)
        assert numbers, lesson.name
        asked |= {f"exercise_{lesson.name[0]}_{number}" for number in numbers}
    assert asked == {name for name in vars(solutions) if name.startswith("exercise_")}


def test_lesson_1():
    r = solutions.exercise_1_1()
    assert r[1] / r[10] == pytest.approx(10, rel=0.2)
    assert solutions.exercise_1_2() == pytest.approx([0.5, 0.1], abs=1e-8)


def test_lesson_2():
    assert min(solutions.exercise_2_1().values()) > 1 / 2
    (moment, gain), (quieter_moment, quieter_gain) = solutions.exercise_2_2().values()
    assert (quieter_moment, quieter_gain) == pytest.approx((moment / 4, gain))


def test_lesson_3():
    pytest.importorskip("numba")
    papers, halved = solutions.exercise_3_1(), solutions.exercise_3_2()
    assert 6 < papers < 6.6
    assert halved / papers == pytest.approx(1 / 2, rel=0.1)


def test_lesson_4():
    assert solutions.exercise_4_1() == {1.2: "refuted", 2: "holds"}
    assert solutions.exercise_4_2() == "refuted"


def test_lesson_5():
    assert solutions.exercise_5_1() == pytest.approx({"arcs": 12, "k": 6}, rel=1e-4)
    assert np.ptp(list(solutions.exercise_5_2().values()), axis=0).max() < 1e-9


def test_lesson_6():
    (lengths, r), (shorter, smaller_r) = solutions.exercise_6_1().values()
    assert (shorter, smaller_r < r) == (pytest.approx(lengths / 2), True)
    witness = solutions.exercise_6_2()
    assert (witness.refutes, witness.ratio) == (True, pytest.approx(2 / 1.9, rel=1e-2))
    assert np.linalg.norm(solutions.LARGE_PENTAGON.points - witness.case["x"], axis=1).min() < 0.05
