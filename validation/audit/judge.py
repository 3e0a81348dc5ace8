"""The audit: read a trace, apply every rule to each round, and give the verdict."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future

import numpy as np

from validation.audit.batches import Batch, Batcher
from validation.audit.checks import Judgement
from validation.audit.draws.rule import Draws
from validation.audit.draws.streams import Mixes, Rounds
from validation.audit.failure import report_order
from validation.audit.guarantee_report import Guarantee
from validation.audit.reading.fields import Fields
from validation.audit.reading.lines import Source, UnreadableError
from validation.audit.reading.records import Record, open_trace, read_round
from validation.audit.report import Report
from validation.audit.reporting.report_builder import ReportBuilder
from validation.audit.round_checks import Setting, judge_header, judge_rounds
from validation.audit.workers import worker_pool

# A batch is long enough to spread NumPy's overhead, and its arrays stay at a few megabytes.
_MOST_ROUNDS = 512
_MOST_NUMBERS = 2**18
_CHARACTERS_PER_NUMBER = 16  # to count a line's text, which a batch also keeps, as numbers
_MOST_WORKERS = 8  # one thread reads the trace, and cannot feed more
_NO_MIXES = Mixes(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0, dtype=bool))

OnRound = Callable[[dict[str, object], dict[str, float]], object]


def audit(
    trace: Source,
    tolerance: float = 1e-6,
    *,
    on_round: OnRound | None = None,
    workers: int | None = None,
    max_price: float | None = None,
) -> Report:
    """Judge whether a trace is a run of Algorithm 1, and whether it keeps the paper's guarantee.

    Memory does not grow with the trace's length.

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
    max_price : float, optional
        With it, the report's `outcome` is a pass if the guarantee is kept at no higher price,
        whether or not this is Algorithm 1. The price is the run's regret bound over the paper's.
        The `verdict` does not depend on it.

    Returns
    -------
    Report
        Also for a trace that cannot be read.

    Examples
    --------
    One round on the actions 0 and 1. At x = 1/2 the Hessian is 8, so u = 1/√8 and r = 1/2 + u.

    >>> import io, json
    >>> header = {"format": "botw-trace", "version": 1, "actions": [[0], [1]],
    ...           "barrier": {"A": [[-1], [1]], "b": [0, 1]}, "theta": 2, "horizon": 10,
    ...           "eta": 0.125, "radius": 1, "reference": "best"}
    >>> first = {"t": 1, "beta": 6, "m": [0], "x": [0.5], "axes": [[8**-0.5]], "z": [0],
    ...          "r": 0.5 + 8**-0.5, "b": 0, "a": [0], "loss": 0.3, "estimate": [0]}
    >>> def trace(*lines):
    ...     return io.BytesIO("\\n".join(map(json.dumps, lines)).encode())
    >>> audit(trace(header, first)).verdict
    'pass'
    >>> audit(trace(header, first | {"r": 0.8})).failures[0].rule
    'gauge'

    An r that is rounded up is not Algorithm 1 either, but it keeps the guarantee.

    >>> report = audit(trace(header, first | {"r": 0.9}), max_price=1.1)
    >>> report.verdict, report.guarantee.verdict, report.outcome
    ('fail', 'kept', 'pass')
    """
    if not 0 < tolerance < 1:
        raise ValueError(f"the tolerance must lie strictly between 0 and 1, not {tolerance}")
    if workers is not None and workers < 1:
        raise ValueError(f"the workers must be at least 1, not {workers}")
    if max_price is not None and not 0 < max_price < math.inf:
        raise ValueError(f"the highest price must be a positive number, not {max_price}")
    report = Report(tolerance, guarantee=Guarantee(), max_price=max_price)
    try:
        with np.errstate(all="ignore"):  # a wrong trace may overflow, which decides nothing
            header, lines = open_trace(trace)
            judge = _Judge(Setting(header, tolerance), report, on_round)
            judge.run(lines, workers or min(os.cpu_count() or 1, _MOST_WORKERS))
    except UnreadableError as error:
        report.error = str(error)
    report.failures.sort(key=report_order)
    report.verdict = _verdict(report)
    if report.verdict == "undecided" and not report.rounds:
        report.notes.append("The trace has no rounds, so it shows nothing.")
    return report


def _verdict(report: Report) -> str:
    """A pass needs a round, every line read, and every check proved."""
    if report.failures:
        return "fail"
    if report.error:
        return "unreadable"
    if report.undecided or not report.rounds:
        return "undecided"
    return "pass"


class _Judge:
    """One audit. Worker threads judge the batches, and the caller's does all else, in order."""

    def __init__(self, setting: Setting, report: Report, on_round: OnRound | None) -> None:
        space = setting.space
        self._setting = setting
        self._on_round = on_round
        self._builder = ReportBuilder(report, setting)
        self._draws = Draws(space.dimension, setting.tolerance, points=space.points, box=space.box)
        self._read_error: UnreadableError | None = None

    def run(self, lines: Iterator[Fields], workers: int) -> None:
        self._builder.enter_header(judge_header(self._setting))
        for batch, judgement in self._judged(self._batches(lines), workers):
            self._builder.enter_rounds(batch, judgement)
            self._draws.add(_drawn(batch, judgement), judgement.samples.get("mixes", _NO_MIXES))
            if self._on_round:
                _call_for_each_round(self._on_round, batch, judgement)
        if self._read_error:
            self._builder.enter_read_error(self._read_error)
        self._builder.finish(self._draws.finish())

    def _batches(self, lines: Iterator[Fields]) -> Iterator[Batch]:
        """The rounds before the first line that cannot be read, whose error is kept for later."""
        header = self._setting.header
        space = self._setting.space
        barrier = self._setting.barrier
        batcher = Batcher(space.size, space.dimension)
        fixed_numbers = barrier.work + space.size * space.dimension
        records: list[Record] = []
        most_varying = 0  # every round of a batch is padded to its longest mixture
        try:
            for t, line in enumerate(lines, start=1):
                records.append(read_round(line, t, header, space.size, barrier.arcs, barrier.rows))
                most_varying = max(most_varying, _varying_numbers(records[-1]))
                numbers = len(records) * (fixed_numbers + most_varying)
                if len(records) == _MOST_ROUNDS or numbers > _MOST_NUMBERS:
                    yield batcher.batch(records)
                    records = []
                    most_varying = 0
        except UnreadableError as error:
            self._read_error = error
        if records:
            yield batcher.batch(records)

    def _judged(self, batches: Iterator[Batch], workers: int) -> Iterator[tuple[Batch, Judgement]]:
        """Each batch with its judgement, in order. Only a few are held at a time."""
        most_waiting = workers + 1 if workers > 1 else 1
        waiting: deque[tuple[Batch, Future[Judgement]]] = deque()
        with worker_pool(workers) as pool:
            for batch in batches:
                waiting.append((batch, pool.submit(judge_rounds, self._setting, batch)))
                if len(waiting) >= most_waiting:
                    oldest, future = waiting.popleft()
                    yield oldest, future.result()
            for batch, future in waiting:
                yield batch, future.result()


def _varying_numbers(record: Record) -> int:
    """About how many numbers the round's text or its longer mixture holds."""
    mixtures = [mix.actions.size for mix in (record.mix, record.x_mix) if mix]
    return max([record.fields.length // _CHARACTERS_PER_NUMBER, *mixtures])


def _drawn(batch: Batch, judgement: Judgement) -> Rounds:
    """What the tests of the draws read, with z and a as the actions that they stand for."""
    z, a = judgement.samples["actions"]
    return Rounds(
        t=batch.t,
        r=batch.r,
        b=batch.now.b,
        i=batch.column("i"),
        v=batch.v,
        x=batch.x,
        z=z,
        u=batch.u,
        a=a,
        loss=batch.now.loss,
        noise=batch.column("noise"),
    )


def _call_for_each_round(on_round: OnRound, batch: Batch, judgement: Judgement) -> None:
    errors_by_round = np.transpose([*judgement.errors.values()]).tolist()
    for record, errors in zip(batch.records, errors_by_round, strict=True):
        on_round(record.fields.values, dict(zip(judgement.errors, errors, strict=True)))
