"""The settings of one run, and the set, environment and learner that they describe.

Settings map the names of `validation.options` to single values. They are stored as JSON.
"""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import polytopes
from polytopes import ActionSet, InputError
from polytopes.specs import file_of
from reference_impl import Environment, Noise, Replay
from reference_impl.environments.catalog import make_environment, with_defaults
from reference_impl.player import Player
from validation.baselines import make_learner
from validation.baselines.catalog import LEARNERS, WITH_BARRIERS, WITH_ENGINES
from validation.options import (
    GROUPS,
    OPTIONS,
    Builder,
    keywords_for,
    misplaced_environment_options,
)

Settings = dict[str, Any]
KEYS = tuple(OPTIONS)
# The keys that the top of a study file may set, each with the learners that it then applies to.
SHARED_KEYS = {"engine": WITH_ENGINES, "barrier": WITH_BARRIERS, "leap": LEARNERS}


def complete_environment(entry: Settings) -> Settings:
    """Check an environment's entry, and write out the defaults so that the tables show them."""
    misplaced = misplaced_environment_options(entry)
    if "losses" in entry:
        if misplaced:
            raise InputError(f"losses replays a table as it is, so drop {misplaced[0].name}")
        return entry
    if misplaced:
        raise InputError(f"{misplaced[0].name} goes only with losses")
    entry = with_defaults(entry)
    Noise(entry["noise"], entry.get("noise_kind", "sign"))  # raises if the noise is faulty

    # A trial on the smallest set checks that the options go together. Their sizes are zeroed for
    # it: whether the losses fit in [−1, 1] depends on the set, and is left to the run.
    zero_sizes: Settings = {"noise": 0.0, "drift": 0.0, "strength": 0.0, "mean": [0.0]}
    trial = entry | {key: zero for key, zero in zero_sizes.items() if key in entry}
    make_environment(polytopes.cube(1), 1, **keywords_for(Builder.ENVIRONMENT, trial))
    return entry


def complete_learner(entry: Settings, shared: Settings) -> Settings:
    """Check a learner's entry, and add those of the study's `shared` settings that apply to it."""
    defaults = {key: value for key, value in shared.items() if entry["learner"] in SHARED_KEYS[key]}
    entry = defaults | entry

    # A trial on the smallest set checks that the options go together.
    trial = entry | {"horizon": 1}
    if leaves_barrier_open(entry) and entry.get("reference") == "ratio":
        trial["barrier"] = "lifted"  # auto may take it on the study's sets, but not on this one
    build_learner(trial, polytopes.cube(1), seed=0, spot_checks=0)
    return entry


def leaves_barrier_open(settings: Settings) -> bool:
    """Tell whether the learner has a barrier, and leaves the choice of it to auto."""
    return settings["learner"] in WITH_BARRIERS and settings.get("barrier", "auto") == "auto"


def set_name(settings: Settings) -> str:
    """Name this set apart from the others of its study. Folders store the name, so it is fixed."""
    return ", ".join(f"{key} = {value}" for key, value in _of_set(settings).items())


def input_files(settings: Settings) -> list[str]:
    """List the files that a run reads, as the study file names them."""
    return [name for name in (file_of(settings["set"]), settings.get("losses")) if name]


def build_set(settings: Settings, home: Path, digests: Mapping[str, str]) -> ActionSet:
    """Build the action set. `home` is the study file's folder, and `digests` is `Plan.files`."""
    spec = settings["set"]
    file = file_of(spec)
    if file:
        kind = spec.partition(":")[0]
        spec = f"{kind}:{home / file}"
    return _load_set(spec, digests.get(file), **_of_set(settings))


def build_environment(settings: Settings, actions: ActionSet, home: Path, seed: int) -> Environment:
    """Build the environment. A table of losses is named from `home`, the study file's folder."""
    if "losses" in settings:
        keywords = keywords_for(Builder.REPLAY, settings)
        return Replay.from_file(actions, home / settings["losses"], settings["horizon"], **keywords)
    keywords = keywords_for(Builder.ENVIRONMENT, settings)
    return make_environment(actions, settings["horizon"], seed=seed, **keywords)


def build_learner(settings: Settings, actions: ActionSet, seed: int, spot_checks: int) -> Player:
    """Build the learner. Only the fast engine has spot checks."""
    keywords = keywords_for(Builder.LEARNER, settings)
    if settings.get("engine") == "fast":
        keywords["spot_checks"] = spot_checks
    return make_learner(settings["learner"], actions, settings["horizon"], seed, **keywords)


def _of_set(settings: Settings) -> Settings:
    return {key: settings[key] for key in GROUPS["sets"] if key in settings}


@lru_cache(maxsize=16)
def _load_set(spec: str, digest: str | None, /, **settings: Any) -> ActionSet:
    """Build a set once in each process. `digest` keys the cache, so a changed file is read anew."""
    return polytopes.load(spec, **keywords_for(Builder.SET, settings))
