"""A learner that shows only its actions is told what more to give, however it is brought."""

import sys

import pytest

import polytopes
from tests.support import action_set, as_file, header_for
from validation.audit import audit
from validation.audit.reading.inner_fields import WHY_MORE_IS_NEEDED
from validation.check import check
from validation.vectors import assert_learner

ACTION = """print('{"a": [0, 0]}', flush=True); loss = input()"""
PROGRAMS = {
    "one action after another": f"while True: {ACTION}",
    "the loss as well": f"""{ACTION}; print('{{"t": 1, "a": [0, 0], ' + loss[1:])""",
    "a bare vector": "print([0, -0.5])",
    "the number of an arm": "print(3)",
}


@pytest.mark.parametrize("kind", PROGRAMS)
def test_a_program(kind):
    command = [sys.executable, "-S", "-c", f"input()\n{PROGRAMS[kind]}"]
    report = check(command, scenario="pentagon")
    assert report.verdict == "unreadable"
    assert WHY_MORE_IS_NEEDED in str(report)
    assert "print other text" not in str(report)


class Bare:
    def __init__(self, header):
        self.action = header["actions"][0]

    def select(self):
        return self.action

    def update(self, loss):
        return {"a": self.action, "loss": loss}


def test_a_class():
    with pytest.raises(AssertionError, match="Actions alone cannot be judged"):
        assert_learner(Bare, polytopes.cube(1), horizon=5)
    with pytest.raises(polytopes.InputError, match=r"assert_learner.*Actions alone"):
        check(Bare)


def test_a_class_that_gives_more_must_still_give_its_true_loss():
    class Misreports(Bare):
        def update(self, loss):
            return super().update(loss + 1) | {"x": [0.5]}

    with pytest.raises(AssertionError, match="must hold the action and the loss"):
        assert_learner(Misreports, polytopes.cube(1), horizon=5)


def test_a_trace():
    lines = [header_for(action_set("simplex:2"), 5), {"a": [0, 1], "loss": 0.5}]
    assert WHY_MORE_IS_NEEDED in audit(as_file(lines)).error
