"""Write test cases for each step of a round, with answers from the certified engine.

Each case names the bug that it catches. `botw judge` judges your answers to them.
"""

import json
from argparse import ArgumentParser, Namespace
from collections import Counter

from validation.cli import options, output
from validation.options import OPTIONS


def configure(parser: ArgumentParser) -> None:
    options.add_set(parser)
    parser.add_argument("--out", required=True, metavar="FILE", help="the JSON Lines file to write")
    options.add_seed(parser, "the generic cases")
    parser.add_argument(
        "--all", action="store_true", help="add the cases of β, m and ℓ̂ (version 2)"
    )
    options.add_flag(parser, OPTIONS["barrier"])


def execute(args: Namespace) -> int:
    from reference_impl.barriers import make_barrier
    from reference_impl.formats.storage import write_atomically
    from validation.vectors.cases import make_vectors
    from validation.vectors.judging import KINDS

    options.check_output(args.out, args)
    actions = options.load_set(args)
    barrier = make_barrier(actions, args.barrier)
    header, *cases = make_vectors(actions, args.seed, KINDS if args.all else None, barrier)
    write_atomically(args.out, "".join(json.dumps(line) + "\n" for line in [header, *cases]))
    kinds = Counter(case["kind"] for case in cases)
    fields = {
        "set": actions.name,
        **options.restriction(args),
        "barrier": barrier.name,
        "out": args.out,
        "version": header["version"],
        "cases": len(cases),
    }
    counts = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    if "beta" not in kinds:
        counts += " (--all adds β, m and ℓ̂)"
    output.show(args, fields | {"kinds": kinds}, output.table(fields | {"kinds": counts}))
    return 0
