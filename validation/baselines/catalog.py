"""Learners by name, as the command line and study files give them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from polytopes import ActionSet, InputError
from reference_impl import Learner, checks
from reference_impl.barriers import Barrier
from reference_impl.own_parts import AxesRule, Predictor, Rate, Sampler
from reference_impl.player import Player
from validation.baselines.allocation_matching import AllocationMatching
from validation.baselines.exp2 import Exp2
from validation.baselines.kong_zhao_li import KongZhaoLi
from validation.baselines.oful import Oful
from validation.baselines.scrible import Scrible, scrible_parts
from validation.baselines.tsallis_inf import TsallisInf
from validation.baselines.uniform import Uniform
from validation.baselines.vr_scrible import VrScrible


class _Entry(NamedTuple):
    """How to make a learner on each engine, and which options of `make_learner` it takes."""

    oracle: Callable[..., Player]
    options: tuple[str, ...] = ()
    fast: Callable[..., Player] | None = None


def _fast(*arguments: Any, **options: Any) -> Player:
    from validation.fast import FastLearner  # Numba is optional

    return FastLearner(*arguments, **options)


def _fast_scrible(actions: ActionSet, horizon: int, seed: int, **options: Any) -> Player:
    options |= scrible_parts(actions, horizon, options.get("barrier"))
    return _fast(actions, horizon, seed, **options)


def _fast_vr_scrible(*arguments: Any, **options: Any) -> Player:
    from validation.baselines.vr_scrible_fast import FastVrScrible

    return FastVrScrible(*arguments, **options)


def _algorithm_1(*options: str, **fixed: Any) -> _Entry:
    """Algorithm 1 with some of its arguments fixed, which makes an ablation."""
    return _Entry(
        oracle=partial(Learner, **fixed),
        options=(*options, "barrier", "rate", "axes", "sampler"),
        fast=partial(_fast, **fixed),
    )


_CATALOG = {
    "botw": _algorithm_1("reference", "eta", "predictor"),
    "unscaled": _algorithm_1("eta", "predictor", reference="unscaled"),
    "no-optimism": _algorithm_1("reference", optimism=False),
    "unscaled-no-optimism": _algorithm_1(reference="unscaled", optimism=False),
    "scrible": _Entry(Scrible, ("barrier",), _fast_scrible),
    "vr-scrible": _Entry(VrScrible, ("barrier",), _fast_vr_scrible),
    "exp2": _Entry(Exp2),
    "kong-zhao-li": _Entry(KongZhaoLi),
    "tsallis-inf": _Entry(TsallisInf),
    "oful": _Entry(Oful, ("noise_bound",)),
    "allocation-matching": _Entry(AllocationMatching, ("noise_bound",)),
    "uniform": _Entry(Uniform),
}

LEARNERS = tuple(_CATALOG)
WITH_ENGINES = tuple(name for name, entry in _CATALOG.items() if entry.fast)
WITH_BARRIERS = tuple(name for name, entry in _CATALOG.items() if "barrier" in entry.options)


def make_learner(
    name: str,
    actions: ActionSet,
    horizon: int,
    seed: int,
    *,
    engine: str = "oracle",
    reference: str | None = None,
    eta: float | None = None,
    barrier: str | Barrier | None = None,
    noise_bound: float | None = None,
    spot_checks: int = 0,
    rate: tuple[float, float] | Rate | None = None,
    predictor: Predictor | None = None,
    axes: AxesRule | None = None,
    sampler: Sampler | None = None,
) -> Player:
    """The learner that `botw run --learner` calls `name`.

    Parameters
    ----------
    name : str
        One of `LEARNERS`.
    actions : ActionSet
        A learner with no barrier needs a set that can be listed.
    horizon : int
        T, the number of rounds.
    seed : int
        Seeds the learner's coins.
    engine : {"oracle", "fast"}
        Only learners with a barrier have a fast engine.
    reference, eta, barrier, rate, predictor, axes, sampler : optional
        As for `reference_impl.Learner`, where the learner has that part of Algorithm 1.
    noise_bound : float, optional
        As for `Oful`.
    spot_checks : int
        How many of the fast engine's rounds the certified engine solves again.

    Returns
    -------
    Player
        The learner before its first round.

    Raises
    ------
    InputError
        If an option does not apply to this learner.

    Examples
    --------
    >>> from polytopes import simplex
    >>> make_learner("oful", simplex(3), horizon=100, seed=0, noise_bound=0.1)
    <Oful on simplex:3: 0 of 100 rounds>
    """
    entry = _CATALOG[checks.one_of(name, "learner", LEARNERS)]
    checks.one_of(engine, "engine", ("oracle", "fast"))
    given: dict[str, Any] = {
        "reference": reference,
        "eta": eta,
        "rate": rate,
        "predictor": predictor,
        "axes": axes,
        "sampler": sampler,
        "noise_bound": noise_bound,
        "barrier": None if barrier == "auto" else barrier,  # "auto" suits every learner
    }
    options = {key: value for key, value in given.items() if value is not None}
    for key in options:
        if key not in entry.options:
            *takers, last = (other for other in LEARNERS if key in _CATALOG[other].options)
            raise InputError(
                f"{key} goes only with {', '.join(takers)} and {last}, not with {name}"
            )
    if engine == "oracle":
        if spot_checks:
            raise InputError("spot checks go only with the fast engine")
        return entry.oracle(actions, horizon, seed, **options)
    if entry.fast is None:
        raise InputError(f"{name} has no fast engine; leave the engine out")
    return entry.fast(actions, horizon, seed, spot_checks=spot_checks, **options)
