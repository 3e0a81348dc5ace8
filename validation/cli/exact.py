"""Compute the distribution of a short run's regret, by walking every outcome of every round.

"Exact" means no sampling error. Each subproblem is solved in floats and certified, and ties are
broken as in `botw run`. A stochastic environment also gets c*, beside the paper's d/Δ_min.

examples:
  botw exact simplex:2 --horizon 6
  botw exact grid:3 --horizon 2 --adversary adaptive --noise 0.1
  botw exact simplex:3 --horizon 2 --barrier lifted --noise-kind bernoulli
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from validation.cli import options, output
from validation.options import Builder, keywords_for

if TYPE_CHECKING:
    from reference_impl import Environment

_SMALLEST_GAP = 1e-12  # a smaller Δ_min is a tie, up to rounding


def configure(parser: ArgumentParser) -> None:
    options.add_set(parser)
    flag = parser.add_argument
    flag("--horizon", type=int, required=True, metavar="N", help="rounds")
    flag(
        "--max-outcomes",
        type=int,
        metavar="N",
        help="refuse a tree that could be larger (default: 1000000)",
    )
    options.add_seed(parser, "--adversary random")
    options.add_environment(parser, default_noise="0")
    options.add_flags(parser.add_argument_group("learner"), Builder.ALGORITHM)


def execute(args: Namespace) -> int:
    from reference_impl import Algorithm
    from validation.exact import exact_regret

    actions = options.load_set(args)
    environment = options.load_environment(
        args, actions, default_horizon=args.horizon, default_noise=0.0
    )
    keywords = keywords_for(Builder.ALGORITHM, vars(args))
    algorithm = Algorithm(environment.actions, args.horizon, **keywords)
    limit = {} if args.max_outcomes is None else {"max_outcomes": args.max_outcomes}
    with output.progress(None, "state") as advance:
        law = exact_regret(environment, algorithm, progress=advance, **limit)

    heading = {"set": actions.name, **options.restriction(args)}
    constants = _instance_constants(environment)
    heading_lines = [_line(name, value) for name, value in heading.items()]
    text = "\n".join([*heading_lines, str(law), "", *_constant_lines(constants)])
    output.show(args, heading | constants | law.to_dict(), text)
    return 0


def _instance_constants(environment: Environment) -> dict[str, Any]:
    """Compute c* and d/Δ_min where they are defined. Where c* is missing, a note says why."""
    from polytopes import InputError
    from reference_impl import CertificationError, Stochastic
    from validation.exact import instance_constant

    fields: dict[str, Any] = dict.fromkeys(["c_star", "d_over_delta_min", "c_star_note"])
    if not isinstance(environment, Stochastic):
        return fields | {"c_star_note": "c* is defined only for a stochastic environment"}
    actions = environment.actions
    gap = actions.gap(environment.mean)
    if gap is not None and gap > _SMALLEST_GAP:
        fields["d_over_delta_min"] = actions.dimension / gap
    try:
        return fields | {"c_star": instance_constant(actions, environment.mean).value}
    except (InputError, CertificationError) as error:
        return fields | {"c_star_note": str(error)}


def _constant_lines(constants: dict[str, Any]) -> list[str]:
    if constants["c_star"] is None:
        lines = [_line("c*", f"none: {constants['c_star_note']}")]
    else:
        lines = [_line("c*", f"{constants['c_star']:.6g}  (for Gaussian noise of variance 1)")]
    if constants["d_over_delta_min"] is not None:
        lines.append(_line("d/Δ_min", f"{constants['d_over_delta_min']:.6g}"))
    return lines


def _line(name: str, value: str) -> str:
    """Align a name and its value with the columns of the printed law."""
    return f"{name:<20}{value}"
