"""The page of one run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import QhullError

from polytopes import InputError, TooLargeError
from reference_impl.parts import PAPER_RATE
from validation.audit.report import RULES
from validation.report import optional, page
from validation.report.charts import charts
from validation.report.frames import read_frames
from validation.report.history import History, Trace
from validation.report.labels import MOST_LABELS
from validation.report.layout import Layout
from validation.report.plane import MOST_NAMED, Plane
from validation.report.traced_set import TracedSet

_NEIGHBOURS = 10  # the rounds kept on each side of the one at which the page opens
_MOST_NUMBERS = 500_000  # rounds times coordinates
_LONGEST_NOTE = 2000  # characters
_CHART_DIGITS = 5
_CLEAREST_R = 1 / 3  # Figure 1 is easiest to read when it is scaled up about threefold


def run_page(
    history: History,
    path: Trace,
    *,
    name: str,
    generator: str,
    open_at: int | None = None,
    intro: Sequence[str] = (),
) -> tuple[str, dict[str, Any]]:
    """The page of the trace at `path`, which its reader knows as `name`, and facts about it."""
    actions = history.actions
    report = history.audit
    if open_at is not None and not 1 <= open_at <= report.rounds:
        raise InputError(f"the trace has rounds 1 to {report.rounds:,}, and no round {open_at}")
    # A round that diverged cannot be drawn, so its fault is shown at the one before.
    faults = report.failures or report.undecided
    fault_rounds = [min(fault.round, report.rounds) for fault in faults if fault.round]
    focus = open_at or min(fault_rounds, default=None)
    wanted = _wanted_rounds(history, focus, fault_rounds)

    plane = _plane(actions)
    frames = read_frames(path, set(wanted), actions, plane)
    data = _overview(history, name) | {"intro": intro} | _pictures(actions, plane)
    while wanted:  # a page that is too large drops the less wanted half of its rounds
        kept = sorted(wanted)
        start = focus or (1 if report.failures else _opening_round(kept, frames, plane))
        data |= {"frames": [frames[t] for t in kept], "start": start}
        html = page.render("run", data, generator)
        if len(html.encode()) <= page.MAX_BYTES:
            return html, {"rounds_shown": len(kept), "opens_at": start}
        wanted = wanted[: len(wanted) // 2]
    raise TooLargeError("this action set is too large to draw on a page of 5 MB")


def _wanted_rounds(history: History, focus: int | None, fault_rounds: list[int]) -> list[int]:
    """The rounds to show, the most wanted first."""
    last = history.audit.rounds
    neighbours = range(focus - _NEIGHBOURS, focus + _NEIGHBOURS + 1) if focus else ()
    rounds = [focus or 1, last, 1, *neighbours, *fault_rounds, *_coarse_to_fine(history.t.tolist())]
    distinct = [t for t in dict.fromkeys(rounds) if 1 <= t <= last]
    return distinct[: _MOST_NUMBERS // len(history.actions.labels)]


def _plane(actions: TracedSet) -> Plane | None:
    """None also where a wrong header, or one too fine for floats, gives no polygon."""
    try:
        with np.errstate(all="ignore"):
            plane = Plane(actions) if actions.dimension == 2 else None
    except (QhullError, ValueError, IndexError):
        return None
    return plane if plane and np.isfinite(plane.points).all() else None


def _coarse_to_fine(rounds: list[int]) -> list[int]:
    """The rounds in an order whose every beginning is spread over the whole run."""

    def power_of_two_in(position: int) -> int:
        return position & -position

    positions = sorted(range(1, len(rounds) + 1), key=power_of_two_in, reverse=True)
    return [rounds[position - 1] for position in positions]


def _opening_round(rounds: list[int], frames: dict[int, Any], plane: Plane | None) -> int:
    """The last round, or for Figure 1 the exploring one that shows it best."""
    exploring = [t for t in rounds if frames[t]["b"] and frames[t]["r"]]
    if plane and exploring:
        return min(exploring, key=lambda t: abs(frames[t]["r"] - _CLEAREST_R))
    return rounds[-1]


def _overview(history: History, name: str) -> dict[str, Any]:
    """The data of the whole run, under the keys that the page's scripts read."""
    report = history.audit
    faults = [
        {"t": fault.round, "text": optional.clip(str(fault), _LONGEST_NOTE)}
        for fault in report.failures or report.undecided
    ]
    return {
        "title": history.actions.name or name,
        "source": name,
        "verdict": report.verdict,
        "isVariant": bool(_variant(history)),
        "guarantee": None if report.guarantee is None else report.guarantee.verdict,
        "rounds": report.rounds,
        "tolerance": report.tolerance,
        "facts": _facts(history),
        "notes": [optional.clip(note, _LONGEST_NOTE) for note in _notes(history) if note],
        "unseen": list(report.unseen.values()) if report.guarantee or not report.failures else [],
        "faults": faults,
        "rules": [{"rule": rule, "paper": RULES[rule], **report.margins[rule]} for rule in RULES],
        "t": history.t,
        "charts": page.plain(charts(history), _CHART_DIGITS),
    }


