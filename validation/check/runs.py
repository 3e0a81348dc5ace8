"""Playing one scenario against the program, and judging what it wrote."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import IO, Any, NamedTuple

from validation.audit import Failure, audit
from validation.audit.draws.rule import FALSE_ALARMS as AUDIT_FALSE_ALARMS
from validation.audit.guarantee_report import Guarantee
from validation.check import coins
from validation.check.coins import Toss
from validation.check.coverage import Watcher
from validation.check.posed_set import PosedSet
from validation.check.program import MAX_LINE, NoAnswerError, Program, ProgramError
from validation.check.protocol import play
from validation.check.report import ScenarioResult

_LONGEST_WAIT = 1e6  # seconds; threads on Windows cannot wait much longer
_PATIENCE = 10  # times the timeout, for a line on a large set
# A line has at most n axes and two mixtures of about n actions, with n numbers each.
_BYTES_PER_SQUARED_COORDINATE = 100


class Settings(NamedTuple):
    """What all scenarios of a suite share: the arguments of `check`, with `rule` for the header."""

    command: Sequence[str]
    rule: dict[str, Any]
    tolerance: float
    max_price: float | None
    seed: int
    timeout: float
    keep: Path | None
    on_round: Callable[[int], object] | None


def run_scenario(result: ScenarioResult, posed: PosedSet, settings: Settings) -> bool:
    """Play the scenario once for each of its seeds, until a run does not pass, and fill `result`.

    Returns whether the program answered in time.
    """
    scenario = result.scenario
    header = scenario.header(settings.seed, posed) | settings.rule
    earlier_tosses = None
    for seed in scenario.seeds(settings.seed):
        with tempfile.TemporaryFile() as trace:
            problem, stderr = _play(result, header | {"seed": seed}, posed, trace, settings)
            watcher = Watcher(header, posed.points)
            tosses = _audit(result, trace, watcher, settings)
            _decide(result, problem)
            if result.verdict == "pass":
                _test_coins(result, tosses, earlier_tosses)
            if result.verdict != "pass":
                result.stderr = stderr
                if settings.keep is not None:
                    _keep_trace(result, trace, settings.keep)
                return not isinstance(problem, NoAnswerError)
        earlier_tosses = tosses
    return True


def _play(
    result: ScenarioResult,
    header: dict[str, Any],
    posed: PosedSet,
    trace: IO[bytes],
    settings: Settings,
) -> tuple[ProgramError | None, str]:
    """Write a run's trace. Returns how the program broke the protocol, and its last errors."""
    scenario = result.scenario
    size = len(posed.widths)
    rng = Random(f"losses {scenario.name} {settings.seed}")
    losses = scenario.losses(size, scenario.rounds, rng)
    timeout = min(settings.timeout * (_PATIENCE if scenario.large else 1), _LONGEST_WAIT)
    max_line = max(MAX_LINE, _BYTES_PER_SQUARED_COORDINATE * size**2)
    problem = None
    with Program(settings.command, timeout, max_line) as program:
        try:
            result.failure = play(
                program, header, posed, losses, trace, settings.tolerance, settings.on_round
            )
        except ProgramError as error:
            problem = error
    return problem, program.last_errors()


def _audit(
    result: ScenarioResult, trace: IO[bytes], watcher: Watcher, settings: Settings
) -> list[Toss]:
    """Audit the trace, note how far the run went, and return its draws."""
    tosses = []

    def on_round(line: dict[str, Any], _: object) -> None:
        watcher.add(line)
        tosses.append(Toss.of(line))

    trace.seek(0)
    result.audit = audit(trace, settings.tolerance, on_round=on_round, max_price=settings.max_price)
    result.reached = watcher.coverage
    result.false_alarms += AUDIT_FALSE_ALARMS
    return tosses


def _decide(result: ScenarioResult, problem: ProgramError | None) -> None:
    """Fill in the verdict from the audit. `problem` is how the program broke the protocol.

    A rule that broke before the program did is still a failure. The audit's failure comes before
    that of `play`, which ended the trace and so cannot be earlier.
    """
    report = result.audit
    assert report is not None
    assert report.guarantee is not None
    result.error = report.error or (str(problem) if problem else None)
    result.guarantee = report.guarantee
    # Under a highest price, what counts is the guarantee's conditions and not Algorithm 1's rules.
    findings = report if report.max_price is None else report.guarantee
    if result.failure is not None:
        _fail_beyond_the_audit(result, result.failure)
    if findings.failures:
        result.failure = findings.failures[0]
    if result.failure is not None:
        result.verdict = "fail"
        return
    if findings.undecided:
        result.failure = findings.undecided[0]
    if problem and not report.error:
        result.verdict = "undecided" if isinstance(problem, NoAnswerError) else "unreadable"
        if result.guarantee:  # it is kept only in the rounds before the program broke off
            result.guarantee = Guarantee()
    else:
        result.verdict = report.outcome


def _test_coins(result: ScenarioResult, tosses: list[Toss], earlier: list[Toss] | None) -> None:
    """Apply the tests of `coins` to a run that passed. `earlier` is a run with another seed."""
    failure = None
    if coins.can_show_rare_coin(result.scenario.rounds):
        result.false_alarms += coins.FALSE_ALARMS
        failure = coins.never_explores_when_rare(tosses)
    if earlier is not None:
        result.false_alarms += coins.FALSE_ALARMS
        failure = failure or coins.ignores_the_seed(earlier, tosses)
    if failure is not None:
        _fail_beyond_the_audit(result, failure)


def _fail_beyond_the_audit(result: ScenarioResult, failure: Failure) -> None:
    """Enter a failure that the audit cannot see. Its bound assumes true lines and fair coins."""
    result.verdict = "fail"
    result.failure = failure
    if result.guarantee is None or not result.guarantee.failures:
        result.guarantee = Guarantee("broken", failures=[failure])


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
