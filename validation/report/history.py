"""A trace, audited and thinned into curves."""

from __future__ import annotations

import math
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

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
from validation.report.bound import follows_rate, rate_of, why_no_bound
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
        The auditor's verdict on the trace.
    t : ndarray
        The rounds. Each stands for the stretch since the one before.
    curves : dict of ndarray
        `beta` at t; the stretch's mean `r`, with `r_low` and `r_high`; the root mean square
        `error` of ⟨m, a⟩ against the loss; and Lemma 5's `bound` at the Σg so far. If every round
        has its `true_loss`, also `error_without_noise`, and `regret` and `regret_of_x` against
        the best fixed action of the first t rounds. Regret and bound are in the user's unit. The
        bound is that of the run's own rate, and NaN if it is not known to cover the run.
    margins, certificates : dict of ndarray
        The stretch's worst error in each of the audit's rules, and in each certificate that the
        trace itself states.
    header, actions
        The trace's header and its action set, as the pictures read them.
    why_no_bound : str or None
        The reason, if the bound is NaN.

    Examples
    --------
    >>> import botw, tempfile
    >>> arms = botw.simplex(2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     trace = f"{folder}/run.jsonl"
    ...     _ = botw.run(botw.Learner(arms, 3, seed=0), botw.Stochastic(arms, 3), trace=trace)
    ...     history = botw.read_history(trace)
    >>> history.t.tolist(), float(history.curves["beta"][0])
    ([1, 2, 3], 6.0)
    """

    audit: Report
    t: Array
    curves: dict[str, Array]
    margins: dict[str, Array]
    certificates: dict[str, Array]
    header: Header
    actions: TracedSet
    why_no_bound: str | None = None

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

    Returns
    -------
    History

    Raises
    ------
    InputError
        If not even one round can be read.

    Examples
    --------
    >>> import botw, tempfile
    >>> arms = botw.simplex(2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     trace = f"{folder}/run.jsonl"
    ...     _ = botw.run(botw.Learner(arms, 3, seed=0), botw.Stochastic(arms, 3), trace=trace)
    ...     print(read_history(trace).audit.verdict)
    pass
    """
    if not 0 < checks.number(tolerance, "the tolerance") < 1:
        raise InputError(f"the tolerance must lie strictly between 0 and 1, not {tolerance}")
    with rereadable(trace) as path, np.errstate(all="ignore"):  # a wrong trace may overflow
        recorder = _Recorder(read_header(path), tolerance, progress)
        report = audit(path, tolerance, on_round=recorder.add)
        if not report.rounds:
            reason = report.error or next(map(str, report.failures), None)
            raise InputError(reason or "the trace has no rounds, so there is nothing to show")
        return recorder.history(report)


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


class _Means(NamedTuple):
    """What is averaged over a stretch. The errors are those of the prediction ⟨m, a⟩."""

    r: Any
    squared_error: Any
    squared_error_without_noise: Any


class _Totals(NamedTuple):
    """Sums over the rounds so far."""

    errors: Any = 0.0  # Σ g_t(m_t)
    loss_of_a: Any = 0.0  # Σ ⟨ℓ_t, a_t⟩
    loss_of_x: Any = 0.0  # Σ ⟨ℓ_t, x_t⟩
    loss_vector: Any = 0.0  # Σ ℓ_t


class _Recorder:
    """Gathers the rounds into stretches as the audit reads them. NaN stands for a missing value.

    A stretch's `sums` are the `_Means`. Its `peaks` are −r, r, each rule's error and each stated
    certificate. Its `last` is β with the `_Totals`.
    """

    def __init__(self, header: Header, tolerance: float, progress: Progress | None) -> None:
        self._header = header
        self._tolerance = tolerance
        self._on_rate = True  # whether each β so far has followed the header's rate
        self._progress = progress
        self._stretches = Stretches()
        self._totals = _Totals()

    def add(self, values: dict[str, Any], errors: dict[str, float]) -> None:
        """Take a round's fields, and the audit's error in each rule."""
        line = Fields(0, values)  # it reads other languages' JSON as the audit did
        size = len(line.items("x", MAX_COORDINATES))
        m = line.vector("m", size)
        a = line.vector("a", size)
        x = line.vector("x", size)
        r = line.number("r")
        loss_vector = optional.vector(values.get("true_loss"), size)
        if loss_vector is None:
            loss_vector = np.full(size, np.nan)

        beta = line.number("beta")
        self._on_rate &= follows_rate(self._header, beta, self._totals.errors, self._tolerance)
        squared_error = (line.number("loss") - m @ a) ** 2
        self._totals = _Totals(
            errors=self._totals.errors + line.flag("b") * squared_error,
            loss_of_a=self._totals.loss_of_a + loss_vector @ a,
            loss_of_x=self._totals.loss_of_x + loss_vector @ x,
            loss_vector=self._totals.loss_vector + loss_vector,
        )
        margins = [errors.get(rule, math.nan) for rule in _ROUND_RULES]
        stretch = Stretch(
            t=int(line.number("t")),
            rounds=1,
            sums=np.array(_Means(r, squared_error, ((loss_vector - m) @ a) ** 2)),
            peaks=np.array([-r, r, *margins, *_stated_certificates(values)]),
            last=(beta, self._totals),
        )
        self._stretches.add(stretch)
        if self._progress:
            self._progress(1)

    def history(self, report: Report) -> History:
        """The history of the rounds that were added."""
        header = self._header
        stretches = self._stretches.kept
        actions = TracedSet(header, report.tolerance)
        means = _Means(*np.transpose([each.sums / each.rounds for each in stretches]))
        minus_r_low, r_high, *worst_errors = np.transpose([each.peaks for each in stretches])
        betas, totals_by_stretch = zip(*(each.last for each in stretches), strict=True)
        totals = _Totals(*map(np.array, zip(*totals_by_stretch, strict=True)))
        scale = optional.number(header.fields.values.get("scale"))
        unit = scale if scale > 0 else 1.0

        curves = {
            "beta": np.array(betas),
            "r": means.r,
            "r_low": -minus_r_low,
            "r_high": r_high,
            "error": np.sqrt(means.squared_error),
        }
        if np.isfinite(totals.loss_vector).all():
            curves["error_without_noise"] = np.sqrt(means.squared_error_without_noise)
            best_loss = np.array([total @ actions.minimize(total) for total in totals.loss_vector])
            if np.isfinite(best_loss).all():
                curves["regret"] = unit * (totals.loss_of_a - best_loss)
                curves["regret_of_x"] = unit * (totals.loss_of_x - best_loss)
        reason = why_no_bound(report, header, self._on_rate, has_regret="regret" in curves)
        if reason:
            curves["bound"] = np.full(len(stretches), math.nan)
        else:
            sizes = actions.dimension, header.theta, float(header.horizon)
            rate = rate_of(report, header)
            curves["bound"] = unit * lemma_5_bound(*sizes, totals.errors, rate=rate)

        margins = _measured(_ROUND_RULES, worst_errors[: len(_ROUND_RULES)])
        certificates = _measured(_CERTIFICATES, worst_errors[len(_ROUND_RULES) :])
        t = np.array([each.t for each in stretches])
        return History(report, t, curves, margins, certificates, header, actions, reason)


def _stated_certificates(values: dict[str, Any]) -> list[float]:
    stated = values.get("certificate")
    if not isinstance(stated, dict):
        stated = {}
    return [optional.number(stated[name]) if name in stated else math.nan for name in _CERTIFICATES]


def _measured(names: list[str], rows: list[Array]) -> dict[str, Array]:
    """The rows by name, without those that no round has a value for."""
    return {name: row for name, row in zip(names, rows, strict=True) if not np.isnan(row).all()}
