"""Turn a trace, or a study's folder, into one page that works offline.

A trace is audited on the way, and the page opens at the first round that fails. The exit code is 0
whatever the verdict, and 2 if the input is malformed.

examples:
  botw report run.jsonl --out run.html
  botw report first-study/ --out study.html
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from validation.cli import options, output


def configure(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("trace", metavar="TRACE", help="a trace, gzipped or not (- reads a pipe), or a study")
    flag("--out", required=True, metavar="FILE.html", help="the page to write")
    flag("--round", type=int, metavar="N", help="open at this round, and keep its neighbours")
    options.add_tolerance(parser)


def execute(args: Namespace) -> int:
    from validation.report import write_report

    with output.progress(_expected_rounds(args.trace)) as advance:
        facts = write_report(
            args.trace, args.out, tolerance=args.tolerance, open_at=args.round, progress=advance
        )
    if facts.get("error"):
        print(f"botw report: {facts['error']}; the page has the rounds before", file=sys.stderr)
    output.show(args, facts, _text(facts))
    return 2 if facts.get("error") else 0


def _expected_rounds(trace: str) -> int | None:
    """Read the horizon from a trace's file. A pipe is left alone, as it can be read only once."""
    from validation.report.history import read_header

    return read_header(trace).horizon if trace != "-" and os.path.isfile(trace) else None


def _text(facts: dict[str, Any]) -> str:
    if "runs" in facts:  # a study
        rows = {"runs": f"{facts['runs']:,}, of which {facts['failed']:,} failed"}
    else:
        rows = {"audit": facts["verdict"]}
        if facts["failure"]:
            rows["first failure"] = facts["failure"].splitlines()[0]
        rows["rounds"] = f"{facts['rounds']:,}, of which the slider has {facts['rounds_shown']:,}"
    return output.table(rows | {"report": facts["report"]})
