"""False statements that only long or special sequences refute. The default search finds them."""

from dataclasses import replace

import numpy as np
import pytest

from validation.lemmas import search
from validation.lemmas.bounds import Bounds
from validation.lemmas.cases.runs import record_unlucky
from validation.lemmas.cases.setting import Setting
from validation.lemmas.statements import lemma_6, statement


def half_the_path(self, length, noise):
    return self._regret_at(noise + (length / 2 + 1) / self.eta)


def no_cross_term(self, variation, noise):
    return self._regret_at(variation + noise + 1 / self.eta)


def half_the_variance(self, corruption, variance_over_gap, true_gap=Bounds.gap):
    return true_gap(self, corruption, variance_over_gap / 2)


def part_of(setting, name, part):
    return {each.name: each for each in statement(name).inequalities(setting)}[part]


def refuted_by_drawing(claim, seed):
    return search(replace(claim, examples=(), recorded=()), seed=seed).verdict == "refuted"


@pytest.fixture(params=[0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def seed(request):
    return request.param


@pytest.mark.parametrize(
    ("name", "part", "method", "false"),
    [
        ("theorem-2", "P", "path_length", half_the_path),
        ("theorem-2", "Q", "quadratic_variation", no_cross_term),
        ("theorem-3", "gap", "gap", half_the_variance),
    ],
)
def test_a_bound_with_too_small_a_term(setting, monkeypatch, seed, name, part, method, false):
    monkeypatch.setattr(Bounds, method, false)
    assert refuted_by_drawing(part_of(setting, name, part), seed)


def test_the_corrected_lemma_6_with_a_quarter_of_its_path(setting, seed):
    def sides(**case):
        (own, other, path, last), eta = lemma_6.terms(**case), case["eta"]
        return own, (other + (path / 2 + last) / eta) / (1 - eta)

    claim = part_of(setting, "lemma-6-corrected", "tracking")
    assert refuted_by_drawing(replace(claim, sides=sides), seed)


def test_lemma_6_as_printed_just_below_one_sixth(setting, seed):
    claim = part_of(setting, "lemma-6", "tracking")
    fixed = replace(claim, draw=lambda pick: claim.draw(pick) | {"eta": 0.16})
    assert refuted_by_drawing(fixed, seed)


def test_the_pathwise_bound_without_its_root_fails_on_a_real_run(setting):
    longer = Setting(setting.actions)
    longer.runs = [record_unlucky(longer.barrier, 150)]  # the last of the default runs
    claim = part_of(longer, "lemma-5", "pathwise")

    def sides(**case):
        return claim.sides(**case)[0], 6 * 4 * 6 * np.log(case["horizon"])

    found = search(replace(claim, sides=sides), trials=100)
    assert (found.verdict, found.on_runs > 1) == ("refuted", True)
