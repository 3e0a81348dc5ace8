"""Run your implementation through scenarios that bring out bugs, and audit each.

    botw check -- python mine.py

COMMAND is started once for each scenario, and talks in JSON Lines on its standard input and output:
  1. It reads a trace's header, which has a "seed" for its coins.
  2. Each round it writes {"a": [...]}, reads {"loss": f}, and writes the round's line of the trace.
  3. It stops after "horizon" rounds, or when its input ends.
Exit 0 is pass, 1 fail, 2 unreadable (it crashed or wrote other text) and 3 undecided (a timeout).
"""

import signal
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from validation.cli import options, output


def configure(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("program", nargs="+", metavar="COMMAND", help="after --, your program and its arguments")
    flag("--paper", action="store_true", help="only full-dimensional sets in the unit ball, ρ = 1")
    flag("--scenario", metavar="NAME", help="run only this one")
    flag(
        "--reference",
        choices=["best", "heaviest", "any", "unscaled"],
        default="best",
        help="your rule for z, which the header will state (default: best)",
    )
    flag("--kappa", type=float, default=1, metavar="X", help="r may be X times the least")
    options.add_tolerance(parser)
    options.add_seed(parser, "the losses and coins")
    flag(
        "--timeout",
        type=float,
        default=20,
        metavar="SECONDS",
        help="how long to wait for each line (default: 20)",
    )
    flag("--keep", default=".", metavar="DIR", help="the folder for failing traces (default: .)")


def execute(args: Namespace) -> int:
    from validation.audit.report import EXIT_CODES
    from validation.check import check
    from validation.check.scenarios import choose

    rounds = sum(scenario.rounds for scenario in choose(args.scenario, args.paper))
    with _exit_on_termination(), output.progress(rounds) as advance:
        report = check(
            args.program,
            scenario=args.scenario,
            paper=args.paper,
            reference=args.reference,
            kappa=args.kappa,
            tolerance=args.tolerance,
            seed=args.seed,
            timeout=args.timeout,
            keep=args.keep,
            on_round=advance,
        )
    if args.json and report.first.error:
        print(f"botw check: {report.first.error}", file=sys.stderr)
    output.show(args, report.to_dict(), str(report))
    return EXIT_CODES[report.verdict]


@contextmanager
def _exit_on_termination() -> Iterator[None]:
    """Turn SIGTERM and SIGHUP into `SystemExit`, so that the user's program is stopped with us.

    It runs in a session of its own, and would outlive an abrupt end of this process.
    """
    may_set_handlers = threading.current_thread() is threading.main_thread()
    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)  # Windows has no SIGHUP
            if may_set_handlers and number and signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, lambda received, _: sys.exit(128 + received))
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield
