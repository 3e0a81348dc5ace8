"""Learn the quickest of four routes to work, certify and audit every round, and write a page."""

from __future__ import annotations

import tempfile
import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from validation.cli import output

if TYPE_CHECKING:
    from reference_impl import Result, Stochastic
    from validation.report import History

_GENERATOR = "botw demo"
_ROUNDS = 1200
_NOISE = 0.05  # hours
# Where the page draws each place.
_PLACES = {
    "Home": (0, 0),
    "Bridge": (1, 0.8),
    "Tunnel": (1, -0.8),
    "Market": (2, 0),
    "Park": (3, 0.8),
    "Docks": (3, -0.8),
    "Work": (4, 0),
}
# The mean time of each road, in hours.
_ROADS = {
    ("Home", "Bridge"): 0.02,
    ("Bridge", "Market"): 0.03,
    ("Home", "Tunnel"): 0.22,
    ("Tunnel", "Market"): 0.23,
    ("Market", "Park"): 0.15,
    ("Park", "Work"): 0.15,
    ("Market", "Docks"): 0.03,
    ("Docks", "Work"): 0.02,
}


def configure(parser: ArgumentParser) -> None:
    text = "the page to write (default: %(default)s)"
    parser.add_argument("--out", default="botw-demo.html", metavar="FILE.html", help=text)


def execute(args: Namespace) -> int:
    from reference_impl import Learner, run
    from reference_impl.formats.storage import write_atomically
    from validation.audit.report import EXIT_CODES
    from validation.report import read_history
    from validation.report.page import check_destination
    from validation.report.run_page import run_page

    destination = check_destination(args.out, _GENERATOR, any_html=False)
    environment = commute()
    learner = Learner(environment.actions, _ROUNDS, seed=0)
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "demo.jsonl")
        with output.progress(_ROUNDS) as advance:
            result = run(learner, environment, trace=trace, progress=advance)
        history = read_history(trace)
        story = _story(environment, result, history)
        intro = story[:2]  # the problem and the regret
        html, _ = run_page(history, trace, name=_GENERATOR, generator=_GENERATOR, intro=intro)
    write_atomically(destination, html)
    heading = {"set": environment.actions.name, "learner": "botw", "engine": "oracle"}
    fields = heading | {"audit": history.audit.verdict, **result.to_dict()}
    closing = f"Open this page to step through the rounds:\n{destination}"
    text = "\n\n".join([*(textwrap.fill(part, 80) for part in story), closing])
    output.show(args, fields | {"report": str(destination)}, text)
    return EXIT_CODES[history.audit.verdict]


def commute() -> Stochastic:
    """Build the town. Its routes span a plane, so the page can draw the paper's Figure 1."""
    import networkx as nx

    from polytopes import paths
    from reference_impl import Stochastic

    town = nx.DiGraph(list(_ROADS))
    nx.set_node_attributes(town, _PLACES, "pos")
    times = [_ROADS[road] for road in town.edges]
    return Stochastic(paths(town, "Home", "Work"), _ROUNDS, times, noise=_NOISE)


def _story(environment: Stochastic, result: Result, history: History) -> list[str]:
    """Explain the run in four paragraphs: the problem, the regret, the bound and the checks."""
    from validation.lemmas import regret_bounds

    times = environment.actions.points @ environment.mean
    gaps = times - times.min()
    regret = history.curves["regret"]
    exploration = history.curves["r"]
    quarter = _ROUNDS // 4
    early_regret = regret[quarter - 1]
    late_regret = regret[-1] - regret[-1 - quarter]
    bound = min(regret_bounds(result.parameters, result.assumptions).values())
    return [
        f"On each of {_ROUNDS:,} days a commuter takes one of {len(times)} routes from Home to "
        f"Work, and sees only that trip's time, give or take {60 * _NOISE:.0f} minutes. The routes "
        f"average {60 * times.min():.0f} to {60 * times.max():.0f} minutes, and the quickest is "
        f"{result.best_action}.",
        f"Algorithm 1 lost {result.regret:.0f} hours against always taking that route: this is its "
        f"regret. It lost {early_regret:.0f} in the first {quarter} days and {late_regret:.0f} "
        f"in the last {quarter}, as its chance of exploring fell from {exploration[0]:.0%} to "
        f"{exploration[-1]:.0%}. Choosing at random would lose "
        f"{_ROUNDS * gaps.mean():.0f} on average.",
        f"This is one short run. The paper's analysis promises only that the expected regret is "
        f"below {bound:,.0f} hours here, and their log T rate shows over far longer runs.",
        f"{result.certified_rounds:,} of {result.rounds:,} rounds were solved in CVXPY and "
        f"certified, in {result.seconds:.1f} s. The verdict of the auditor, which shares no code "
        f"with the learner: {history.audit.verdict}.",
    ]
