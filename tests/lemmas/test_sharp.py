"""Each hypothesis and term of the sharp bounds, and of the guarantee, is needed."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from polytopes import simplex
from validation.lemmas import Inequality, search
from validation.lemmas.cases.setting import Setting
from validation.lemmas.statements import guarantee, lemma_4_sharp, lemma_5_sharp


@pytest.fixture(scope="module")
def segment():
    """Its frame is the interval [0, 1], where ψ = −log x − log(1 − x)."""
    return Setting(simplex(2), horizon=5)


def is_refuted(claim):
    return any(search(claim, trials=trials).verdict == "refuted" for trials in (100, 600))


def test_the_sharp_lemma_4_is_attained_near_a_facet(segment):
    """There ψ is −log x, the loss −s/x has the dual norm s, and the worst y is x/(1 − s)."""
    claim = segment.on_barrier("", lemma_4_sharp.draw, lemma_4_sharp.sides)
    case = {"x": np.array([1e-8]), "y": np.array([4e-8]), "loss": np.array([-0.75e8]), "beta": 1.0}
    assert 1 - 1e-9 < claim.confirm(case).ratio < 1


def test_the_quadratic_term_alone_does_not_bound_the_stability(segment, monkeypatch):
    monkeypatch.setattr(lemma_4_sharp, "omega_star", lambda s: s * s / 2)
    assert is_refuted(segment.on_barrier("", lemma_4_sharp.draw, lemma_4_sharp.sides))


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_the_condition_on_a_is_exactly_what_the_first_increment_needs(segment, monkeypatch, share):
    """With g₁ = 4 the sides are 2/(a − 2) and 2√K/b."""
    claim = segment.on_barrier("", lemma_5_sharp.draw_increment, lemma_5_sharp.increment_sides)
    rate = np.array([2 + share * 3 / np.sqrt(2 * np.log(100)), 3])
    case = {"error": 4.0, "earlier": 0.0, "horizon": 100.0, "rate": rate}
    assert (claim.confirm(case) is None) == (share < 1)
    monkeypatch.setattr(lemma_5_sharp, "is_covered", lambda *arguments: True)
    assert claim.confirm(case).refutes == (share < 1)
    assert claim.estimate(case) == pytest.approx(1 / share)


def test_a_rounds_bound_needs_the_2_that_it_takes_from_a(segment, monkeypatch):
    monkeypatch.setattr(lemma_5_sharp, "term_bound", lambda d, error, beta: error / (2 * beta))
    assert is_refuted(segment.on_barrier("", lemma_5_sharp.draw_round, lemma_5_sharp.round_sides))


def test_skewed_axes_need_their_dual_basis(setting, monkeypatch):
    def as_if_orthogonal(lengths, shears, dual_bases=guarantee.dual_bases):
        axes, _ = dual_bases(lengths, shears)
        return axes, axes / (axes * axes).sum(axis=1)[:, None]

    claim = Inequality(partial(guarantee.draw_unbiased, setting.geometry), guarantee.unbiased_sides)
    witness = search(claim, trials=100).witness
    assert (witness.arithmetic, witness.left) == ("exact", witness.right)
    monkeypatch.setattr(guarantee, "dual_bases", as_if_orthogonal)
    assert is_refuted(claim)


def test_an_inexact_point_needs_its_factor_in_the_stability(segment, monkeypatch):
    def as_if_exact(at_x, delta, correction, beta, round_bound=guarantee.round_bound):
        return round_bound(at_x, 0, correction, beta)

    monkeypatch.setattr(guarantee, "round_bound", as_if_exact)
    assert is_refuted(segment.on_barrier("", guarantee.draw_stability, guarantee.stability_sides))


def test_an_inexact_run_needs_its_lag(segment, monkeypatch):
    claim = segment.on_barrier("", guarantee.draw_path, guarantee.path_sides)
    assert search(claim, trials=100).verdict == "holds"
    monkeypatch.setattr(guarantee, "distance_bound", lambda at_x, at_minimiser: 0)
    assert is_refuted(claim)


def test_the_guarantee_needs_a_beta_that_never_falls(segment, monkeypatch):
    def draw(pick):
        case = guarantee.draw_path(segment.geometry, pick)
        return case | {"betas": case["betas"] * 0.01 ** np.arange(len(case["betas"]))}

    claim = replace(segment.on_barrier("", guarantee.draw_path, guarantee.path_sides), draw=draw)
    assert search(claim, trials=100).verdict == "holds"
    monkeypatch.setattr(guarantee, "require", lambda *conditions: None)
    assert is_refuted(claim)
