"""One HTML file that holds its data, its scripts and Plotly, and asks for nothing else."""

import base64
import gzip
import json
import math
import os
from dataclasses import is_dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from polytopes import InputError
from validation.report.charts import COLOURS

MAX_BYTES = 4_900_000
_LARGEST_DRAWN = 1e150  # a larger number could overflow when a script squares it
_HEAD_BYTES = 300  # a page names its generator within these
_SCRIPTS = {
    "run": ["common.js", "pictures.js", "story.js", "run.js"],
    "study": ["common.js", "study.js"],
}


def render(view: str, data: dict[str, Any], generator: str) -> str:
    """The page. Users' text enters only the packed data, never the markup."""
    packed = json.dumps(plain(data | {"colours": COLOURS}), separators=(",", ":"), allow_nan=False)
    return Template(_asset("page.html")).substitute(
        generator=generator,
        style=_asset("page.css"),
        body=_asset(f"{view}.html"),
        plotly=_plotly(),
        data=_pack(packed.encode()),
        script="\n".join(map(_asset, _SCRIPTS[view])),
    )


def plain(value: Any, digits: int = 17) -> Any:
    """JSON values with `digits` significant digits, and None for what cannot be drawn."""
    if isinstance(value, float):
        is_drawable = math.isfinite(value) and abs(value) < _LARGEST_DRAWN
        return float(f"{value:.{digits}g}") if is_drawable else None
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), digits)
    if is_dataclass(value):
        return plain(vars(value), digits)
    if isinstance(value, dict):
        return {key: plain(entry, digits) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry, digits) for entry in value]
    return value


def check_destination(out: str | os.PathLike[str], generator: str, any_html: bool) -> Path:
    """The file to write. It may replace a page by this `generator`, or else any HTML file."""
    path = Path(os.path.realpath(out))
    if not path.parent.is_dir():
        raise InputError(f"cannot write {out}: there is no folder {Path(out).parent}")
    if not path.exists():
        return path
    if not path.is_file():
        raise InputError(f"cannot write {out}: it is not a file; give a name such as report.html")
    with path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    is_ours = f'<meta name="generator" content="{generator}">'.encode() in start
    is_empty = not start
    is_html = path.suffix.lower() in (".html", ".htm")
    if not (is_ours or is_empty or (any_html and is_html)):
        raise InputError(
            f"{out} exists and is not a page by `{generator}`; choose another name with --out"
        )
    return path


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


@cache
def _plotly() -> str:
    """Plotly's script, packed. Unpacked, it alone would fill `MAX_BYTES`."""
    from plotly.offline import get_plotlyjs

    return _pack(get_plotlyjs().encode())


def _pack(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()
