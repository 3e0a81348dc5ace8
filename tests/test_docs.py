"""Every sh and python block of the README and the docs runs, a page at a time."""

import importlib
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from validation.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# What makes a long command short.
REDUCED = {
    "botw study": "--max-horizon 50 --max-seeds 2",
    "botw bench": "simplex:2 --rounds 3",
    "python -m pytest": f"--collect-only -q {shlex.quote(str(ROOT / 'tests' / 'fast'))}",
}


def run_line(line):
    if line.startswith("python3 -m venv"):
        return  # .ci/run runs the two commands that install
    wanted = int(found[1]) if (found := re.search(r"# exits (\d)", line)) else 0
    program, *words = shlex.split(line, comments=True)
    words += shlex.split(
        next((more for start, more in REDUCED.items() if line.startswith(start)), "")
    )
    if program == "botw":
        assert main(words) == wanted, line
    else:
        assert program == "python", line
        assert subprocess.run([sys.executable, *words]).returncode == wanted, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_blocks_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    text, namespace = page.read_text("utf-8"), {"__name__": "page"}
    for language, block in re.findall(r"^```(\S*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        assert language in ("sh", "python", "text", "toml", "json", "{toctree}")
        if language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language == "sh":
            for line in filter(None, block.replace("\\\n", " ").splitlines()):
                run_line(line)
    for link in re.findall(r"\]\((?!https?:)([^)#\s]+)", text):
        assert (page.parent / link).exists(), link


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    packages = re.findall(
        r"^(?:##|\|) `(botw|polytopes\S*|reference_impl|validation\S+)`", page, re.M
    )
    assert len(packages) > 10
    for package in packages:
        if package == "validation.fast":
            pytest.importorskip("numba")
        names = importlib.import_module(package).__all__
        assert [name for name in names if f"`{name}" not in page] == []


def test_the_map_of_the_paper_names_real_functions():
    names = re.findall(
        r"`((?:reference_impl|polytopes|validation)\.[\w.]+)`",
        (ROOT / "docs" / "mathematics" / "paper.md").read_text("utf-8"),
    )
    assert len(names) > 10
    for name in names:
        assert pkgutil.resolve_name(name)
