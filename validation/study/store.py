"""A study's folder: a manifest that holds its plan, and a record of each finished run.

Every file appears whole or not at all, so a kill at any moment leaves a folder that resumes.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from polytopes import InputError
from reference_impl import checks
from reference_impl.formats.storage import write_atomically
from validation.study.own.edits import describe_edit
from validation.study.plan import Cell, Plan
from validation.study.soundness import is_sound
from validation.study.task import Record, has_failed

FORMAT = "botw-study"
VERSIONS = (1, 2, 3)
# Part of the format, and so fixed. A study with any other setting needs a later version.
_KEYS_OF_VERSION_1 = {
    *("set", "source", "target", "directed", "forward", "weight", "encoding", "decimal"),
    *("env", "adversary", "corruption", "budget", "strength", "noise", "noise_kind", "drift"),
    *("losses", "loss_bound", "learner", "engine", "reference", "eta", "noise_bound", "horizon"),
}
_KEYS_OF_VERSION_2 = _KEYS_OF_VERSION_1 | {
    *("barrier", "leap", "mean", "rewards", "loss_sheet", "ends", "layout", "sheet"),
}
_MANIFEST = "study.json"


def prepare(folder: Path, plan: Plan) -> Plan:
    """Make `folder` ready for this study. Refuse one that holds another study or a user's files.

    Returns the plan with the barriers that auto took when the folder began.
    """
    if (folder / _MANIFEST).exists():
        earlier = read_plan(folder)
        if change := plan.difference(earlier):
            raise _different_study(folder, change)
        _check_code(folder, plan, earlier)
        plan = replace(plan, auto=earlier.auto)
    else:
        for name in ("runs", "results.csv", "summary.csv", "curves.csv"):
            if (folder / name).exists():
                raise InputError(f"{folder} has {name} but no {_MANIFEST}; choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _write(folder / _MANIFEST, _manifest(plan))
        (folder / "runs").mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {error.filename}: {error.strerror}") from None
    return plan


def _check_code(folder: Path, plan: Plan, earlier: Plan) -> None:
    """Refuse an edit to an object that has results. If its runs only failed, delete their records.

    So a slip that failed every run of a learner can be mended in the same folder.
    """
    edits = {own: describe_edit(*own, earlier.code[own], now) for own, now in plan.code.items()}
    if not any(edits.values()):
        return
    outdated = []
    for number, record in read_records(folder, earlier).items():
        for edit in filter(None, map(edits.get, record["settings"].items())):
            if not has_failed(record):
                raise _different_study(folder, edit)
            outdated.append(number)
    for number in outdated:
        _record_path(folder, number).unlink(missing_ok=True)


def _different_study(folder: Path, change: str) -> InputError:
    return InputError(
        f"{folder} holds the results of a different study: {change}. "
        "Choose another folder, or undo the change"
    )


def _manifest(plan: Plan) -> dict[str, Any]:
    """Turn the plan into JSON values, in the earliest version that can hold it."""
    fields = {
        "format": FORMAT,
        "version": 1,
        "title": plan.title,
        "spot_checks": plan.spot_checks,
        "files": plan.files,
        "cells": [cell._asdict() for cell in plan.cells],
    }
    keys = {key for cell in plan.cells for key in cell.settings}
    if plan.code or plan.checkpoints or keys - _KEYS_OF_VERSION_2:
        code = [
            {"key": key, "name": name, "fingerprint": fingerprint}
            for (key, name), fingerprint in plan.code.items()
        ]
        fields |= {"version": 3, "auto": plan.auto, "code": code, "checkpoints": plan.checkpoints}
    elif plan.auto or keys - _KEYS_OF_VERSION_1:
        fields |= {"version": 2, "auto": plan.auto}
    return fields


def read_plan(folder: Path) -> Plan:
    """Read the plan that a study's folder holds."""
    path = folder / _MANIFEST
    if not path.exists():
        raise InputError(f"{folder} is not a study's folder: it has no {_MANIFEST}")
    fields = _read(path, "choose another folder")
    if fields.get("format") != FORMAT:
        raise InputError(f"{path} does not describe a botw study")
    version = fields.get("version")
    if version not in VERSIONS:
        raise InputError(f"{path} has version {version!r}; this botw reads 1 to 3, so upgrade")
    try:
        code = fields["code"] if version >= 3 else []
        return Plan(
            cells=[Cell(dict(cell["settings"]), list(cell["seeds"])) for cell in fields["cells"]],
            files=dict(fields["files"]),
            auto=dict(fields["auto"]) if version >= 2 else {},
            code={(own["key"], own["name"]): dict(own["fingerprint"]) for own in code},
            checkpoints=fields.get("checkpoints"),
            spot_checks=checks.whole(fields["spot_checks"], "spot_checks"),
            title=str(fields["title"]),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged at {error}; choose another folder") from None


def write_record(folder: Path, record: Record) -> None:
    _write(_record_path(folder, record["number"]), record)


def read_records(folder: Path, plan: Plan) -> dict[int, Record]:
    """Read the records that the folder has, by run number."""
    advice = "delete it, and run the study again"
    records = {}
    for number, (settings, seed) in enumerate(plan.runs()):
        path = _record_path(folder, number)
        if not path.exists():
            continue
        record = _read(path, advice)
        if record.get("settings") != settings or record.get("seed") != seed:
            raise InputError(f"{path} is a run of a different study; {advice}")
        if not is_sound(record, number):
            raise InputError(f"{path} is damaged; {advice}")
        records[number] = record
    return records


def _record_path(folder: Path, number: int) -> Path:
    return folder / "runs" / f"{number:06d}.json"


def _write(path: Path, fields: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(fields) + "\n")


def _read(path: Path, advice: str) -> dict[str, Any]:
    try:
        fields = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError(f"{path} is damaged; {advice}")
    return fields
