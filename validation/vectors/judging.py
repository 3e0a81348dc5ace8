"""Judging answers to the test cases by the auditor's properties, never by equality."""

from dataclasses import asdict, dataclass
from typing import Any

from validation.audit.reading.fields import Fields
from validation.audit.reading.lines import Source, UnreadableError, read_lines
from validation.audit.reading.records import MAX_COORDINATES, read_mix
from validation.audit.report import Failure
from validation.audit.steps import Steps

FORMAT = "botw-vectors"
# Each kind of case, and the first version that has it.
KINDS = dict.fromkeys(["ftrl", "axes", "gauge", "reference", "mixture"], 1)
KINDS |= dict.fromkeys(["beta", "prediction", "estimate"], 2)


@dataclass(frozen=True)
class Outcome:
    """One case's `verdict`: "pass", "fail", "undecided", or "skipped" with all of its kind."""

    id: str
    verdict: str
    catches: str
    failure: Failure | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        detail = self.failure.explanation() if self.failure else "it has no answer"
        return f"{self.id}, {detail}\n  suspect {self.catches}"


def verdict_of(outcomes: list[Outcome]) -> str:
    found = {outcome.verdict for outcome in outcomes}
    return next(
        (verdict for verdict in ("fail", "undecided", "pass") if verdict in found), "undecided"
    )


def judge(vectors: Source, answers: Source, tolerance: float) -> list[Outcome]:
    """Judge a file of answers, a line each with the case's `id`. Raises UnreadableError."""
    header, cases = _named("the vectors", _read_vectors, vectors)
    steps = _named("the vectors", Steps, header, tolerance)
    given = _named("the answers", _read_answers, answers, cases)
    tried = {cases[name].get("kind") for name in given}
    outcomes = []
    for name, case in cases.items():
        verdict, failure = "undecided" if case.get("kind") in tried else "skipped", None
        if name in given:
            verdict, failure = _named(f"case {name}", _judge_case, steps, case, given[name])
        outcomes.append(Outcome(name, verdict, str(case.values.get("catches", "")), failure))
    return outcomes


def _named(what: str, read: Any, *arguments: Any) -> Any:
    try:
        return read(*arguments)
    except UnreadableError as error:
        raise UnreadableError(f"{what}: {error}") from None


def _read_vectors(source: Source) -> tuple[Fields, dict[str, Fields]]:
    lines = (Fields(*line) for line in read_lines(source))
    if (header := next(lines, None)) is None:
        raise UnreadableError("the file is empty")
    header.choice("format", [FORMAT])
    header.choice("version", [1, 2])
    return header, {str(case.get("id")): case for case in lines if case.choice("kind", KINDS)}


def _read_answers(source: Source, cases: dict[str, Fields]) -> dict[str, Fields]:
    given: dict[str, Fields] = {}
    for line in (Fields(*line) for line in read_lines(source, exact_header=False)):
        if "format" in line:
            continue
        name = str(line.get("id"))
        if name not in cases or name in given:
            line.reject("id", f"{name!r} is {'answered twice' if name in given else 'not a case'}")
        given[name] = line.object("answer") if "answer" in line else line
    return given


def _judge_case(steps: Steps, case: Fields, answer: Fields) -> tuple[str, Failure | None]:
    kind, size = case.get("kind"), steps.size

    def weights(fields: Fields) -> Any:
        return fields.vector("weights", steps.lifts) if steps.lifts else None

    if kind == "ftrl":
        return steps.ftrl(case.vector("cost", size), answer.vector("x", size), weights(answer))
    if kind == "axes":
        axes = answer.matrix("axes", size, MAX_COORDINATES)
        return steps.axes(case.vector("x", size), axes, weights(case))
    if kind == "gauge":
        return steps.gauge_at(
            case.vector("z", size), case.vector("point", size), answer.number("r")
        )
    if kind == "reference":
        point = case.vector("x", size), case.matrix("axes", size, MAX_COORDINATES)
        return steps.reference(*point, answer.vector("z", size), weights(case))
    if kind == "mixture":
        return steps.mixture(case.vector("point", size), *read_mix(answer, size))
    if kind == "beta":
        errors, theta, horizon = map(case.number, ("errors", "theta", "horizon"))
        return steps.beta(errors, theta, horizon, answer.number("beta"))
    played = case.vector("m", size), case.vector("a", size), case.choice("b", [0, 1])
    loss = case.number("loss")
    if kind == "prediction":
        return steps.prediction(*played, loss, case.number("eta"), answer.vector("m", size))
    drawn = case.choice("v", [1, -1]), case.vector("axis", size)
    return steps.estimate(*played, *drawn, loss, answer.vector("estimate", size))
