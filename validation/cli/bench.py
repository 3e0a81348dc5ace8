"""Time a round by each route, and measure each route's peak memory, in one run.

The routes: literal (one LP built anew for each action and axis point), the certified engine, the
solvers' own share of it, the audit, and the fast engine: plain, traced and leaping. The standard
suite takes about eight minutes. It ends with whole runs on lists of random unit vectors, which
`botw bench lists` times alone.
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from validation.cli import output

_PARTS = {"solvers": "solver_seconds", "audit": "audit_seconds", "beside": "beside_seconds"}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sets", nargs="*", metavar="SET", help="such as grid:5 (default: the standard suite)"
    )
    parser.add_argument(
        "--rounds", type=int, metavar="N", help="the rounds to time (default: by the set's size)"
    )
    parser.add_argument("--source", metavar="NODE", help="where the paths of a paths:FILE start")
    parser.add_argument("--target", metavar="NODE", help="where they end")
    parser.add_argument("--beside", metavar="FOLDER", help="also time this checkout of a release")


def execute(args: Namespace) -> int:
    from polytopes import InputError
    from validation.bench import suite

    if args.rounds is not None and args.rounds < 1:
        raise InputError(f"--rounds must be at least 1, not {args.rounds}")
    ends = {"source": args.source, "target": args.target}
    jobs = suite.jobs_for(args.sets, args.rounds, ends)
    timings = []
    with output.progress(len(jobs), "job") as advance:
        for timing in suite.run_jobs(jobs, args.beside):
            if timing is not None:
                timings.append(timing)
            if advance:
                advance(1)
    fields = {"timings": timings, **suite.ratios(timings)}
    output.show(args, fields, _text(**fields))
    return 0


def _text(
    timings: list[dict[str, Any]],
    ratios: dict[str, Any],
    longer: list[dict[str, Any]],
    lists: dict[str, float],
) -> str:
    width = max(len(timing["set"]) for timing in timings) + 2
    lines = [
        f"{'set':<{width}}{'route':<9}{'rounds':>9}{'ms a round':>12}{'s in all':>10}{'peak MB':>9}"
    ]
    for timing in timings:
        lines += _timing_lines(timing, width)
    lines.append("")
    for spec, set_ratios in ratios.items():
        shown = "   ".join(f"{name} {ratio:.4g}" for name, ratio in set_ratios.items())
        lines.append(f"{spec:<{width}}{shown}")
    for growth in longer:
        time_ratio = growth["seconds"] * growth["rounds"]
        memory_ratio = growth.get("peak_mb", float("nan"))
        lines.append(
            f"{growth['route']} on {growth['set']}, {growth['rounds']:g} times as long: "
            f"{time_ratio:.3g} times the time, {memory_ratio:.2f} times the memory"
        )
    for spec, ratio in lists.items():
        lines.append(f"{spec}, built, run and audited: {ratio:.2f} of 10,000 rounds of grid:4")
    return "\n".join(lines)


def _timing_lines(timing: dict[str, Any], width: int) -> list[str]:
    """Format a route's row, and below it any time of the solvers and of the other release."""
    milliseconds = 1e3 * timing["seconds"]
    total_seconds = timing["seconds"] * timing["rounds"]
    peak = f"{timing['peak_mb']:.0f}" if timing["peak_mb"] else "-"
    lines = [
        f"{timing['set']:<{width}}{timing['route']:<9}{timing['rounds']:>9g}"
        f"{milliseconds:>12.4g}{total_seconds:>10.3g}{peak:>9}"
    ]
    for name, key in _PARTS.items():
        if timing.get(key):
            lines.append(f"{'':<{width}} {name:<17}{1e3 * timing[key]:>12.4g}")
    return lines
