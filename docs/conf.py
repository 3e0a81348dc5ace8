"""Sphinx's settings. The extensions in `_site` write the pages that come from the code."""

import sys
import tomllib
from pathlib import Path

from pygments.lexers.special import TextLexer

DOCS = Path(__file__).resolve().parent
# The site describes this checkout, whichever copy of botw is installed.
sys.path[:0] = [str(DOCS.parent), str(DOCS / "_site")]

project = "botw"
author = "The botw contributors"
release = tomllib.loads((DOCS.parent / "pyproject.toml").read_text("utf-8"))["project"]["version"]

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "sphinxarg.ext",
    "api_pages",
    "command_pages",
    "lesson_pages",
]
exclude_patterns = ["_site", "guide/lessons/downloads"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # lesson_pages has run them

highlight_language = "text"

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autosummary_generate = False
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # allows `a, b : type`
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "botw"
html_static_path = ["_site/style.css"]
html_css_files = ["style.css"]
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # a browser cannot fetch the excerpts from file:// pages
copybutton_selector = ":is(.highlight-sh, .highlight-python, .highlight-toml, .cell_input) pre"


def setup(app):
    app.add_lexer("output", TextLexer)  # what the block before it prints
