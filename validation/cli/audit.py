"""Judge a trace of Algorithm 1: every rule, on every round.

It says whether this is Algorithm 1, and whether the paper's guarantee is kept.
Exit 0 is pass, 1 fail, 2 unreadable and 3 undecided.
"""

from __future__ import annotations

import math
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from validation.cli import options, output

if TYPE_CHECKING:
    from validation.audit import Report


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("trace", metavar="TRACE", help="a trace, gzipped or not; - reads a pipe")
    options.add_tolerance(parser)
    add_max_price(parser)


def add_max_price(parser: ArgumentParser) -> None:
    """Add --max-price, which turns the exit code from Algorithm 1 to its guarantee."""

    def price(text: str) -> float:
        if not 0 < float(text) < math.inf:
            raise ArgumentTypeError(f"must be a positive number, not {text}")
        return float(text)

    text = (
        "pass a run with shortcuts, if its guarantee is kept and its regret bound is at most X "
        "times that of Algorithm 1"
    )
    parser.add_argument("--max-price", type=price, metavar="X", help=text)


def execute(args: Namespace) -> int:
    from validation.audit.report import EXIT_CODES

    report = audit_with_progress(args.trace, args.tolerance, args.max_price)
    if report.verdict == "unreadable":
        print(f"botw audit: {report.error}", file=sys.stderr)
    if args.json or report.verdict != "unreadable":
        output.show(args, report.to_dict(), str(report))
    return EXIT_CODES[report.outcome]


def audit_with_progress(
    trace: str, tolerance: float = 1e-6, max_price: float | None = None
) -> Report:
    """Audit a trace, and count its rounds on a terminal."""
    from validation.audit import audit

    with output.progress(None) as advance:
        if advance is None:
            return audit(trace, tolerance, max_price=max_price)
        return audit(trace, tolerance, on_round=lambda *_: advance(1), max_price=max_price)
