"""Running a program through the scenarios, and auditing each."""

from __future__ import annotations

import math
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import IO, Any

import numpy as np

from polytopes import InputError
from validation.audit import audit
from validation.check.program import NoAnswerError, Program, ProgramError
from validation.check.protocol import play
from validation.check.report import CheckReport, ScenarioResult
from validation.check.scenarios import choose

REFERENCES = ("best", "heaviest", "any", "unscaled")
_LONGEST_WAIT = 1e6  # seconds; threads on Windows cannot wait much longer


def check(
    command: Sequence[str | os.PathLike[str]],
    *,
    scenario: str | None = None,
    paper: bool = False,
    reference: str = "best",
    kappa: float = 1,
    tolerance: float = 1e-6,
    seed: int = 0,
    timeout: float = 20,
    keep: str | os.PathLike[str] | None = None,
    on_round: Callable[[int], object] | None = None,
) -> CheckReport:
    """Start the command once for each scenario, play against it, and audit what it writes.

    Parameters
    ----------
    command : list of str
        The program and its arguments.
    scenario : str, optional
        Run only this one.
    paper : bool
        Run only those with a full-dimensional set in the unit ball, and ρ = 1.
    reference : {"best", "heaviest", "any", "unscaled"}
        The program's rule for z, which the trace's header will state.
    kappa : float
        With the rule "best", the program's r may be this many times the least.
    tolerance : float
        The largest error that the audit allows.
    seed : int
        The seed of the losses, and of the seeds that the program is given.
    timeout : float
        Seconds to wait for each line. A program that takes longer gets no verdict.
    keep : path, optional
        The folder for the traces of scenarios that do not pass.
    on_round : callable, optional
        Called with 1 after each round.

    Returns
    -------
    CheckReport
        It is true only if every scenario passed.

    Raises
    ------
    InputError
        If an argument is faulty, or the command cannot be started.

    Examples
    --------
    A correct program gets "pass". This one does not follow the protocol:

    >>> import sys
    >>> report = check([sys.executable, "-c", "print('hello')"], scenario="segment")
    >>> report.verdict
    'unreadable'
    >>> report.first.error[:25]
    'the program wrote `hello`'
    """
    if isinstance(command, str | os.PathLike) or not command:
        raise InputError("the command must be a list of words, such as ['python', 'mine.py']")
    rule_fields = _rule_fields(reference, kappa)
    if not 0 < tolerance < 1:
        raise InputError("the tolerance must lie strictly between 0 and 1")
    if not timeout > 0:
        raise InputError("the timeout must be a positive number of seconds")
    if keep is not None and Path(keep).is_file():
        raise InputError(f"{keep} is a file, not a folder for traces")

    words = [os.fspath(word) for word in command]
    results = [ScenarioResult(chosen) for chosen in choose(scenario, paper)]
    for result in results:
        posed = result.scenario
        header = posed.header(seed) | rule_fields
        actions = np.array(header["actions"]) / header["radius"]
        losses = posed.losses(actions, posed.rounds, Random(f"losses {posed.name} {seed}"))
        problem = None
        with tempfile.TemporaryFile() as trace:
            with Program(words, min(timeout, _LONGEST_WAIT)) as program:
                try:
                    result.failure = play(program, header, losses, trace, tolerance, on_round)
                except ProgramError as error:
                    problem = error
            _judge(result, trace, tolerance, problem)
            if result.verdict != "pass":
                result.stderr = program.last_errors()
                if keep is not None:
                    _keep_trace(result, trace, Path(keep))
        if isinstance(problem, NoAnswerError):
            break  # the others would take as long, and stay "skipped"
    return CheckReport(tolerance, seed, results)


def _rule_fields(reference: str, kappa: float) -> dict[str, Any]:
    """Check the program's rule for z, and return the header's fields that state it."""
    if reference not in REFERENCES:
        raise InputError(f"the reference must be one of {', '.join(REFERENCES)}")
    if not 1 <= kappa < math.inf:
        raise InputError("kappa must be a finite number, at least 1")
    if kappa == 1:
        return {"reference": reference}
    if reference != "best":
        raise InputError("kappa goes only with the reference best")
    return {"reference": reference, "kappa": kappa}


def _judge(
    result: ScenarioResult, trace: IO[bytes], tolerance: float, problem: ProgramError | None
) -> None:
    """Audit the trace, and fill in the verdict. `problem` is how the program broke the protocol.

    A rule that broke before the program did is still a failure. The audit's failure comes before
    that of `play`, which ended the trace and so cannot be earlier.
    """
    trace.seek(0)
    report = audit(trace, tolerance)
    result.audit = report
    result.error = report.error or (str(problem) if problem else None)
    if report.failures:
        result.failure = report.failures[0]
    if result.failure is not None:
        result.verdict = "fail"
        return
    if report.undecided:
        result.failure = report.undecided[0]
    if problem and not report.error:
        result.verdict = "undecided" if isinstance(problem, NoAnswerError) else "unreadable"
    else:
        result.verdict = report.verdict


def _keep_trace(result: ScenarioResult, trace: IO[bytes], folder: Path) -> None:
    """Copy the trace into `folder`, if it has a round. An error there must not cost the verdict."""
    trace.seek(0)
    trace.readline()  # the header
    if not trace.readline():
        return
    trace.seek(0)
    path = folder / f"botw-check-{result.scenario.name}.jsonl"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            shutil.copyfileobj(trace, file)
        result.trace = str(path)
    except OSError as error:
        lost = f"the trace could not be kept as {path}: {error.strerror or error}"
        result.error = f"{result.error}; {lost}" if result.error else lost
