"""Judge your answers to the cases of `botw vectors`, by their properties.

ANSWERS has a JSON line for each case that you answer: its "id", and the fields of its "answer".
A kind of case with no answer at all is skipped.
Exit 0 is pass, 1 fail, 2 unreadable and 3 undecided.
"""

from argparse import ArgumentParser, Namespace
from collections import Counter

from validation.cli import options, output


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("vectors", metavar="VECTORS", help="the file that `botw vectors` wrote")
    parser.add_argument("answers", metavar="ANSWERS", help="your answers; - reads a pipe")
    options.add_tolerance(parser)


def execute(args: Namespace) -> int:
    from polytopes import InputError
    from validation.audit.reading.lines import UnreadableError
    from validation.audit.report import EXIT_CODES
    from validation.vectors.judging import judge, verdict_of

    try:
        results = judge(args.vectors, args.answers, args.tolerance)
    except UnreadableError as error:
        raise InputError(str(error)) from None
    verdict = verdict_of(results)
    counts = Counter(result.verdict for result in results)
    totals = ", ".join(f"{count} {name}" for name, count in counts.items())
    lines = [f"{verdict.upper()}: {totals}"]
    lines += [f"\n{result}" for result in results if result.verdict in ("fail", "undecided")]
    fields = {"verdict": verdict, "cases": [result.to_dict() for result in results]}
    output.show(args, fields, "\n".join(lines))
    return EXIT_CODES[verdict]
