"""Bugs that start only at a threshold, a count or a size, and what a pass says of its limits."""

import json
import sys
from pathlib import Path

import pytest

from tests.check import segment
from validation.check import check, scenarios

ROOT = Path(__file__).parents[2]
SEGMENT = [sys.executable, "-S", segment.__file__]
WRONG = [sys.executable, "-m", "tests.check.wrong"]
RIGHT = [sys.executable, "-m", "tests.check.right"]
slow = pytest.mark.slow


@pytest.fixture(autouse=True)
def at_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


def shorten(monkeypatch, rounds):
    few = [one._replace(rounds=min(one.rounds, rounds)) for one in scenarios.SCENARIOS]
    monkeypatch.setattr(scenarios, "SCENARIOS", few)


@pytest.mark.parametrize(
    ("name", "scenario", "rounds", "rule"),
    [
        ("UnitLossIsZero", "extremes", 40, "estimate"),
        ("MixtureOf8", "wide", 3, "mix"),
        ("IgnoresTheSeed", "seed", 40, "draws"),
        pytest.param("ZeroIsMissing", "extremes", 40, "estimate", marks=slow),
        pytest.param("MinusOneIsMissing", "extremes", 40, "estimate", marks=slow),
        pytest.param("ClipsTheLoss", "extremes", 40, "estimate", marks=slow),
        pytest.param("UnseededSign", "seed", 200, "draws", marks=slow),
        pytest.param("First256Rows", "facets", 3, "ftrl", marks=slow),
        pytest.param("First32Rows", "facets", 30, "gauge", marks=slow),
        pytest.param("MixtureOf32", "wide", 100, "mix", marks=slow),
        pytest.param("SamplesAmong16", "wide", 300, "draws", marks=slow),
        pytest.param("HiddenMixtureOf8", "wide", 2000, "draws", marks=slow),
        pytest.param("First32Axes", "wide", 2000, "draws", marks=slow),
        pytest.param("First256Actions", "wide", 2000, "reference", marks=slow),
    ],
)
def test_a_wrong_program_fails(name, scenario, rounds, rule, monkeypatch):
    shorten(monkeypatch, rounds)
    report = check([*WRONG, name], scenario=scenario)
    assert (report.verdict, report.first.failure.rule) == ("fail", rule)
    assert report.reached is None


@slow
@pytest.mark.parametrize("bug", segment.BUGS)
def test_a_bug_of_long_runs_fails(bug):
    report = check([*SEGMENT, bug], scenario="long")
    assert report.verdict == "fail"
    failure = report.first.failure
    if bug in segment.RESETS:
        assert failure.round == segment.RESETS[bug]
    else:
        assert failure.rule == ("draws" if bug in segment.COINS else "gauge")


@slow
def test_the_same_program_without_a_bug_passes():
    report = check(SEGMENT, scenario="long")
    assert report
    assert report.reached.least_r < 0.0005
    assert report.reached.rare_explorations > 0
    assert report.false_alarms == 2e-6


@slow
@pytest.mark.parametrize(
    ("name", "scenario", "keywords"),
    [
        ("SeededBySystem", "seed", {}),
        ("ShortSeed", "seed", {}),
        ("Unscaled", "seed", {"reference": "unscaled"}),
        *(
            (name, scenario, {"tolerance": 1e-3})
            for name in ("SinglePrecision", "SixDigits")
            for scenario in ("extremes", "facets", "wide", "long")
        ),
    ],
)
def test_a_correct_program_passes(name, scenario, keywords):
    assert check([*RIGHT, name], scenario=scenario, **keywords)


def test_a_pass_says_how_far_it_went_from_the_lines_that_were_written(monkeypatch, tmp_path):
    (long,) = scenarios.choose("long", paper=True)
    monkeypatch.setattr(scenarios, "SCENARIOS", [long._replace(rounds=150, twice=True)])
    copy = tmp_path / "lines"
    code = (
        "import builtins, segment; show = print; log = open(sys.argv[2], 'w')\n"
        "builtins.print = lambda text, flush: (show(text, flush=True), show(text, file=log))\n"
        "segment.main(); log.close()"
    )
    start = "import sys; sys.path.insert(0, sys.argv[1]); "
    report = check([sys.executable, "-S", "-c", start + code, ROOT / "tests" / "check", copy])
    lines = list(map(json.loads, copy.read_text().splitlines()))[1::2]
    least_r = min(line["r"] for line in lines)
    assert report.to_dict()["reached"] == {
        "rounds": 150,
        "dimension": 1,
        "rows": 2,
        "actions": 2,
        "latest_z": 2,
        "mixture": 2,
        "least_r": least_r,
        "rare_explorations": 0,
        "exact_losses": [],
    }
    text = str(report)
    assert f"down to {least_r:.2g}, and no round explored" in text
    assert "another seed gave other draws" in text
    assert "probability at most 3e-06" in text  # two audits, and the test of the seed


def test_the_costly_scenarios_wait_until_the_others_pass():
    report = check([sys.executable, "-S", "-c", "pass"], paper=True)
    skipped = [result.scenario.name for result in report.scenarios if result.verdict == "skipped"]
    assert skipped == ["wide", "long"]
    quick = scenarios.choose(None, paper=True, quick=True)
    assert len(quick) == len(report.scenarios) - 2


def test_every_header_fits_a_line_of_64_kib():
    rule = {"reference": "heaviest", "kappa": 1.2345678901234567}
    assert max(len(json.dumps(one.header(0) | rule)) for one in scenarios.SCENARIOS) < 2**16


def test_a_large_set_is_given_more_time():
    hangs = [sys.executable, "-S", "-c", "input(); input()"]
    assert "within 0.1 s" in check(hangs, scenario="facets", timeout=0.01).first.error
