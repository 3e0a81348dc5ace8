"""Environments by name, as the command line and study files give them."""

from typing import Any

from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from reference_impl import checks
from reference_impl.environments import adversarial
from reference_impl.environments.base import Environment
from reference_impl.environments.noise import GAUSSIAN_CUTOFF, Noise
from reference_impl.environments.stochastic import Corrupted, Stochastic


def with_defaults(given: dict[str, Any], noise: float = 0.1) -> dict[str, Any]:
    """Options for `make_environment`, completed as commands and study files complete them.

    Naming an adversary implies the adversarial environment, which has no noise unless asked.
    """
    if given.get("noise_kind") == "gaussian":
        given = {"noise_cutoff": GAUSSIAN_CUTOFF} | given
    if given.get("env", "adversarial" if "adversary" in given else None) == "adversarial":
        return {"env": "adversarial", "adversary": "switching", "noise": 0.0} | given
    sized = given.get("noise_kind") != "bernoulli"
    return {"env": "stochastic", "noise": noise if sized else 0.0} | given


def make_environment(
    actions: ActionSet,
    horizon: int,
    env: str = "stochastic",
    *,
    adversary: str | None = None,
    corruption: str | None = None,
    budget: float | None = None,
    mean: ArrayLike | None = None,
    strength: float | None = None,
    noise: float = 0.0,
    noise_kind: str = "sign",
    noise_cutoff: float | None = None,
    drift: float = 0.0,
    loss_bound: float | None = None,
    seed: int = 0,
) -> Environment:
    """The built-in environment that these flags of `botw run` describe."""
    checks.one_of(env, "environment", ("stochastic", "corrupted", "adversarial"))
    options: dict[str, Any] = {
        "noise": Noise(noise, noise_kind, cutoff=noise_cutoff),
        "drift": drift,
        "loss_bound": loss_bound,
        "seed": seed,
    }
    if env == "adversarial":
        kinds = (*adversarial.KINDS, "adaptive")
        adversary = checks.one_of(adversary or "switching", "adversary", kinds)
        if strength is not None or mean is not None:
            given = "mean" if strength is None else "strength"
            raise InputError(f"a {given} goes only with the stochastic and corrupted environments")
    elif adversary is not None:
        raise InputError(f"an adversary goes with the adversarial environment, not the {env} one")
    if corruption is not None:
        if env != "corrupted":
            raise InputError(f"a corruption goes with the corrupted environment, not the {env} one")
        options["kind"] = corruption
    if budget is not None:
        if env == "stochastic" or adversary in ("switching", "adaptive"):
            raise InputError(f"the {adversary or env} environment has no budget")
        options["budget"] = budget
    if adversary == "adaptive":
        return adversarial.Adaptive(actions, horizon, **options)
    if adversary:
        return adversarial.Adversarial(actions, horizon, adversary, **options)
    options["strength"] = 1.0 if strength is None else strength
    return (Stochastic if env == "stochastic" else Corrupted)(actions, horizon, mean, **options)
