"""Run your implementation through scenarios that bring out bugs, and audit each.

    botw check -- python mine.py
    botw check --set grid:4 -- ./paths-only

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
from validation.cli.audit import add_max_price
from validation.options import OPTIONS, Builder, taken_by


def configure(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("program", nargs="+", metavar="COMMAND", help="after --, your program and its arguments")
    flag("--paper", action="store_true", help="only full-dimensional sets in the unit ball, ρ = 1")
    flag("--scenario", metavar="NAME", help="run only this one")
    flag("--quick", action="store_true", help="leave out the few scenarios that take most time")
    options.add_set(parser, default="")
    options.add_flag(parser, OPTIONS["barrier"])
    flag(
        "--reference",
        choices=["best", "heaviest", "radial", "ratio", "any", "unscaled"],
        help="your rule for z, which the header will state (default: best; radial on a ball)",
    )
    flag("--kappa", type=float, default=1, metavar="X", help="r may be X times the least")
    options.add_tolerance(parser)
    add_max_price(parser)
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
    from polytopes import InputError
    from validation.audit.report import EXIT_CODES
    from validation.check import check
    from validation.check.suite import scenarios_for

    for option in taken_by(Builder.SET):
        if not args.set and getattr(args, option.name, None):
            raise InputError(f"{option.flag} goes only with --set")
    barrier = args.barrier or "auto"
    scenarios = scenarios_for(args.scenario, args.paper, args.quick, bool(args.set), barrier)
    rounds = sum(scenario.rounds * len(scenario.seeds(args.seed)) for scenario in scenarios)
    actions = options.load_set(args) if args.set else None
    with _exit_on_termination(), output.progress(rounds) as advance:
        report = check(
            args.program,
            scenario=args.scenario,
            paper=args.paper,
            quick=args.quick,
            actions=actions,
            barrier=barrier,
            reference=args.reference,
            kappa=args.kappa,
            tolerance=args.tolerance,
            max_price=args.max_price,
            seed=args.seed,
            timeout=args.timeout,
            keep=args.keep,
            on_round=advance,
        )
    if args.json and report.first.error:
        print(f"botw check: {report.first.error}", file=sys.stderr)
    note = options.restriction(args)
    output.show(args, report.to_dict() | note, "\n".join([*note.values(), str(report)]))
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
