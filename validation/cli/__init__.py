"""The `botw` command.

Each command is a module with `configure(parser)` and `execute(args) -> exit code`. It imports
what it needs inside `execute`, so that help answers at once.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from validation.cli import output

__all__ = ["main"]

_COMMANDS = {
    "demo": "a short certified run on a built-in network, explained",
    "describe": "count an action set's actions, dimension and facets",
    "run": "run a learner against an environment or a table of losses",
    "check": "run your implementation through scenarios that bring out bugs",
    "audit": "judge another implementation's trace, rule by rule",
    "vectors": "write test cases for each subproblem, with certified answers",
    "judge": "judge another implementation's answers to those test cases",
    "lemmas": "check the paper's lemmas and theorems numerically",
    "exact": "compute a short run's regret with no sampling error",
    "study": "sweep sets, environments, learners, horizons and seeds",
    "report": "turn a trace or a study into a page to step through",
    "bench": "time each route to a round, and measure its memory",
}
_FAILED_CERTIFICATE = 1
_BAD_INPUT = 2
# A shell reports 128 plus the signal's number, which is 2 for SIGINT and 13 for SIGPIPE.
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    """A parser whose errors take one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        flag = re.match(r"argument (--[\w-]+): expected one argument", message)
        if flag:
            message += f"; a value that starts with a minus sign is written {flag[1]}=VALUE"
        self.exit(_BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, as `botw` does in a shell.

    Parameters
    ----------
    argv : list of str, optional
        The words after `botw`. The default is those of this process.

    Returns
    -------
    int
        The exit code: 0 for success, 1 for a failed certificate or check, 2 for bad input, and 3
        for a check that is undecided. A faulty flag and `--help` raise `SystemExit` instead.

    Examples
    --------
    >>> main(["describe", "simplex:3", "--json"])  # doctest: +ELLIPSIS
    {"set": ..., "actions": 3, "dimension": 2, "facets": 3, ...}
    0
    """
    argv = sys.argv[1:] if argv is None else list(argv)
    # BLAS threads cost more than they give on matrices this small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    output.spell_symbols()
    parser = _parser(argv[0] if argv else "")
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help()
        return _BAD_INPUT
    try:
        with output.readings() as readings, output.notices(args.command):
            args.readings = readings  # for `output.show`
            code = int(args.execute(args))
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        print("botw: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output as it exits, which would raise again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except Exception as error:
        code = _exit_code(error)
        print(f"botw {args.command}: {error}", file=sys.stderr)
        if args.json:
            print(json.dumps({"error": str(error)}))
        return code


def _exit_code(error: Exception) -> int:
    """Return the code of an error that users can meet. Any other is a bug, and is raised again."""
    from polytopes import InputError

    if isinstance(error, InputError | OSError):
        return _BAD_INPUT
    from reference_impl import CertificationError

    if isinstance(error, CertificationError):
        return _FAILED_CERTIFICATE
    raise error


def _parser(chosen: str) -> argparse.ArgumentParser:
    """Build the parser. `chosen` is the first word, and only that command is imported."""
    parser = _Parser(
        prog="botw",
        description="Ito and Takemura's best-of-three-worlds linear bandit algorithm, certified.",
        epilog="Start with `botw demo`. Each command has its own --help.",
    )
    if chosen == "--version":
        from importlib.metadata import version  # slow to import

        parser.add_argument("--version", action="version", version=f"botw {version('botw')}")
    else:
        parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"{__name__}.{name}")
            command.description = module.__doc__
            command.formatter_class = argparse.RawDescriptionHelpFormatter
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(execute=module.execute)
    return parser
