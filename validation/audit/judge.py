"""The audit: read a trace, run every rule on every round, and give the verdict."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from validation.audit.batches import Batch, Past
from validation.audit.checks import Outcome
from validation.audit.draws.rule import Draws, Mixes, Rounds
from validation.audit.reading.fields import Fields, NotFiniteError
from validation.audit.reading.lines import CutShortError, Source, UnreadableError
from validation.audit.reading.records import Record, open_trace, read_round
from validation.audit.report import Failure, Report
from validation.audit.reporting import causes, report_builder
from validation.audit.round_checks import Setting

_MOST_ROUNDS, _MOST_NUMBERS, _MOST_WORKERS = 256, 2**18, 8  # the first two are for a batch
_RULE_OF = {"beta": "beta", "m": "prediction", "x": "ftrl", "weights": "ftrl", "axes": "axes"}
_RULE_OF |= {"z": "gauge", "r": "gauge", "x_mix": "reference", "mix": "mix", "a": "mix"}
_RULE_OF |= {"loss": "estimate", "estimate": "estimate"}
_NO_MIXES = Mixes(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0, dtype=bool))
OnRound = Callable[[dict[str, object], dict[str, float]], object]


def audit(
    trace: Source,
    tolerance: float = 1e-6,
    *,
    on_round: OnRound | None = None,
    workers: int | None = None,
) -> Report:
    """Judge a trace of Algorithm 1, in flat memory.

    Parameters
    ----------
    trace : path or binary file
        Plain or gzipped. "-" is standard input.
    tolerance : float
        The largest error allowed, on each rule's own scale.
    on_round : callable, optional
        Called in order with each round's JSON object and each rule's error in that round.
    workers : int, optional
        The threads that judge rounds: by default one for each core, up to 8. The report does not
        depend on it.

    Returns
    -------
    Report
        Also for a trace that cannot be read.
    """
    if not 0 < tolerance < 1:
        raise ValueError(f"the tolerance must lie strictly between 0 and 1, not {tolerance}")
    if workers is not None and workers < 1:
        raise ValueError(f"the workers must be at least 1, not {workers}")
    report = Report(tolerance)
    try:
        with np.errstate(all="ignore"):  # a wrong trace may overflow, which decides nothing
            header, lines = open_trace(trace)
            judge = _Judge(Setting(header, tolerance), report, on_round)
            judge.run(lines, workers or min(os.cpu_count() or 1, _MOST_WORKERS))
    except UnreadableError as error:
        report.error = str(error)
    report.failures.sort(key=report_builder.place)
    if report.failures:
        report.verdict = "fail"
    elif report.error:
        report.verdict = "unreadable"
    elif report.rounds and not report.undecided:
        report.verdict = "pass"
    elif not report.rounds:
        report.notes.append("The trace has no rounds, so it shows nothing.")
    return report


class _Judge:
    """The caller's thread reads the trace and keeps the books, and the workers judge batches."""

    def __init__(self, setting: Setting, report: Report, on_round: OnRound | None) -> None:
        self._setting, self._report, self._on_round = setting, report, on_round
        self._ledger, space = report_builder.Ledger(report), setting.space
        self._draws = Draws(space.dimension, report.tolerance, points=space.points, box=space.box)
        self._stop: UnreadableError | None = None

    def run(self, lines: Iterator[Fields], workers: int) -> None:
        self._enter_header()
        waiting: deque[tuple[Batch, Future[Outcome]]] = deque()
        with ThreadPoolExecutor(workers) as pool:
            for batch in self._batches(lines):
                waiting.append((batch, pool.submit(self._setting.judge, batch)))
                if len(waiting) >= workers + (workers > 1):
                    self._enter(*waiting.popleft())
            while waiting:
                self._enter(*waiting.popleft())
        self._enter_stop()
        self._close()

    def _batches(self, lines: Iterator[Fields]) -> Iterator[Batch]:
        """They end at the first line that cannot be read, whose error is kept for later."""
        header, space, barrier = self._setting.header, self._setting.space, self._setting.barrier
        past, longest = Past(space.size, space.dimension), 0
        records: list[Record] = []
        try:
            for t, fields in enumerate(lines, start=1):
                line = read_round(fields, t, header, space.size, barrier.arcs, barrier.rows)
                records.append(line)
                mixes = (len(mix.weights) for mix in (line.mix, line.x_mix) if mix)
                longest = max([longest, fields.length // 16, *(space.size * k for k in mixes)])
                numbers = len(records) * (barrier.work + space.size * space.dimension + longest)
                if len(records) == _MOST_ROUNDS or numbers > _MOST_NUMBERS:
                    yield past.batch(records)
                    records, longest = [], 0
        except UnreadableError as error:
            self._stop = error
        if records:
            yield past.batch(records)

    def _enter_header(self) -> None:
        setting, report = self._setting, self._report
        self._ledger.enter(setting.judge_header(), np.zeros(1, dtype=int))
        if report.failures:
            report.cause = causes.of_header(setting.header.fields, report.failures[0])
        report.notes += report_builder.readings(setting)

    def _enter(self, batch: Batch, judged: Future[Outcome]) -> None:
        report, outcome, now = self._report, judged.result(), batch.now
        if outcome.failures and not report.failures:
            first = min(outcome.failures, key=report_builder.place)
            report.cause = causes.of_round(self._setting, batch, first)
        self._ledger.enter(outcome, batch.t)
        report.rounds = int(batch.t[-1])
        report.reached["explore"] += int(now.b.sum())
        report.reached["exploit"] = report.rounds - report.reached["explore"]
        z, a = outcome.samples["actions"]
        draws = batch.t, batch.r, now.b, batch.column("i"), batch.v, batch.x, z, batch.u, a
        mixes = outcome.samples.get("mixes", _NO_MIXES)
        self._draws.add(Rounds(*draws, now.loss, batch.column("noise")), mixes)
        if self._on_round:
            errors = np.transpose([*outcome.errors.values()]).tolist()
            for line, row in zip(batch.lines, errors, strict=True):
                self._on_round(line.fields.values, dict(zip(outcome.errors, row, strict=True)))

    def _enter_stop(self) -> None:
        report, error = self._report, self._stop
        rule = isinstance(error, NotFiniteError) and _RULE_OF.get(error.name.split(".")[0])
        if rule:
            cause = f"The run diverged at round {report.rounds + 1}: {error}."
            report.cause = report.cause or cause
            report.notes.append(f"Note: the rounds after round {report.rounds} were not judged.")
            what = "the run diverged: a number is NaN or infinite"
            self._ledger.fail(Failure(report.rounds + 1, rule, what, None, None, None))
            report.margins[rule]["error"] = None
        elif isinstance(error, CutShortError):
            report.truncated = True
            report.notes.append(f"Note: {error}; the rounds before it were judged.")
        elif error:
            report.error = str(error)

    def _close(self) -> None:
        report, found = self._report, self._draws.finish()
        if found.alarm:
            self._ledger.fail(Failure(found.alarm.round, "draws", *found.alarm[1:], None))
        report.margins["draws"]["error"], report.sensitivity = found.evidence, found.sensitivity
        report.warnings += self._ledger.biases()
        if report.rounds:
            report.unseen = (
                dict(report_builder.unseen(self._setting, report.reached)) | found.unseen
            )
