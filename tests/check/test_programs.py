"""Correct programs pass, and ones that break the protocol are told how, and are stopped."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from random import Random

import numpy as np
import pytest

from validation.audit import audit
from validation.check import check, program, scenarios
from validation.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
NUMPY = [sys.executable, str(EXAMPLES / "standalone.py")]


@pytest.fixture
def short(monkeypatch, tmp_path):
    """Two scenarios of 20 rounds, and a folder of their own to work in."""
    few = [scenario._replace(rounds=20) for scenario in scenarios.SCENARIOS[:2]]
    monkeypatch.setattr(scenarios, "SCENARIOS", few)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    if not (compiler := next(filter(None, map(shutil.which, ["c++", "g++", "clang++"])), None)):
        pytest.skip("there is no C++ compiler")
    path = tmp_path_factory.mktemp("cpp") / "standalone.exe"
    subprocess.run([compiler, "-std=c++17", EXAMPLES / "standalone.cpp", "-o", path], check=True)
    return [path]


def python(code):
    return [sys.executable, "-S", "-c", f"import os, subprocess, sys, time\n{code}"]


def test_the_cpp_example_passes_the_start_of_every_scenario(compiled, monkeypatch):
    few = [scenario._replace(rounds=2 if scenario.large else 8) for scenario in scenarios.SCENARIOS]
    monkeypatch.setattr(scenarios, "SCENARIOS", few)
    report = check(compiled)
    assert [outcome.verdict for outcome in report.scenarios] == ["pass"] * len(few)


@pytest.mark.slow
@pytest.mark.parametrize("language", ["NumPy", "C++"])
def test_the_examples_pass_and_no_branch_is_unseen(language, request):
    report = check(NUMPY if language == "NumPy" else request.getfixturevalue("compiled"))
    assert (report.verdict, report.unseen) == ("pass", {})
    assert "Warning" not in str(report)


def test_the_command_prints_one_object_and_keeps_nothing_on_a_pass(short, tmp_path, capsys):
    assert main(["check", "--json", "--scenario", "pentagon", "--", *NUMPY]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["verdict"], fields["rounds"], len(fields["scenarios"])) == ("pass", 20, 1)
    assert "draws" in fields["unseen"]
    assert not list(tmp_path.iterdir())


def test_a_failing_trace_is_kept_and_a_rerun_repeats_it(short, capsys):
    assert main(["check", "--keep", "all", "--", *NUMPY, "--first-draft"]) == 1
    assert "First failure: scenario pentagon, round" in capsys.readouterr().out
    assert main(["check", "--scenario", "eigenvalues", "--", *NUMPY, "--first-draft"]) == 1
    kept = Path("botw-check-eigenvalues.jsonl")
    assert kept.read_bytes() == ("all" / kept).read_bytes()
    assert audit(kept).failures[0].rule == "estimate"


ACTION = "print('{\"a\": [0, 0]}', flush=True)"
BROKEN = {
    "a crash": ("raise KeyError('theta')", "exited with code 1 before it wrote round 1's"),
    "silence": ("pass", "exited with code 0"),
    "a greeting": ("print('hello \\x1b[2J')", "`hello \\x1b[2J` in place of round 1's"),
    "an echo": ("print(input())", "it has no 'a'"),
    "JSON over several lines": ("print('{')", "a JSON object a line"),
    "a short action": ("print('{\"a\": [0, 0, 0, 0]}')", "2 numbers"),
    "no line of the trace": (f"while True: {ACTION}", "in place of round 1's line of the trace"),
    "a line with no end": ("while True: print('{' * 9999, end='')", "over 4 MiB"),
    "a flood of errors": ("sys.stderr.write('e\\n' * 10**6); sys.exit(7)", "code 7"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_protocol_is_unreadable(fault):
    code, words = BROKEN[fault]
    report = check(python(code), scenario="pentagon")
    assert report.verdict == "unreadable"
    assert words in report.first.error
    assert ("KeyError: 'theta'" in str(report)) == (fault == "a crash")


@pytest.mark.parametrize(
    ("code", "verdict"),
    [("print('done')", "unreadable"), ("sys.exit(1)", "unreadable"), (ACTION, "pass")],
)
def test_what_follows_the_last_round(short, compiled, code, verdict):
    command = python(f"subprocess.run(sys.argv[1:])\n{code}") + compiled
    assert check(command, scenario="pentagon").verdict == verdict


def test_output_that_is_not_flushed_is_named_and_ends_the_run(short, monkeypatch, capsys):
    monkeypatch.setattr(program, "_GRACE", 60)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    code = "input(); print('{\"a\": [0, 0]}'); {}[sys.stdin.readline()]"
    assert main(["check", "--timeout", "0.2", "--", *python(code)]) == 3
    out = capsys.readouterr().out
    assert "flush it" in out
    assert "KeyError" not in out
    assert "eigenvalues  skipped" in out


def test_a_program_that_hangs_is_stopped_with_its_children(tmp_path, monkeypatch):
    monkeypatch.setattr(program, "_GRACE", 0.1)
    child = "import time\nfor _ in range(6000): print(flush=True); time.sleep(0.01)"
    code = (
        f"subprocess.Popen({[sys.executable, '-c', child]}, stdout=open(sys.argv[1], 'w'))\n"
        "while not os.path.getsize(sys.argv[1]): time.sleep(0.01)\n"
        f"{ACTION}; time.sleep(60)"
    )
    with program.Program([*python(code), str(pulse := tmp_path / "pulse")], 60) as running:
        running.receive("a sign of life")
        running._timeout = 0.1
        with pytest.raises(program.NoAnswerError, match="It hangs"):
            running.receive("more")
    time.sleep(0.2)
    size = pulse.stat().st_size
    time.sleep(0.3)
    assert pulse.stat().st_size == size


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--", "no-such-program"], "no such program"),
        (["--", "python mine.py"], "without quotes"),
        (["--", __file__], "interpreter first"),
        (["--scenario", "nope", "--", "x"], "choose from pentagon"),
        (["--paper", "--scenario", "paths", "--", "x"], "the paper's assumptions"),
        (["--timeout", "nan", "--", "x"], "positive"),
        (["--kappa", "0.5", "--", "x"], "at least 1"),
        (["--keep", __file__, "--", "x"], "not a folder"),
    ],
)
def test_bad_input_is_refused(words, cause, capsys):
    assert main(["check", *words]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("scenario", scenarios.SCENARIOS, ids=lambda scenario: scenario.name)
def test_a_scenario_keeps_its_promises(scenario):
    header = scenario.header(0)
    actions = np.array(header["actions"]) / header["radius"]
    assert {type(v) for row in header["barrier"]["A"] for v in row} == {int}
    assert np.linalg.norm(actions, axis=1).max() <= 1 + 1e-15
    if scenario.paper:
        assert header["radius"] == 1
        assert np.linalg.matrix_rank(actions - actions[0]) == actions.shape[1]


@pytest.mark.parametrize("size", [1, 2, 33])
def test_every_loss_is_in_range_on_any_set(size):
    for scenario in (*scenarios.SCENARIOS, *scenarios.ON_ANY_SET):
        losses = scenario.losses(size, 40, Random(0))
        lines = [None, *({"a": np.arange(size) - t % 2, "b": 1, "v": 1} for t in range(39))]
        for vector, shift in map(losses.send, lines):
            assert np.linalg.norm(vector) + abs(shift) <= 1 + 1e-12
