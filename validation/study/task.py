"""One run of a study: the task that a worker gets, and the record that it sends back.

A record is the JSON object that the study's folder keeps. Its "outcome" has the measured columns.
"""

import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from polytopes import InputError
from reference_impl import CertificationError, Environment, Result, run
from reference_impl.formats.storage import versions
from validation.lemmas.bounds import regret_bounds
from validation.study import settings
from validation.study.own.libraries import is_library
from validation.study.own.parcel import Parcel
from validation.study.plan import digest

Record = dict[str, Any]
_RESULT_COLUMNS = ("regret", "regret_of_x", "total", "best_total", "best_action", "scale")


@dataclass(frozen=True)
class Task:
    """All that decides a run's result.

    Attributes
    ----------
    number
        The run's place in the plan.
    home
        The study file's folder, from which input files are named.
    files
        The SHA-256 that each input file had when the study began.
    auto_barrier
        The barrier that the study took for "auto" on this set.
    parcel
        The user's objects that the settings name, if there are any.
    """

    number: int
    settings: settings.Settings
    seed: int
    spot_checks: int
    home: Path
    files: dict[str, str]
    auto_barrier: str
    parcel: Parcel | None = None
    checkpoints: int | None = None


def execute(task: Task) -> Record:
    """Play the run. This raises nothing: whatever goes wrong becomes the run's record."""
    try:
        with (task.parcel or Parcel({})).opened() as objects:
            learner, environment = build(task, objects)
            leap = task.settings.get("leap", False)
            result = run(learner, environment, leap=leap, checkpoints=task.checkpoints or 0)
        record = _record(task, _outcome(learner, result), result.seconds)
        record["checkpoints"] = result.checkpoints
        if environment.adaptive and result.total_vector:  # losses that are not linear have none
            sign = -1 if result.rewards else 1
            record["total_vector"] = [sign * total for total in result.total_vector]
            record["eta"] = result.parameters["eta"]
        return record
    except (InputError, CertificationError) as error:
        return failure(task, str(error))
    except Exception as error:
        return failure(task, f"{type(error).__name__}: {error}{_place_in_own_code(error)}")


def _place_in_own_code(error: Exception) -> str:
    """Name the last line of the user's that led to the error, since a record has no traceback."""
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if not is_library(str(frame.f_globals.get("__name__"))):
            place = f" (in {frame.f_code.co_qualname}, line {line})"
    return place


def build(task: Task, objects: dict[str, Any]) -> tuple[Any, Environment]:
    """Build the run's learner and environment, given the user's objects that it names, by key."""
    chosen = task.settings | objects
    for name in settings.input_files(chosen):
        if digest(task.home / name) != task.files[name]:
            raise InputError(f"{task.home / name} is not as it was when the study began")
    if settings.leaves_barrier_open(chosen):
        chosen = chosen | {"barrier": task.auto_barrier}
    actions = settings.build_set(chosen, task.home, task.files)
    environment = settings.build_environment(chosen, actions, task.home, task.seed)
    learner = settings.build_learner(chosen, environment.actions, task.seed, task.spot_checks)
    return learner, environment


def failure(task: Task, reason: str) -> Record:
    """Make the record of a run that failed."""
    return _record(task, {"status": "failed", "error": reason}, seconds=0.0)


def has_failed(record: Record) -> bool:
    return record["outcome"]["status"] == "failed"


def variant_text(result: Result) -> str:
    """List the parts that are not the paper's, as in "rate (3, 1); predictor none"."""
    return "; ".join(f"{part} {description}" for part, description in result.variant.items())


def _record(task: Task, outcome: dict[str, Any], seconds: float) -> Record:
    packages = ["scipy", "numba"] if task.settings.get("engine") == "fast" else ["scipy"]
    return {
        "number": task.number,
        "settings": task.settings,
        "seed": task.seed,
        "outcome": outcome,
        "versions": versions(*packages),
        "seconds": seconds,
    }


def _outcome(learner: Any, result: Result) -> dict[str, Any]:
    """Collect a finished run's measured columns."""
    fields = result.to_dict()
    outcome = {
        "status": "certified" if result.certified else "uncertified",
        "variant": variant_text(result) or None,
        "checked_rounds": getattr(learner, "checked_rounds", 0),
        "solved_rounds": result.solved_rounds,
        **{key: fields[key] for key in _RESULT_COLUMNS},
        "barrier_used": result.barrier,
        # T and η are among the settings already.
        **{key: value for key, value in result.parameters.items() if key not in ("T", "eta")},
        **result.assumptions,
    }
    # The regret here is in hindsight, so only a bound on that regret may stand beside it.
    bounds = regret_bounds(result.parameters, result.assumptions, scale=result.scale)
    if bounds and bounds.covers_hindsight:
        outcome["bound"] = min(bounds.values())
        outcome |= {f"bound_{name}": bound for name, bound in bounds.items()}
    return outcome
