"""Run the lessons of `examples/course` as notebooks, and show them as a gallery.

A lesson runs again only when its file has changed. `-D run_lessons=0` runs none.
"""

import base64
import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import jupytext
import nbformat
from nbclient import NotebookClient
from sphinx.application import Sphinx
from sphinx.util import logging
from traitlets.config import Config

ROOT = Path(__file__).resolve().parents[2]
LESSONS = sorted((ROOT / "examples" / "course").glob("[0-9]*.py"))
PAGES = ROOT / "docs" / "guide" / "lessons"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def run(notebook: nbformat.NotebookNode) -> None:
    environment = os.environ | {
        "PYTHONPATH": str(ROOT),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "OPENBLAS_NUM_THREADS": "1",
    }
    config = Config()
    with TemporaryDirectory() as folder:
        if os.name == "posix":  # a socket file spares the kernel a network port
            config.KernelManager.transport = "ipc"
            config.KernelManager.ip = f"{folder}/kernel"
        NotebookClient(notebook, config=config).execute(env=environment)


def first_figure(notebook: nbformat.NotebookNode) -> bytes | None:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                return base64.b64decode(output["data"]["image/png"])
    return None


def write_lesson(lesson: Path, with_output: bool) -> None:
    """Write the notebook to download, its first figure, and its page."""
    notebook = jupytext.read(lesson)
    notebook.metadata = {"kernelspec": KERNEL}
    if with_output:
        run(notebook)
    nbformat.write(notebook, PAGES / "downloads" / f"{lesson.stem}.ipynb")
    figure = first_figure(notebook)
    if figure:
        (PAGES / f"{lesson.stem}.png").write_bytes(figure)
    downloads = (
        f"Download this lesson as a {{download}}`notebook <downloads/{lesson.stem}.ipynb>` "
        f"or a {{download}}`script </../examples/course/{lesson.name}>`."
    )
    title, _, introduction = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{downloads}\n{introduction}"
    nbformat.write(notebook, PAGES / f"{lesson.stem}.ipynb")


def write_pages(app: Sphinx) -> None:
    (PAGES / "downloads").mkdir(parents=True, exist_ok=True)
    for lesson in LESSONS:
        figure = PAGES / f"{lesson.stem}.png"
        if not figure.exists() or figure.stat().st_mtime < lesson.stat().st_mtime:
            logging.getLogger(__name__).info("making a notebook of %s", lesson.name)
            write_lesson(lesson, with_output=app.config.run_lessons)


def gallery() -> str:
    cards = []
    for lesson in LESSONS:
        title = jupytext.read(lesson).cells[0].source.splitlines()[0].removeprefix("# ")
        figure = f"lessons/{lesson.stem}.png"
        picture = f"![]({figure})" if (PAGES.parent / figure).exists() else ""
        cards.append(f"[{picture}{title}](lessons/{lesson.stem}.ipynb)")
    contents = "\n".join(f"lessons/{lesson.stem}" for lesson in LESSONS)
    cards_block = "```{container} gallery\n" + "\n\n".join(cards) + "\n```"
    return cards_block + "\n\n```{toctree}\n:hidden:\n\n" + contents + "\n```"


def link_to_pages(app: Sphinx, docname: str, source: list[str]) -> None:
    """In the repository a link leads to a lesson's script. On the site it leads to its page."""
    text = re.sub(
        r"\]\((?:\.\./)+examples/course/(\d\w+)\.py\)", r"](/guide/lessons/\1.ipynb)", source[0]
    )
    if "<!-- gallery -->" in text:
        text = text.replace("<!-- gallery -->", gallery())
    source[0] = text


def setup(app: Sphinx) -> None:
    app.add_config_value("run_lessons", True, "env", bool)
    app.connect("builder-inited", write_pages)
    app.connect("source-read", link_to_pages)
