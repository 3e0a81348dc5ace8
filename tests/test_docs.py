"""Every block of the README and the docs runs, a page at a time, and no link is broken.

A page's blocks run in order, in a fresh folder that holds a copy of `examples`.

- `python` blocks share their variables.
- Each line of an `sh` block is a command. It must exit with 0, or as its comment `# exits N` says.
  Installing, linting and building the site are left to `.ci/run`, which must have the same line.
- An `output` block is what the block before it printed. `...` is any text, and times may differ.
- A block below `<!-- file: NAME -->` is saved under that name, for a later command to read.
"""

import doctest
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
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n+)?```(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# What makes a long command short. A command whose output is shown runs whole.
REDUCED = {
    "botw study": "--max-horizon 50 --max-seeds 2 --jobs 1",
    "botw bench": "simplex:2 --rounds 3",
    "python -m pytest": f"--collect-only -q {shlex.quote(str(ROOT / 'tests' / 'fast'))}",
}
every_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix()
)


def is_run_by_ci(line):
    script = (ROOT / ".ci" / "run").read_text("utf-8")
    if line.startswith("python3 -m venv"):
        return line in README.read_text("utf-8").splitlines()  # the script reads them from there
    return f"\nin_venv {line.partition('#')[0].strip()}" in script


def run_command(line, reduced):
    program, *words = shlex.split(line, comments=True)
    if program not in ("botw", "python"):
        assert is_run_by_ci(line), f"nothing runs {line}"
        return
    for start, more in REDUCED.items():
        if reduced and line.startswith(start):
            words += shlex.split(more)
    code = main(words) if program == "botw" else subprocess.call([sys.executable, *words])
    stated = re.search(r"# exits (\d)", line)
    assert code == (int(stated[1]) if stated else 0), line


def shows(shown, printed):
    """Whether `shown` is what was printed, apart from its times and what `...` leaves out."""
    pattern = re.sub(r"[\d.]+( s|x)\b", r"...\1", shown)  # a time, or a speed-up
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(pattern, printed, flags)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    """The anchors of a page's headings, as GitHub and MyST form them."""
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@every_page
def test_the_blocks_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capfd):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    variables = {"__name__": "page"}
    printed = ""
    for number, (file, language, block) in enumerate(blocks):
        next_languages = [language for _, language, _ in blocks[number + 1 : number + 2]]
        if file:
            Path(file).write_text(block, "utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), variables)
        elif language == "sh":
            for line in filter(None, block.replace("\\\n", " ").splitlines()):
                run_command(line, reduced=next_languages != ["output"])
        elif language == "output":
            assert shows(block, printed), f"the page shows\n{block}\nbut it prints\n{printed}"
        else:
            assert language in ("text", "bibtex", "{toctree}"), f"no test reads this {language}"
        printed = capfd.readouterr().out


def test_shown_output_may_differ_only_in_times_and_gaps():
    printed = "rounds  300\nregret  60.4\ntime    1.64 s\n"
    assert shows("rounds  300\n...\ntime    12 s\n", printed)
    assert not shows("rounds  300\nregret  60.5\n...\n", printed)
    assert not shows("rounds  300\ntime    1.64 s\n", printed)


@every_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = README.read_text("utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:] if page.name != "index.md"]
    assert [path for path in paths if f"({path})" not in readme] == []


def test_the_course_lists_every_lesson():
    course = (ROOT / "docs" / "guide" / "course.md").read_text("utf-8")
    lessons = [path.name for path in (ROOT / "examples" / "course").glob("[0-9]*.py")]
    assert lessons
    assert [name for name in lessons if name not in course] == []


def test_the_map_of_the_paper_names_real_functions():
    page = (ROOT / "docs" / "mathematics" / "paper.md").read_text("utf-8")
    names = re.findall(r"`((?:reference_impl|polytopes|validation)\.[\w.]+)`", page)
    assert len(names) > 10
    for name in names:
        assert pkgutil.resolve_name(name)


def test_the_citations_agree():
    readme = README.read_text("utf-8")
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    facts = re.findall(r'^ *(?:title|version|year): "?([^"\n]+)', citation, re.MULTILINE)
    assert len(facts) == 4
    assert [fact for fact in facts if f"{{{fact}}}" not in readme] == []