def _facts(history: History) -> dict[str, Any]:
    header = history.header
    facts: dict[str, Any] = {"rounds": history.audit.rounds, "horizon T": header.horizon}
    if "regret" in history.curves:
        facts["regret"] = history.curves["regret"][-1]
    if history.actions.points is not None:
        facts["actions"] = len(history.actions.points)
    if _variant(history):
        facts["variant"] = optional.clip(_variant(history), optional.LONGEST_TITLE)
    barrier = header.fields.object("barrier")
    return facts | {
        "dimension d": history.actions.dimension,
        "barrier": barrier.single("kind") if "kind" in barrier else "facets",
        "parameter θ": header.theta,
        "step η": header.eta,
        "rule for z": header.reference,
    }


def _variant(history: History) -> str:
    """The parts that the header says are not the paper's, or an empty text."""
    header = history.header
    parts = dict(header.variant)
    if header.rate and header.rate != PAPER_RATE:
        parts.setdefault("rate", "({:g}, {:g})".format(*header.rate))
    return "; ".join(f"{part}: {description}" for part, description in parts.items())


def _notes(history: History) -> list[str]:
    report = history.audit
    notes = []
    if report.error:
        notes.append(f"Reading stopped: {report.error}.")
    notes += report.notes
    if report.cause:
        notes.append(f"The likely cause: {report.cause}")
    notes += [f"Warning: {warning}" for warning in report.warnings]
    if report.failures and report.guarantee is not None:
        headline, _, _ = repr(report.guarantee).partition("\nDepartures")
        notes.append(headline)
        notes += [f"A departure from the paper, in {each}" for each in report.guarantee.departures]
    if report.worst_ratio and report.worst_ratio > 1 + report.tolerance:
        notes.append(f"At worst, r was {report.worst_ratio:.4g} times the least.")
    if "regret" not in history.curves:
        notes.append("Regret is not shown: it needs a true_loss in every round, and a best action.")
    return notes


def _pictures(actions: TracedSet, plane: Plane | None) -> dict[str, Any]:
    pictures: dict[str, Any] = {"labels": actions.labels}
    if plane:
        shape = {"points": plane.points, "outline": plane.outline, "labels": plane.labels}
        names = []
        if len(plane.actions) <= MOST_NAMED:
            names = [actions.describe(action) for action in plane.actions]
        pictures["plane"] = shape | {"names": names}
    if actions.layout:
        pictures["graph"] = _graph(actions.layout)
    return pictures


def _graph(layout: Layout) -> dict[str, Any]:
    edges = [
        {"coordinate": j, "curve": curve.round(4), "anchor": layout.anchors[j]}
        for j, curve in layout.curves.items()
    ]
    return {
        "names": layout.names,
        "places": np.round(layout.places, 4),
        "sides": layout.sides,
        "edges": edges,
        "directed": layout.directed,
        "roomy": len(edges) <= MOST_LABELS,
    }
