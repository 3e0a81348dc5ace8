"""A trace, audited and thinned into curves."""

import math
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from validation.audit import Report, audit
from validation.audit.reading.fields import Fields
from validation.audit.reading.lines import UnreadableError
from validation.audit.reading.records import MAX_COORDINATES, Header, open_trace
from validation.audit.report import RULES
from validation.lemmas.bounds import lemma_5_bound
from validation.report import optional
from validation.report.stretches import Stretch, Stretches
from validation.report.traced_set import TracedSet

Trace = str | os.PathLike[str]
Progress = Callable[[int], object]
_ROUND_RULES = [rule for rule in RULES if rule not in ("header", "draws")]
_CERTIFICATES = ["ftrl", "gauge", "mix", "x_mix"]


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """How a run went, at no more than 2,000 of its rounds.

    Attributes
    ----------
    audit : validation.audit.Report
    t : ndarray
        The rounds. Each stands for the stretch since the one before.
    curves : dict of ndarray
        `beta` at t; the stretch's mean `r`, with `r_low` and `r_high`; the root mean square
        `error` of ⟨m, a⟩ against the loss; and Lemma 5's `bound` at the Σg so far. If every round
        has its `true_loss`, also `error_without_noise`, and `regret` and `regret_of_x` against
        the best fixed action of the first t rounds. Regret and bound are in the user's unit. The
        bound is NaN unless the audit passes and, beside a regret, the adversary is oblivious.
    margins, certificates : dict of ndarray
        The stretch's worst error in each of the audit's rules, and in each certificate that the
        trace itself states.
    """

    audit: Report
    t: Array
    curves: dict[str, Array]
    margins: dict[str, Array]
    certificates: dict[str, Array]
    header: Header
    actions: TracedSet

    def __repr__(self) -> str:
        regret = f", regret {self.curves['regret'][-1]:.6g}" if "regret" in self.curves else ""
        return f"<History of {self.audit.rounds:,} rounds: audit {self.audit.verdict}{regret}>"


def read_history(
    trace: Trace, tolerance: float = 1e-6, *, progress: Progress | None = None
) -> History:
    """Audit a trace and thin it, in flat memory.

    Parameters
    ----------
    trace : path
        Plain or gzipped. "-" is standard input. It is read up to its first malformed line.
    tolerance : float
        The audit's.
    progress : callable, optional
        Called with 1 after each round.

    Raises
    ------
    InputError
        If not even one round can be read.
    """
    if not 0 < checks.number(tolerance, "the tolerance") < 1:
        raise InputError(f"the tolerance must lie strictly between 0 and 1, not {tolerance}")
    recorder = _Recorder(progress)
    with rereadable(trace) as path, np.errstate(all="ignore"):  # a wrong trace may overflow
        report = audit(path, tolerance, on_round=recorder.add)
        if not report.rounds:
            reason = report.error or next(map(str, report.failures), None)
            raise InputError(reason or "the trace has no rounds, so there is nothing to show")
        return recorder.history(report, read_header(path))


def why_no_bound(report: Report, header: Header, curves: dict[str, Array]) -> str | None:
    """Why Lemma 5 is not known to cover this run and its regret. None if it does."""
    if report.verdict != "pass":
        return "it is a bound for Algorithm 1, and the audit did not pass"
    if "regret" in curves and header.fields.values.get("oblivious") is not True:
        return (
            "it covers regret in hindsight only against an oblivious adversary, and the header "
            'does not say "oblivious": true'
        )
    return None


def read_header(path: Trace) -> Header:
    try:
        return open_trace(path)[0]
    except UnreadableError as error:
        raise InputError(str(error)) from None


@contextmanager
def rereadable(trace: Trace) -> Iterator[Trace]:
    """The path of a trace, or of a copy if it comes through a pipe."""
    if trace != "-" and not Path(trace).is_fifo():
        yield trace
        return
    with tempfile.TemporaryDirectory() as folder:
        with (
            nullcontext(sys.stdin.buffer) if trace == "-" else open(trace, "rb") as pipe,
            open(Path(folder, "trace"), "wb") as copy,
        ):
            shutil.copyfileobj(pipe, copy)
        yield copy.name


class _Recorder:
    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._stretches = progress, Stretches()
        self._totals: Any = 0.0  # of g, ⟨ℓ, a⟩, ⟨ℓ, x⟩ and then ℓ

    def add(self, values: dict[str, Any], errors: dict[str, float]) -> None:
        line = Fields(0, values)  # it reads other languages' JSON as the audit did
        size = len(line.items("x", MAX_COORDINATES))
        m, a, x = (line.vector(name, size) for name in "max")
        if (true := optional.vector(values.get("true_loss"), size)) is None:
            true = np.full(size, np.nan)
        stated = values["certificate"] if isinstance(values.get("certificate"), dict) else {}
        r, square = line.number("r"), (line.number("loss") - m @ a) ** 2
        news = [line.flag("b") * square, true @ a, true @ x]
        self._totals = self._totals + np.append(news, true)
        sums = [r, square, ((true - m) @ a) ** 2]
        peaks = [-r, r, *(errors.get(rule, math.nan) for rule in _ROUND_RULES)]
        peaks += [optional.number(stated[k]) if k in stated else math.nan for k in _CERTIFICATES]
        last = np.append(line.number("beta"), self._totals)
        self._stretches.add(
            Stretch(int(line.number("t")), 1, np.array(sums), np.array(peaks), last)
        )
        if self._progress:
            self._progress(1)

    def history(self, report: Report, header: Header) -> History:
        kept, actions = self._stretches.kept, TracedSet(header, report.tolerance)
        r, square, noiseless = np.transpose([s.sums / s.rounds for s in kept])
        low, high, *worst = np.transpose([s.peaks for s in kept])
        last = np.array([s.last for s in kept])
        (beta, errors, played, expected), losses = last[:, :4].T, last[:, 4:]
        scale = optional.number(header.fields.values.get("scale"))
        unit = scale if scale > 0 else 1.0
        curves = {"beta": beta, "r": r, "r_low": -low, "r_high": high, "error": np.sqrt(square)}
        if np.isfinite(losses).all():
            curves["error_without_noise"] = np.sqrt(noiseless)
            best = np.array([loss @ actions.minimize(loss) for loss in losses])
            if np.isfinite(best).all():
                curves |= {
                    "regret": unit * (played - best),
                    "regret_of_x": unit * (expected - best),
                }
        bound = lemma_5_bound(actions.dimension, header.theta, float(header.horizon), errors)
        curves["bound"] = bound * (math.nan if why_no_bound(report, header, curves) else unit)
        margins = _measured(_ROUND_RULES, worst[: len(_ROUND_RULES)])
        certificates = _measured(_CERTIFICATES, worst[len(_ROUND_RULES) :])
        t = np.array([s.t for s in kept])
        return History(report, t, curves, margins, certificates, header, actions)


def _measured(names: list[str], rows: list[Array]) -> dict[str, Array]:
    return {name: row for name, row in zip(names, rows, strict=True) if not np.isnan(row).all()}
