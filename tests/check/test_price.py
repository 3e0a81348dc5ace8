"""Under a highest price a sound shortcut passes, and a bug does not."""

import json
import sys
from pathlib import Path

import pytest

from polytopes import InputError
from validation.check import check, scenarios
from validation.cli import main

TIMID = [sys.executable, "-m", "tests.check.right", "TimidRate"]
WRONG = [sys.executable, "-m", "tests.check.wrong"]


@pytest.fixture(autouse=True)
def short(monkeypatch):
    few = [scenario._replace(rounds=40) for scenario in scenarios.SCENARIOS]
    monkeypatch.setattr(scenarios, "SCENARIOS", few)
    monkeypatch.chdir(Path(__file__).parents[2])


def test_a_shortcut_fails_as_algorithm_1_and_is_told_of_the_price():
    report = check(TIMID, scenario="segment")
    assert (report.verdict, report.first.guarantee.verdict) == ("fail", "kept")
    assert f"kept at {report.first.guarantee.price:.3f}" in report.first.row()
    assert "--max-price" in str(report)


def test_it_passes_at_its_price_and_not_below(capsys):
    """Doubling β doubles the penalty β K, which is most of the bound of a short run."""
    assert main(["check", "--scenario", "segment", "--max-price", "2", "--json", "--", *TIMID]) == 0
    (scenario,) = json.loads(capsys.readouterr().out)["scenarios"]
    assert 1.5 < scenario["guarantee"]["price"] < 2
    assert scenario["failure"] is None
    report = check(TIMID, scenario="segment", max_price=1.5)
    assert report.verdict == "fail"
    assert "the price is not within" in str(report)


@pytest.mark.parametrize(
    ("name", "scenario"),
    [
        ("ReportsAnotherAction", "pentagon"),
        pytest.param("MixtureOfZ", "pentagon", marks=pytest.mark.slow),
        pytest.param("IgnoresTheSeed", "seed", marks=pytest.mark.slow),
    ],
)
def test_no_price_buys_a_bug(name, scenario):
    report = check([*WRONG, name], scenario=scenario, max_price=100)
    assert (report.verdict, report.first.guarantee.verdict) == ("fail", "broken")


def test_a_price_must_be_positive():
    with pytest.raises(InputError, match="positive"):
        check(TIMID, max_price=0)
