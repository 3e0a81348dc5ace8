"""Run a learner against an environment, or against a table of real losses.

examples:
  botw run grid:3 --env corrupted --budget 20 --horizon 2000 --trace run.jsonl
  botw run paths:net.csv --directed --source a --target z --losses delays.csv
  botw run grid:3 --engine fast --leap --horizon 1e15
"""

import os
from argparse import ArgumentParser, Namespace
from dataclasses import replace

from validation.cli import options, output
from validation.cli.audit import audit_with_progress
from validation.options import OPTIONS, Builder, keywords_for


def configure(parser: ArgumentParser) -> None:
    options.add_set(parser)
    options.add_flag(parser, OPTIONS["horizon"])
    options.add_flag(parser, OPTIONS["leap"])
    options.add_seed(parser, "the learner and the noise")
    parser.add_argument(
        "--trace", metavar="FILE", help="stream the trace here, compressed if it ends in .gz"
    )
    parser.add_argument(
        "--audit", action="store_true", help="audit the trace afterwards; exit as `botw audit` does"
    )
    options.add_environment(parser, default_noise="0.1, and 0 if adversarial")
    group = parser.add_argument_group("learner")
    options.add_flag(group, OPTIONS["learner"])
    options.add_flags(group, Builder.LEARNER)


def execute(args: Namespace) -> int:
    from polytopes import InputError
    from reference_impl import run
    from reference_impl.barriers import auto_notice
    from validation.baselines import make_learner

    if args.audit and not args.trace:
        raise InputError("--audit judges a trace, so add --trace FILE")
    options.check_output(args.trace, args)
    actions = options.load_set(args)
    environment = options.load_environment(args, actions, default_horizon=1000, default_noise=0.1)
    actions = environment.actions  # a table's columns may have named its coordinates
    keywords = keywords_for(Builder.LEARNER, vars(args))
    learner = make_learner(args.learner, actions, environment.horizon, args.seed, **keywords)

    # A leap's rounds pass ever faster, so a bar with an end would promise the wrong time.
    with output.progress(None if args.leap else learner.horizon) as advance:
        result = run(learner, environment, leap=args.leap, trace=args.trace, progress=advance)

    heading = {"set": actions.name, **options.restriction(args)}
    if notice := auto_notice(args.barrier, result.barrier):
        heading["auto"] = f"{notice}, since the set's facets are out of reach"
    # A file's weights or columns could be taken for the losses.
    from_file = os.path.isfile(args.set.partition(":")[2])
    if from_file and args.mean is None and args.losses is None and not args.rewards:
        heading["losses"] = "made up by botw; for your own, give --mean or --losses"
    heading |= {"learner": args.learner, "engine": args.engine}
    exit_code = 0
    if args.audit:
        from validation.audit.report import EXIT_CODES

        report = audit_with_progress(args.trace)
        heading["audit"] = report.verdict
        if report.verdict != "pass" and report.guarantee:
            heading["guarantee"] = report.guarantee.verdict
        exit_code = EXIT_CODES[report.verdict]
        if report.verdict == "pass":
            result = replace(result, certified_rounds=report.rounds)
    output.show(args, heading | result.to_dict(), f"{output.table(heading)}\n{result}")
    return exit_code
