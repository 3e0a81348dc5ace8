"""Judging answers to the test cases by the auditor's properties, never by equality."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

from validation.audit.reading.fields import Fields
from validation.audit.reading.lines import Source, UnreadableError, read_lines
from validation.audit.reading.records import MAX_COORDINATES, read_mix
from validation.audit.report import Failure
from validation.audit.steps import Steps

FORMAT = "botw-vectors"
# Each kind of case, and the first version that has it.
KINDS = {
    "ftrl": 1,
    "axes": 1,
    "gauge": 1,
    "reference": 1,
    "mixture": 1,
    "beta": 2,
    "prediction": 2,
    "estimate": 2,
}


@dataclass(frozen=True)
class CaseResult:
    """One case's `verdict`, with the bug that it `catches` and any check that did not hold.

    The verdict is "pass", "fail" or "undecided". A case with no answer is undecided, unless no case
    of its kind has one: then they are all "skipped".
    """

    id: str
    verdict: str
    catches: str
    failure: Failure | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        detail = self.failure.explanation() if self.failure else "it has no answer"
        return f"{self.id}, {detail}\n  suspect {self.catches}"


def verdict_of(results: list[CaseResult]) -> str:
    """Return the worst verdict. If every case was skipped, nothing is shown: that is undecided."""
    verdicts = {result.verdict for result in results}
    if "fail" in verdicts:
        return "fail"
    if "undecided" in verdicts or "pass" not in verdicts:
        return "undecided"
    return "pass"


def judge(vectors: Source, answers: Source, tolerance: float) -> list[CaseResult]:
    """Judge a file of answers, a line each with the case's `id`. Raises UnreadableError."""
    with _reading("the vectors"):
        header, cases = _read_vectors(vectors)
        steps = Steps(header, tolerance)
    with _reading("the answers"):
        answered = _read_answers(answers, cases)
    kinds_answered = {cases[name].get("kind") for name in answered}
    results = []
    for name, case in cases.items():
        failure = None
        if name in answered:
            with _reading(f"case {name}"):
                verdict, failure = _judge_case(steps, case, answered[name])
        elif case.get("kind") in kinds_answered:
            verdict = "undecided"
        else:
            verdict = "skipped"
        results.append(CaseResult(name, verdict, str(case.values.get("catches", "")), failure))
    return results


@contextmanager
def _reading(what: str) -> Iterator[None]:
    """Make an UnreadableError say what was being read."""
    try:
        yield
    except UnreadableError as error:
        raise UnreadableError(f"{what}: {error}") from None


def _read_vectors(source: Source) -> tuple[Fields, dict[str, Fields]]:
    """Read the header, and the cases by their id."""
    lines = (Fields(*line) for line in read_lines(source))
    header = next(lines, None)
    if header is None:
        raise UnreadableError("the file is empty")
    header.choice("format", [FORMAT])
    header.choice("version", [1, 2, 3])
    cases = {}
    for case in lines:
        case.choice("kind", KINDS)
        cases[str(case.get("id"))] = case
    return header, cases


def _read_answers(source: Source, cases: dict[str, Fields]) -> dict[str, Fields]:
    """Read the answers by their id. A file of vectors serves too, with its own answers."""
    answers: dict[str, Fields] = {}
    for line in (Fields(*line) for line in read_lines(source, exact_header=False)):
        if "format" in line:  # the header of a file of vectors
            continue
        name = str(line.get("id"))
        if name not in cases:
            line.reject("id", f"{name!r} is not a case")
        if name in answers:
            line.reject("id", f"{name!r} is answered twice")
        answers[name] = line.object("answer") if "answer" in line else line
    return answers


def _judge_case(steps: Steps, case: Fields, answer: Fields) -> tuple[str, Failure | None]:
    """Read a case and its answer, and apply the auditor's rules for that kind of step."""
    kind = case.get("kind")
    size = steps.size

    def lifted_weights(fields: Fields) -> Any:
        return fields.vector("weights", steps.lifts) if steps.lifts else None

    if kind == "ftrl":
        cost = case.vector("cost", size)
        return steps.ftrl(cost, answer.vector("x", size), lifted_weights(answer))
    if kind == "axes":
        axes = answer.matrix("axes", size, MAX_COORDINATES)
        return steps.axes(case.vector("x", size), axes, lifted_weights(case))
    if kind == "gauge":
        z = case.vector("z", size)
        return steps.gauge_at(z, case.vector("point", size), answer.number("r"))
    if kind == "reference":
        x = case.vector("x", size)
        axes = case.matrix("axes", size, MAX_COORDINATES)
        return steps.reference(x, axes, answer.vector("z", size), lifted_weights(case))
    if kind == "mixture":
        return steps.mixture(case.vector("point", size), *read_mix(answer, size))
    if kind == "beta":
        errors = case.number("errors")
        theta = case.number("theta")
        return steps.beta(errors, theta, case.number("horizon"), answer.number("beta"))

    m = case.vector("m", size)
    a = case.vector("a", size)
    b = case.choice("b", [0, 1])
    loss = case.number("loss")
    if kind == "prediction":
        return steps.prediction(m, a, b, loss, case.number("eta"), answer.vector("m", size))
    v = case.choice("v", [1, -1])
    axis = case.vector("axis", size)
    return steps.estimate(m, a, b, v, axis, loss, answer.vector("estimate", size))
