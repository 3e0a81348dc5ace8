"""Search each statement for its worst case, and gather the findings in a report."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from polytopes import ActionSet, grid
from reference_impl import checks
from reference_impl.barriers import Barrier, SlackBarrier, make_barrier
from validation.lemmas.cases.setting import HORIZON, Setting
from validation.lemmas.definition import check_definition
from validation.lemmas.measured import measure
from validation.lemmas.report import Check, Report
from validation.lemmas.searching.worst_case import TRIALS, check_trials, search
from validation.lemmas.statements import NAMES, REFUTED, statement, statement_text


def check_lemmas(
    names: str | Iterable[str] = (),
    actions: ActionSet | None = None,
    *,
    barrier: str | Barrier = "auto",
    seed: int = 0,
    trials: int = TRIALS,
    horizon: int = HORIZON,
    progress: Callable[[int], object] | None = None,
) -> Report:
    """Search for the worst case of each of the paper's statements.

    Parameters
    ----------
    names : str or iterable of str
        From `NAMES`. The default is all.
    actions : ActionSet, optional
        The default is `grid(3)`. At most 1,000 actions and 30 dimensions.
    barrier : str or Barrier
        As for `Learner`. It may have at most 300 slacks, and 100 free variables. For a custom
        barrier, or on the ball, the statements are "self-concordance" and "theta-barrier"; the
        default set is then the barrier's own.
    seed : int
        Of the search and the runs.
    trials : int
        Cases for each inequality.
    horizon : int
        Of the runs that the theorems' bounds are compared with.
    progress : callable, optional
        Called with 1 after each statement.

    Returns
    -------
    Report
        With a `Check` for each statement. The verdict "holds" means that no counterexample was
        found, which is not a proof.

    Examples
    --------
    >>> import botw
    >>> report = check_lemmas("lemma-2", botw.simplex(2), trials=100)
    >>> report["lemma-2"].verdict
    'holds'
    """
    wanted = [names] if isinstance(names, str) else list(names)
    wanted = list(dict.fromkeys(checks.one_of(name, "statement", NAMES) for name in wanted))
    trials = check_trials(trials)
    if actions is None:
        actions = barrier.actions if isinstance(barrier, Barrier) else grid(3)
    source = make_barrier(actions, barrier)
    if not isinstance(source, SlackBarrier):
        return check_definition(source, wanted, checks.whole(seed, "the seed"), trials)
    setting = Setting(actions, seed, horizon, source)
    found = []
    for name in wanted or NAMES:
        found.append(_check(name, setting, trials))
        if progress:
            progress(1)
    frame = setting.actions.points[setting.barrier.frame.indices].tolist()
    return Report(setting.actions.name, setting.seed, frame, found, source.name, source.theta)


def _check(name: str, setting: Setting, trials: int) -> Check:
    module = statement(name)
    seed = setting.seed
    parts = [search(part, seed=seed, trials=trials) for part in module.inequalities(setting)]
    environments = module.environments(setting) if hasattr(module, "environments") else {}
    expected = "refuted" if name in REFUTED else "holds"
    bounds = measure(environments, setting.barrier.source, seed)
    return Check(name, statement_text(name), expected, parts, bounds)
