"""Judge a trace of Algorithm 1: every rule, on every round.

Exit 0 is pass, 1 fail, 2 unreadable and 3 undecided.
"""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from validation.cli import options, output

if TYPE_CHECKING:
    from validation.audit import Report


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("trace", metavar="TRACE", help="a trace, gzipped or not; - reads a pipe")
    options.add_tolerance(parser)


def execute(args: Namespace) -> int:
    from validation.audit.report import EXIT_CODES

    report = audit_with_progress(args.trace, args.tolerance)
    if report.verdict == "unreadable":
        print(f"botw audit: {report.error}", file=sys.stderr)
    if args.json or report.verdict != "unreadable":
        output.show(args, report.to_dict(), str(report))
    return EXIT_CODES[report.verdict]


def audit_with_progress(trace: str, tolerance: float = 1e-6) -> Report:
    """Audit a trace, and count its rounds on a terminal."""
    from validation.audit import audit

    with output.progress(None) as advance:
        if advance is None:
            return audit(trace, tolerance)
        return audit(trace, tolerance, on_round=lambda *_: advance(1))
