"""The settings of one run, and the set, environment and learner that they describe.

Settings map the names of `validation.options` to single values. They are stored as JSON, with
a name in place of each object of the user's. The functions that build take the object itself.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import polytopes
from polytopes import ActionSet, InputError
from polytopes.specs import file_of
from reference_impl import Environment, Noise, Replay
from reference_impl.environments.catalog import make_environment, with_defaults
from validation.baselines import make_learner
from validation.baselines.catalog import LEARNERS, WITH_BARRIERS, WITH_ENGINES
from validation.options import (
    GROUPS,
    Builder,
    Option,
    Type,
    keywords_for,
    misplaced_environment_options,
)
from validation.study.own import factories
from validation.study.own.names import Own, unwrapped

Settings = dict[str, Any]
# The parts of Algorithm 1 that can only be a user's function, and so are no option of a command.
PARTS = {
    name: Option(name, Type.TEXT, Builder.NONE, help="", has_flag=False)
    for name in ("predictor", "axes", "sampler")
}
# The keys that the top of a study file may set, each with the learners that it then applies to.
SHARED_KEYS = {"engine": WITH_ENGINES, "barrier": WITH_BARRIERS, "leap": LEARNERS}


def keys_by_group(cells: Iterable[Settings]) -> dict[str, list[str]]:
    """List the keys that any of these settings has, in the order of the tables' columns."""
    used = dict.fromkeys(key for settings in cells for key in settings)
    keys = {group: list(options) for group, options in GROUPS.items()}
    keys["learners"] += PARTS
    for kind, group in factories.GROUP_OF.items():
        keys[group] += sorted(key for key in used if key.startswith(f"{kind}."))
    return {group: [key for key in keys[group] if key in used] for group in keys}


def keys_of(cells: Iterable[Settings]) -> list[str]:
    """`keys_by_group` as one list."""
    return [key for keys in keys_by_group(cells).values() for key in keys]


def complete_environment(entry: Settings) -> Settings:
    """Check an environment's entry, and write out the defaults so that the tables show them."""
    if isinstance(entry.get("env"), Own):
        factories.check("env", unwrapped(entry), entry["env"].name)
        return entry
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
    if isinstance(entry["learner"], Own):
        factories.check("learner", unwrapped(entry), entry["learner"].name)
        return {key: value for key, value in shared.items() if key == "leap"} | entry
    defaults = {key: value for key, value in shared.items() if entry["learner"] in SHARED_KEYS[key]}
    entry = defaults | entry

    # A trial on the smallest set, or on the barrier's own, checks that the options go together.
    trial = unwrapped(entry) | {"horizon": 1}
    actions = polytopes.ball(1) if entry.get("reference") == "radial" else polytopes.cube(1)
    if isinstance(entry.get("barrier"), Own):
        actions = entry["barrier"].value.actions
    if leaves_barrier_open(entry) and entry.get("reference") == "ratio":
        trial["barrier"] = "lifted"  # auto may take it on the study's sets, but not on this one
    build_learner(trial, actions, seed=0, spot_checks=0)
    return entry


def leaves_barrier_open(settings: Settings) -> bool:
    """Tell whether the learner has a barrier, and leaves the choice of it to auto."""
    return settings["learner"] in WITH_BARRIERS and settings.get("barrier", "auto") == "auto"


def set_name(settings: Settings) -> str:
    """Name this set apart from the others of its study. Folders store the name, so it is fixed."""
    return ", ".join(f"{key} = {value}" for key, value in _of_set(settings).items())


def input_files(settings: Settings) -> list[str]:
    """List the files that a run reads, as the study file names them."""
    set_file = file_of(settings["set"]) if isinstance(settings["set"], str) else None
    table = None if "env" in settings else settings.get("losses")  # a factory reads its own
    return [name for name in (set_file, table) if name]


def build_set(settings: Settings, home: Path, digests: Mapping[str, str]) -> ActionSet:
    """Build the action set. `home` is the study file's folder, and `digests` is `Plan.files`."""
    spec = settings["set"]
    if isinstance(spec, ActionSet):
        return spec
    file = file_of(spec)
    if file:
        kind = spec.partition(":")[0]
        spec = f"{kind}:{home / file}"
    return _load_set(spec, digests.get(file), **_of_set(settings))


def build_environment(settings: Settings, actions: ActionSet, home: Path, seed: int) -> Environment:
    """Build the environment. A table of losses is named from `home`, the study file's folder."""
    if callable(settings.get("env")):
        environment = factories.call("env", settings, actions, seed)
        if not isinstance(environment, Environment):
            raise InputError(f"the env must be an Environment, not a {type(environment).__name__}")
        return environment
    if "losses" in settings:
        keywords = keywords_for(Builder.REPLAY, settings)
        return Replay.from_file(actions, home / settings["losses"], settings["horizon"], **keywords)
    keywords = keywords_for(Builder.ENVIRONMENT, settings)
    return make_environment(actions, settings["horizon"], seed=seed, **keywords)


def build_learner(settings: Settings, actions: ActionSet, seed: int, spot_checks: int) -> Any:
    """Build the learner. Only the fast engine has spot checks."""
    if callable(settings["learner"]):
        return factories.call("learner", settings, actions, seed)
    keywords = keywords_for(Builder.LEARNER, settings)
    keywords |= {part: settings[part] for part in PARTS if part in settings}
    if settings.get("engine") == "fast":
        keywords["spot_checks"] = spot_checks
    return make_learner(settings["learner"], actions, settings["horizon"], seed, **keywords)


def _of_set(settings: Settings) -> Settings:
    return {key: settings[key] for key in GROUPS["sets"] if key in settings}


@lru_cache(maxsize=16)
def _load_set(spec: str, digest: str | None, /, **settings: Any) -> ActionSet:
    """Build a set once in each process. `digest` keys the cache, so a changed file is read anew."""
    return polytopes.load(spec, **keywords_for(Builder.SET, settings))
