"""Running a program through the scenarios, and auditing each."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import polytopes
from polytopes import ActionSet, InputError
from reference_impl.barriers import BARRIERS, USUAL, Barrier, make_barrier
from validation.audit.reading.inner_fields import WHY_MORE_IS_NEEDED
from validation.check.posed_set import PosedSet, users_own
from validation.check.report import CheckReport, ScenarioResult
from validation.check.runs import Settings, run_scenario
from validation.check.scenarios import Scenario, choose

REFERENCES = ("best", "heaviest", "radial", "ratio", "any", "unscaled")


def check(
    command: Sequence[str | os.PathLike[str]],
    *,
    scenario: str | None = None,
    paper: bool = False,
    quick: bool = False,
    actions: ActionSet | str | None = None,
    barrier: str | Barrier = "auto",
    reference: str | None = None,
    kappa: float = 1,
    tolerance: float = 1e-6,
    max_price: float | None = None,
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
    quick : bool
        Leave out the few scenarios that take most of the time.
    actions : ActionSet or str, optional
        Pose each kind of losses on this set, in place of the scenarios' own. A string is read as
        by `load`.
    barrier : str or Barrier
        The barrier ψ that the header states, as for `Learner`.
    reference : {"best", "heaviest", "radial", "ratio", "any", "unscaled"}, optional
        The program's rule for z, which the trace's header will state. The default is "best", or
        on the ball "radial" unless there is a `kappa`.
    kappa : float
        With the rule "best", the program's r may be this many times the least.
    tolerance : float
        The largest error that the audit allows.
    max_price : float, optional
        Allow shortcuts: a scenario passes if its guarantee is kept at no higher price, as in
        `audit`.
    seed : int
        The seed of the losses, and of the seeds that the program is given.
    timeout : float
        Seconds to wait for each line, and ten times that on the suite's two large sets. A program
        that takes longer gets no verdict.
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
    if callable(command):
        raise InputError(
            "check runs a command. For a class in Python use validation.vectors.assert_learner, "
            f"which needs its update(loss) to return the round's line. {WHY_MORE_IS_NEEDED}"
        )
    if isinstance(command, str | os.PathLike) or not command:
        raise InputError("the command must be a list of words, such as ['python', 'mine.py']")
    if isinstance(actions, str):
        actions = polytopes.load(actions)
    rules = () if actions is None else make_barrier(actions, barrier).rules
    rule_fields = _rule_fields(reference, kappa, rules)
    if not 0 < tolerance < 1:
        raise InputError("the tolerance must lie strictly between 0 and 1")
    if max_price is not None and not 0 < max_price < math.inf:
        raise InputError("the highest price must be a positive number")
    if not timeout > 0:
        raise InputError("the timeout must be a positive number of seconds")
    if keep is not None and Path(keep).is_file():
        raise InputError(f"{keep} is a file, not a folder for traces")

    scenarios = scenarios_for(scenario, paper, quick, actions is not None, barrier)
    pose = _poser(actions, barrier, paper)
    if reference == "ratio" and pose(scenarios[0]).fields["barrier"].get("kind") != "lifted":
        raise InputError("the reference ratio goes only with the lifted barrier")

    words = [os.fspath(word) for word in command]
    folder = None if keep is None else Path(keep)
    settings = Settings(words, rule_fields, tolerance, max_price, seed, timeout, folder, on_round)
    results = [ScenarioResult(chosen) for chosen in scenarios]
    for result in results:
        has_failed = any(other.verdict in ("fail", "unreadable") for other in results)
        if has_failed and result.scenario.costly:
            continue  # it stays "skipped", since there is something to mend first
        answered = run_scenario(result, pose(result.scenario), settings)
        if not answered:
            break  # the others would take as long, and stay "skipped"
    return CheckReport(tolerance, seed, results, max_price)


def scenarios_for(
    name: str | None, paper: bool, quick: bool, users_set: bool, barrier: str | Barrier
) -> list[Scenario]:
    """List the scenarios that `check` runs with these arguments."""
    return choose(name, paper, quick=quick, users_set=users_set, facets=barrier in ("auto", USUAL))


def _poser(
    actions: ActionSet | None, barrier: str | Barrier, paper: bool
) -> Callable[[Scenario], PosedSet]:
    """Return the function that gives each scenario its set."""
    if actions is not None:
        posed = users_own(actions, barrier, paper)
        return lambda _: posed
    if not isinstance(barrier, str) or barrier not in BARRIERS:
        raise InputError(f"without a set, the barrier must be one of {', '.join(BARRIERS)}")
    other_barrier = None if barrier in ("auto", USUAL) else barrier
    return lambda scenario: scenario.own_set(other_barrier)


def _rule_fields(reference: str | None, kappa: float, rules: Sequence[str]) -> dict[str, Any]:
    """Check the program's rule for z, and return the header's fields that state it.

    `rules` are those that the barrier of the user's set offers.
    """
    if reference is None:
        reference = "radial" if "radial" in rules and kappa == 1 else "best"
    if reference == "radial" and "radial" not in rules:
        raise InputError("the reference radial goes only with the ball")
    if reference not in REFERENCES:
        raise InputError(f"the reference must be one of {', '.join(REFERENCES)}")
    if not 1 <= kappa < math.inf:
        raise InputError("kappa must be a finite number, at least 1")
    if kappa == 1:
        return {"reference": reference}
    if reference != "best":
        raise InputError("kappa goes only with the reference best")
    return {"reference": reference, "kappa": kappa}
