"""A page for each command, from its parser."""

import argparse
import textwrap

from generated import heading, write_folder
from sphinx.application import Sphinx

from validation import cli


def commands_of(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    [commands] = [action for action in parser._actions if action.dest == "command"]
    return commands.choices


def whole_parser() -> argparse.ArgumentParser:
    """The parser with every command's arguments. `botw` itself sets up only the chosen one."""
    parser = cli._parser("")
    commands = commands_of(parser)
    for name in commands:
        commands[name] = commands_of(cli._parser(name))[name]
    return parser


def as_rst(paragraph: str) -> str:
    """A paragraph with indented lines, such as the examples, keeps its layout."""
    if any(line.startswith(" ") for line in paragraph.splitlines()):
        return ".. code-block:: text\n\n" + textwrap.indent(paragraph, "   ")
    return paragraph.replace("*", r"\*").replace("|", r"\|")


def command_page(name: str, parser: argparse.ArgumentParser) -> str:
    arguments = (
        f".. argparse::\n   :ref: command_pages.whole_parser\n   :path: {name}\n"
        "   :nodescription:\n   :nodefault:"
    )
    paragraphs = map(as_rst, parser.description.strip().split("\n\n"))
    return "\n\n".join([heading(f"botw {name}"), *paragraphs, arguments]) + "\n"


def write_pages(app: Sphinx) -> None:
    commands = commands_of(whole_parser())
    pages = {f"{name}.rst": command_page(name, parser) for name, parser in commands.items()}
    write_folder(app.srcdir / "reference" / "commands", pages)


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
