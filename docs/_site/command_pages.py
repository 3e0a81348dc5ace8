"""A page for each command, from its parser."""

import argparse
import re
import textwrap

from generated import heading, write_folder
from sphinx.application import Sphinx

from validation import cli


def commands_of(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    [commands] = [action for action in parser._actions if action.dest == "command"]
    return commands.choices


def command_parser(name: str) -> argparse.ArgumentParser:
    return commands_of(cli._parser(name))[name]


def escaped(text: str) -> str:
    """Keep c* from being read as markup, and --flag from turning into a dash."""
    return re.sub(r"[*|]|-(?=-)", r"\\\g<0>", text)


def whole_parser() -> argparse.ArgumentParser:
    """The parser with every command's arguments. `botw` itself sets up only the chosen one."""
    parser = cli._parser("")
    commands = commands_of(parser)
    for name in commands:
        commands[name] = command_parser(name)
        commands[name].description = f"botw {name}"  # the search shows this as its title
        for action in commands[name]._actions:
            action.help = action.help and escaped(action.help)
    return parser


def as_rst(paragraph: str) -> str:
    """A paragraph with indented lines, such as the examples, keeps its layout."""
    if any(line.startswith(" ") for line in paragraph.splitlines()):
        return ".. code-block:: text\n\n" + textwrap.indent(paragraph, "   ")
    return escaped(paragraph)


def command_page(name: str) -> str:
    arguments = (
        f".. argparse::\n   :ref: command_pages.whole_parser\n   :path: {name}\n"
        "   :nodescription:\n   :nodefault:"
    )
    paragraphs = map(as_rst, command_parser(name).description.strip().split("\n\n"))
    return "\n\n".join([heading(f"botw {name}"), *paragraphs, arguments]) + "\n"


def write_pages(app: Sphinx) -> None:
    pages = {f"{name}.rst": command_page(name) for name in commands_of(cli._parser(""))}
    write_folder(app.srcdir / "reference" / "commands", pages)


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
