"""Reading a study into a plan, by combining its sets, environments, learners and horizons."""

import json
import math
import tomllib
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from polytopes import InputError
from reference_impl import checks
from reference_impl.running.loop import MOST_CHECKPOINTS
from validation.options import GROUPS, Type
from validation.study import settings
from validation.study.entries import (
    MAX_RUNS,
    TOP_KEYS,
    as_list,
    check_key,
    check_run_count,
    is_list,
    read_entries,
    sweep,
    typed,
)
from validation.study.own.names import Objects, Own, assign_names, unwrapped
from validation.study.plan import Cell, Plan, digest
from validation.study.settings import SHARED_KEYS, Settings

VERSION = 1
_DEFAULT_SEEDS = 10
_DEFAULT_SPOT_CHECKS = 5
_DEFAULT_MAX_HORIZON = 10**18
_REQUIRED_KEYS = {"sets": '["grid:3"]', "horizons": "[1000]"}  # each with an example


def read_plan(
    study: Path | Mapping[str, Any], max_horizon: int | None = None, max_seeds: int | None = None
) -> Plan:
    """Read a study's file or dict, and cut its horizons and seeds down to any limits given."""
    if max_horizon is not None:
        max_horizon = checks.whole(max_horizon, "--max-horizon", 1)
    if max_seeds is not None:
        checks.whole(max_seeds, "--max-seeds", 1)
    if isinstance(study, Path):
        document = {"title": study.stem} | _read_toml(study)
    else:
        document = {"title": "study", **study}
    try:
        _check_top_keys(document)
        cells = _cut_and_merge(_cells(document), max_horizon or math.inf, max_seeds)
        title = typed(document["title"], "title", Type.TEXT)
        spot_checks = document.get("spot_checks", _DEFAULT_SPOT_CHECKS)
        spot_checks = checks.whole(spot_checks, "spot_checks", 1)
        checkpoints = document.get("checkpoints")
        if checkpoints is not None:
            checkpoints = checks.whole(checkpoints, "checkpoints", 1, MOST_CHECKPOINTS)
        files = {name for cell in cells for name in settings.input_files(cell.settings)}
        digests = {name: digest(home_of(study) / name) for name in sorted(files)}
    except InputError as error:
        raise type(error)(f"{study if isinstance(study, Path) else 'the study'}: {error}") from None
    named_cells, objects = _with_names(cells)
    return Plan(title, spot_checks, digests, named_cells, objects=objects, checkpoints=checkpoints)


def home_of(study: Path | Mapping[str, Any]) -> Path:
    """The folder from which a study names its input files."""
    return study.parent if isinstance(study, Path) else Path()


def _read_toml(path: Path) -> dict[str, Any]:
    """Read UTF-8, or the UTF-16 that Windows's shell and editors write."""
    try:
        data = path.read_bytes()
        # Like JSON, TOML begins in ASCII, so a mark or the zero bytes show which Unicode it is.
        return tomllib.loads(data.decode(json.detect_encoding(data)))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path} is not a TOML file in UTF-8 or UTF-16; save it as one") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a TOML file: {error}") from None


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
        _check_own_barrier(instance | cell.settings)
        yield Cell(instance | cell.settings, cell.seeds)


def _check_own_barrier(cell: Settings) -> None:
    objects = unwrapped(cell)
    is_bound = isinstance(cell.get("barrier"), Own) and isinstance(cell["learner"], str)
    if is_bound and objects["barrier"].actions is not objects["set"]:
        raise InputError(
            f"the barrier {cell['barrier']} belongs to another ActionSet object than the set "
            f"{cell['set']}. List its own set alone, or build it in a function for the learner"
        )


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
    if is_list(value):
        return [checks.whole(seed, "a seed") for seed in as_list(value, "seeds")]
    check_run_count(checks.whole(value, "seeds", 1))
    return list(range(value))


def _instances(sets: list[Settings], environments: list[Settings]) -> Iterator[Settings]:
    """Pair each set with each environment, except those whose `for_set` names another set."""
    check_run_count(len(sets) * len(environments))
    for entry in sets:
        if isinstance(entry["set"], Own) and len(entry) > 1:
            raise InputError(f"the set {entry['set']} is built already, so it takes only a name")
    specs = [str(entry["set"]) for entry in sets]
    own_sets = [entry["set"].value for entry in sets if isinstance(entry["set"], Own)]
    for_sets = [entry.pop("for_set", None) for entry in environments]
    for for_set in for_sets:
        if for_set is not None and not any(for_set is own for own in own_sets):
            checks.one_of(typed(for_set, "for_set", Type.TEXT), "set in for_set", specs)
    environments = [settings.complete_environment(entry) for entry in environments]
    for entry in sets:
        suitable = [
            environment
            for environment, for_set in zip(environments, for_sets, strict=True)
            if for_set in (None, str(entry["set"]), unwrapped(entry)["set"])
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
    merged: dict[frozenset[tuple[str, Any]], tuple[Settings, dict[int, None]]] = {}
    for cell in cells:
        cut = cell.settings | {"horizon": min(cell.settings["horizon"], max_horizon)}
        _, seeds = merged.setdefault(frozenset(cut.items()), (cut, {}))
        seeds.update(dict.fromkeys(cell.seeds))  # a dict is an ordered set
    keys = settings.keys_of(cut for cut, _ in merged.values())
    return [
        Cell({key: cut[key] for key in keys if key in cut}, list(seeds)[:max_seeds])
        for cut, seeds in merged.values()
    ]


def _with_names(cells: list[Cell]) -> tuple[list[Cell], Objects]:
    """Put a name in the place of each of the user's objects, and return the objects apart."""
    names = assign_names(cell.settings for cell in cells)
    named_cells = []
    for cell in cells:
        named = {key: names.get((key, value), value) for key, value in cell.settings.items()}
        named_cells.append(Cell(named, cell.seeds))
    return named_cells, {(key, name): own.value for (key, own), name in names.items()}
