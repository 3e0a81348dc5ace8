"""Search for the worst case of each statement in the paper, and confirm it rigorously.

The statements are lemma-1 to lemma-10, lemma-4-sharp, lemma-5-sharp, lemma-6-corrected,
unbiased-action, unbiased-estimator, self-concordance, theta-barrier, heaviest-action, ratio-rule,
theorem-2, theorem-3 and guarantee. Naming one also shows its text and its witness. The exit code is
0 if each verdict is the documented one: lemma-6 as printed is refuted, and the others hold. The
default set is grid:3.

examples:
  botw lemmas
  botw lemmas lemma-6 lemma-6-corrected
  botw lemmas lemma-7 heaviest-action --set assignment:4 --seed 1
  botw lemmas theta-barrier --set cube:3 --barrier universal
"""

from argparse import ArgumentParser, Namespace

from validation.cli import options, output
from validation.options import OPTIONS


def configure(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("names", nargs="*", metavar="NAME", help="the statements to check (default: all)")
    options.add_set(parser, default="grid:3")
    options.add_flag(parser, OPTIONS["barrier"])
    options.add_seed(parser, "the search and the runs")
    flag("--trials", type=int, metavar="N", help="cases for each inequality (default: 2000)")
    flag("--horizon", type=int, metavar="N", help="rounds of the theorems' runs (default: 2500)")


def execute(args: Namespace) -> int:
    from validation.lemmas import NAMES, check_lemmas

    actions = options.load_set(args)
    flags = {"barrier": args.barrier, "trials": args.trials, "horizon": args.horizon}
    given = {name: value for name, value in flags.items() if value is not None}
    with output.progress(len(set(args.names) or NAMES), "statement") as advance:
        report = check_lemmas(args.names, actions, seed=args.seed, progress=advance, **given)
    note = options.restriction(args)
    details = report.checks if args.names else []
    blocks = [*note.values(), *details, report]
    output.show(args, note | report.to_dict(), "\n\n".join(map(str, blocks)))
    return 0 if report.as_documented else 1
