"""Reading a study file into a plan, by combining its sets, environments, learners and horizons."""

import math
import tomllib
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from polytopes import InputError
from reference_impl import checks
from validation.options import GROUPS, Type
from validation.study import settings
from validation.study.entries import (
    MAX_RUNS,
    TOP_KEYS,
    as_list,
    check_key,
    check_run_count,
    read_entries,
    sweep,
    typed,
)
from validation.study.plan import Cell, Plan, digest
from validation.study.settings import KEYS, SHARED_KEYS, Settings

VERSION = 1
_DEFAULT_SEEDS = 10
_DEFAULT_SPOT_CHECKS = 5
_DEFAULT_MAX_HORIZON = 10**18
_REQUIRED_KEYS = {"sets": '["grid:3"]', "horizons": "[1000]"}  # each with an example


def read_plan(path: Path, max_horizon: int | None = None, max_seeds: int | None = None) -> Plan:
    """Read a study file, and cut its horizons and seeds down to any limits given."""
    if max_horizon is not None:
        max_horizon = checks.whole(max_horizon, "--max-horizon", 1)
    if max_seeds is not None:
        checks.whole(max_seeds, "--max-seeds", 1)
    document = _read_toml(path)
    try:
        _check_top_keys(document)
        cells = _cut_and_merge(_cells(document), max_horizon or math.inf, max_seeds)
        title = typed(document.get("title", path.stem), "title", Type.TEXT)
        spot_checks = document.get("spot_checks", _DEFAULT_SPOT_CHECKS)
        spot_checks = checks.whole(spot_checks, "spot_checks", 1)
        files = {name for cell in cells for name in settings.input_files(cell.settings)}
        digests = {name: digest(path.parent / name) for name in sorted(files)}
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    return Plan(title, spot_checks, digests, cells)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a TOML file in UTF-8: {error}") from None


def _check_top_keys(document: dict[str, Any]) -> None:
    version = document.get("version", VERSION)
    if version != VERSION:
        raise InputError(f"its version is {version!r}, and this botw reads {VERSION}")
    for key in document:
        check_key(key, "key", TOP_KEYS)
    for key, example in _REQUIRED_KEYS.items():
        if key not in document:
            raise InputError(f"it lacks the key {key!r}; add a line such as {key} = {example}")


def _cells(document: dict[str, Any]) -> Iterator[Cell]:
    """Combine each instance, which is a set with an environment, with each learner and horizon."""
    sets = read_entries(document, "sets")
    environments = read_entries(document, "environments")
    learners = read_entries(document, "learners")
    horizons = _horizons(document)
    shared = {"engine": "oracle"} | {key: document[key] for key in SHARED_KEYS if key in document}
    shared_sweep = sweep(shared, GROUPS["learners"])
    instances = list(_instances(sets, environments))

    runs_per_learner = len(instances) * sum(len(horizon.seeds) for horizon in horizons)
    check_run_count(runs_per_learner * len(learners) * len(shared_sweep))
    learner_cells = []
    for learner, defaults in product(learners, shared_sweep):
        learner_cells += _at_each_horizon(learner, defaults, horizons)
    for instance, cell in product(instances, learner_cells):
        yield Cell(instance | cell.settings, cell.seeds)


def _horizons(document: dict[str, Any]) -> list[Cell]:
    """Read each horizon with its own seeds, or else with the study's."""
    study_seeds = document.get("seeds", _DEFAULT_SEEDS)
    horizons = []
    for entry in read_entries(document, "horizons"):
        seeds = _seeds(entry.pop("seeds", study_seeds))
        horizons.append(Cell(entry, seeds))
    return horizons


def _seeds(value: Any) -> list[int]:
    """Read a list of seeds, or a count N for the seeds 0 to N − 1."""
    if isinstance(value, list):
        return [checks.whole(seed, "a seed") for seed in as_list(value, "seeds")]
    check_run_count(checks.whole(value, "seeds", 1))
    return list(range(value))


def _instances(sets: list[Settings], environments: list[Settings]) -> Iterator[Settings]:
    """Pair each set with each environment, except those whose `for_set` names another set."""
    check_run_count(len(sets) * len(environments))
    specs = [entry["set"] for entry in sets]
    for_sets = [entry.pop("for_set", None) for entry in environments]
    for for_set in for_sets:
        if for_set is not None:
            checks.one_of(typed(for_set, "for_set", Type.TEXT), "set in for_set", specs)
    environments = [settings.complete_environment(entry) for entry in environments]
    for entry in sets:
        suitable = [
            environment
            for environment, for_set in zip(environments, for_sets, strict=True)
            if for_set in (None, entry["set"])
        ]
        if not suitable:
            raise InputError(f"every environment is for another set than {entry['set']}")
        for environment in suitable:
            yield entry | environment


def _at_each_horizon(entry: Settings, shared: Settings, horizons: list[Cell]) -> list[Cell]:
    """Pair a learner with each horizon, within its own `max_horizon` and `max_seeds`."""
    learner = dict(entry)
    max_horizon = typed(learner.pop("max_horizon", _DEFAULT_MAX_HORIZON), "max_horizon", Type.COUNT)
    max_seeds = typed(learner.pop("max_seeds", MAX_RUNS), "max_seeds", Type.COUNT)
    learner = settings.complete_learner(learner, shared)
    cells = [
        Cell(learner | horizon.settings, horizon.seeds[:max_seeds])
        for horizon in horizons
        if checks.horizon(horizon.settings["horizon"]) <= max_horizon
    ]
    if not cells:
        raise InputError(f"the max_horizon of {learner['learner']} is below every horizon")
    return cells


def _cut_and_merge(cells: Iterator[Cell], max_horizon: float, max_seeds: int | None) -> list[Cell]:
    """Cut the cells down to the limits, and merge equal ones so that no run is counted twice."""
    seeds: dict[tuple[tuple[str, Any], ...], dict[int, None]] = {}  # a dict is an ordered set
    for cell in cells:
        cut = cell.settings | {"horizon": min(cell.settings["horizon"], max_horizon)}
        identity = tuple((key, cut[key]) for key in KEYS if key in cut)
        seeds.setdefault(identity, {}).update(dict.fromkeys(cell.seeds))
    return [Cell(dict(identity), list(merged)[:max_seeds]) for identity, merged in seeds.items()]
