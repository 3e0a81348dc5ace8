"""The page of a study."""

import os
from pathlib import Path
from typing import Any

from polytopes import InputError, TooLargeError
from validation.report import optional, page
from validation.study import Study, load_study
from validation.study.results import MEASURES, Row
from validation.study.settings import keys_by_group, keys_of
from validation.study.summary import is_variant, setting_text

_SHOWN = ["runs", "failed", "status", "bound", "barrier_used", "theta", "solved_rounds", "best_in"]
_SHOWN += ["variant", *MEASURES, *(f"{name}_high" for name in MEASURES)]
_MOST_ERRORS = 5
_LONGEST_ERROR = 500  # characters
_MOST_CHECKPOINTS = 20_000  # with more, the page has no curves over the rounds
_CELL_DIGITS = 6


def study_page(folder: str | os.PathLike[str], generator: str) -> tuple[str, dict[str, Any]]:
    """The page, and facts about it. The study may be unfinished."""
    study = load_study(folder)
    if not study.rows:
        raise InputError(f"no run of the study in {folder} has finished yet")
    keys = list(dict.fromkeys([*study.swept, "learner"]))
    errors = list(dict.fromkeys(str(row["error"]) for row in study.failures))[:_MOST_ERRORS]
    counts = {"runs": len(study.rows), "failed": len(study.failures)}
    curves = study.curves if len(study.curves) <= _MOST_CHECKPOINTS else []
    data = {
        "title": optional.clip(study.title, optional.LONGEST_TITLE),
        "source": Path(folder).resolve().name,
        "facts": counts | _shared(study),
        "notes": [f"A run failed: {optional.clip(error, _LONGEST_ERROR)}" for error in errors],
        "planned": study.planned,
        "keys": keys,
        "learnerKeys": keys_by_group([dict.fromkeys(keys)])["learners"],
        "cells": [_cell(cell, keys) for cell in study.summary],
        "checkpoints": [_cell(row | {"round": row["t"]}, [*keys, "round"]) for row in curves],
        "versions": ", ".join(f"{name} {version}" for name, version in study.versions.items()),
    }
    html = page.render("study", data, generator)
    if len(html.encode()) > page.MAX_BYTES:
        raise TooLargeError("this study has too many cells for a page of 5 MB; use its summary.csv")
    return html, counts


def _shared(study: Study) -> dict[str, str]:
    """The settings that all cells have in common."""
    shared = {}
    for key in keys_of(study.summary[:1]):
        values = {cell.get(key) for cell in study.summary}
        if len(values) == 1 and None not in values:
            shared[key] = _text(values.pop(), key)
    return shared


def _cell(cell: Row, keys: list[str]) -> Row:
    """A cell's measures, with its settings as text and, where they are numbers, as numbers."""
    settings = {key: cell[key] for key in keys if cell[key] is not None}
    return page.plain({key: cell.get(key) for key in _SHOWN}, _CELL_DIGITS) | {
        "isVariant": is_variant(cell),
        "text": {key: _text(value, key) for key, value in settings.items()},
        "numbers": {key: value for key, value in settings.items() if type(value) in (int, float)},
    }


def _text(value: Any, key: str) -> str:
    return optional.clip(setting_text(value, key))
