"""The scenarios' losses on the user's set, and under another barrier."""

import json
import sys
from pathlib import Path

import pytest

import polytopes
from validation.check import check, scenarios
from validation.cli import main

ROOT = Path(__file__).parents[2]
NUMPY = [sys.executable, str(ROOT / "examples" / "standalone.py")]
OURS = [sys.executable, "-m", "tests.check.right", "botw"]


@pytest.fixture(autouse=True)
def short(monkeypatch):
    for name in ("SCENARIOS", "ON_ANY_SET"):
        few = [scenario._replace(rounds=12) for scenario in getattr(scenarios, name)]
        monkeypatch.setattr(scenarios, name, few)
    monkeypatch.chdir(ROOT)


def header_sent(tmp_path, *flags):
    path = tmp_path / "header"
    program = [sys.executable, "-S", "-c", "import sys; open(sys.argv[1], 'w').write(input())"]
    assert main(["check", "--scenario", "ball", *flags, "--", *program, str(path)]) == 2
    return json.loads(path.read_text())


@pytest.mark.parametrize(
    ("flags", "structure", "actions", "barrier"),
    [
        ("--set grid:3", "dag-paths", 6, None),
        ("--set subsets:14,5", "subsets", 2002, None),
        ("--set grid:10", "dag-paths", 0, None),
        ("--set grid:5 --barrier lifted", "diagram", 70, "lifted"),
        ("--set cube:2 --barrier universal", "cube", 4, "universal"),
        ("--barrier lifted", None, 6, "lifted"),
    ],
)
def test_the_header_has_what_the_set_has(flags, structure, actions, barrier, tmp_path):
    header = header_sent(tmp_path, *flags.split())
    assert header.get("structure", {}).get("kind") == structure
    assert len(header.get("actions", [])) == actions
    assert header["barrier"].get("kind") == barrier
    assert (header["horizon"], header["eta"]) == (12, 0.2)


def test_a_file_is_read_with_its_flags(tmp_path):
    (tmp_path / "net.txt").write_text("s a\na t\ns t\n")
    flags = ["--set", f"paths:{tmp_path / 'net.txt'}", "--source", "s", "--target", "t"]
    assert sorted(map(sum, header_sent(tmp_path, *flags)["actions"])) == [1, 2]


def test_a_set_that_meets_the_papers_assumptions_gets_a_radius_of_1(tmp_path):
    (tmp_path / "arms.csv").write_text("0,0\n0.5,0\n0,0.5\n")
    flags = ["--set", f"points:{tmp_path / 'arms.csv'}"]
    assert header_sent(tmp_path, *flags)["radius"] == pytest.approx(0.5)
    assert header_sent(tmp_path, *flags, "--paper")["radius"] == 1


def test_the_example_passes_on_a_set_from_python():
    report = check(NUMPY, actions=polytopes.subsets(4, 2), scenario="chaser")
    assert report
    assert (report.reached.dimension, report.reached.rows, report.reached.actions) == (3, 8, 6)


def test_a_wrong_program_fails_on_a_set_that_is_audited_by_its_structure():
    report = check([*NUMPY, "--first-draft"], actions="subsets:14,5", scenario="noisy")
    assert (report.verdict, report.first.failure.rule) == ("fail", "estimate")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "barrier", "reference"),
    [
        ("grid:10", "auto", "heaviest"),
        ("grid:5", "lifted", "ratio"),
        ("grid:3", "lifted", "best"),
        ("simplex:3", "universal", "best"),
    ],
)
def test_our_own_learner_passes(spec, barrier, reference):
    keywords = {"actions": spec, "barrier": barrier, "reference": reference}
    assert check([*OURS, spec, barrier], scenario="extremes", timeout=200, **keywords)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--set grid:3 --scenario pentagon", "choose from noisy"),
        ("--set grid:3 --paper", "full-dimensional"),
        ("--set simplex:1", "a single action"),
        ("--set grid:3 --reference ratio", "only with the lifted barrier"),
        ("--source 0", "--source goes only with --set"),
        ("--barrier lifted --scenario wide", "for this barrier"),
    ],
)
def test_bad_input_is_refused(flags, cause, capsys):
    assert main(["check", *flags.split(), "--", "x"]) == 2
    assert cause in capsys.readouterr().err
