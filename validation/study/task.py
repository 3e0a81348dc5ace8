"""One run, as a worker gets it and as it reports back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from polytopes import InputError
from reference_impl import CertificationError, Environment, Result, run
from reference_impl.formats.storage import versions
from reference_impl.player import Player
from validation.lemmas.bounds import regret_bounds
from validation.study import settings
from validation.study.plan import digest

Record = dict[str, Any]
_OF_RESULT = ("regret", "regret_of_x", "total", "best_total", "best_action", "scale")


@dataclass(frozen=True)
class Task:
    """All that decides a run's result. `files` are named from `folder`, with their SHA-256.

    `auto` is the barrier that the study took for "auto" on this set.
    """

    number: int
    settings: settings.Settings
    seed: int
    spot_checks: int
    folder: Path
    files: dict[str, str]
    auto: str


def execute(task: Task) -> Record:
    """Play the run. Whatever goes wrong in it becomes its record."""
    try:
        for name in settings.input_files(task.settings):
            if digest(task.folder / name) != task.files[name]:
                raise InputError(f"{task.folder / name} is not as it was when the study began")
        learner, environment = build(task)
        result = run(learner, environment, leap=task.settings.get("leap", False))
        record = _record(task, _outcome(learner, result), result.seconds)
        record["checkpoints"] = result.checkpoints
        return record | ({"total_vector": result.total_vector} if environment.adaptive else {})
    except (InputError, CertificationError) as error:
        return failure(task, str(error))
    except Exception as error:
        return failure(task, f"{type(error).__name__}: {error}")


def build(task: Task) -> tuple[Player, Environment]:
    chosen = task.settings
    if settings.leaves_barrier_open(chosen):
        chosen = chosen | {"barrier": task.auto}
    actions = settings.build_set(chosen, task.folder, task.files)
    environment = settings.build_environment(chosen, actions, task.folder, task.seed)
    learner = settings.build_learner(chosen, environment.actions, task.seed, task.spot_checks)
    return learner, environment


def failure(task: Task, reason: str) -> Record:
    return _record(task, {"status": "failed", "error": reason}, 0.0)


def _record(task: Task, outcome: dict[str, Any], seconds: float) -> Record:
    fast = ("numba",) if task.settings.get("engine") == "fast" else ()
    return {
        "number": task.number,
        "settings": task.settings,
        "seed": task.seed,
        "outcome": outcome,
        "versions": versions("scipy", *fast),
        "seconds": seconds,
    }


def _outcome(learner: Player, result: Result) -> dict[str, Any]:
    fields = result.to_dict()
    bounds = regret_bounds(result.parameters, result.assumptions, scale=result.scale)
    covering = bounds if bounds.covers_hindsight else {}
    return {
        "status": "certified" if result.certified else "uncertified",
        "checked_rounds": getattr(learner, "checked_rounds", 0),
        "solved_rounds": result.solved_rounds,
        **{key: fields[key] for key in _OF_RESULT},
        "barrier_used": result.barrier,
        **{key: value for key, value in result.parameters.items() if key not in ("T", "eta")},
        **result.assumptions,
        **({"bound": min(covering.values())} if covering else {}),
        **{f"bound_{name}": value for name, value in covering.items()},
    }
