"""The paper's regret against an adaptive adversary, which no single run can give.

The theorems bound max_a E[regret against a]. A run's own regret picks its action in hindsight, and
where the losses answer the learner's coins its mean can be far larger.
"""

from statistics import fmean
from typing import Any

import numpy as np

from polytopes import ActionSet
from validation.lemmas.bounds import regret_bounds
from validation.study.task import Record, has_failed

# The measures of the losses that an adaptive adversary makes random.
_RANDOM_PARAMETERS = ("L_star", "Q", "P", "C", "sigma2")
_FIXED_PARAMETERS = ("d", "theta", "rho", "scale", "delta_min", "rate_a", "rate_b", "eta")


def is_adaptive(record: Record) -> bool:
    """Tell whether a run's losses answered its learner. The earliest records say so by name."""
    by_name = record["settings"].get("adversary") == "adaptive"
    return by_name or record["outcome"].get("oblivious") is False


def with_fixed_action(records: list[Record], actions: ActionSet) -> list[Record]:
    """Add to a cell's records their regret against the action that is best on average.

    Let L = Σ ℓ_t be a run's total loss vector, a* its best action in hindsight, and ā the action
    that minimises the mean of L over the runs. The learner's loss is the same in both regrets, so

        regret against ā = regret against a* − ⟨L, ā − a*⟩.

    Failed runs are left out. The list is empty if any other run did not record its L.
    """
    finished = [record for record in records if not has_failed(record)]
    if not finished or any("total_vector" not in record for record in finished):
        return []
    total_vectors = np.array([record["total_vector"] for record in finished])
    fixed_action = actions.minimize(total_vectors.mean(axis=0))
    name = str(actions.action(fixed_action))
    amended = []
    for record, total_vector in zip(finished, total_vectors, strict=True):
        best_in_hindsight = actions.minimize(total_vector)
        excess_loss = float(total_vector @ (fixed_action - best_in_hindsight))
        regret = record["outcome"]["regret"] - excess_loss
        columns = {"fixed_action": name, "regret_against_fixed": regret}
        amended.append(record | {"outcome": record["outcome"] | columns})
    return amended


def in_expectation(records: list[Record]) -> list[dict[str, Any]]:
    """Measure the outcomes of a cell's finished runs against its fixed action, with a bound.

    The list is empty until `with_fixed_action` has given every run the same action.
    """
    names = {record["outcome"].get("fixed_action") for record in records}
    if len(names) != 1 or None in names:
        return []
    measured = [_against_fixed_action(record) for record in records]
    least_bound = _least_bound(measured, records[0]["settings"]["horizon"])
    return [outcome | {"bound": least_bound} for outcome in measured]


def _against_fixed_action(record: Record) -> dict[str, Any]:
    """Replace a* by ā as the comparator, whose total loss is larger by ⟨L, ā − a*⟩."""
    outcome = record["outcome"]
    excess_loss = outcome["regret"] - outcome["regret_against_fixed"]
    regret_of_x = outcome["regret_of_x"]
    return outcome | {
        "regret": outcome["regret"] - excess_loss,
        "regret_of_x": None if regret_of_x is None else regret_of_x - excess_loss,
        "L_star": outcome["L_star"] + excess_loss,
        "eta": record.get("eta", record["settings"].get("eta")),
    }


def _least_bound(outcomes: list[dict[str, Any]], horizon: int) -> float | None:
    """The paper's least bound at the expectations of L*, Q and P, if all runs share one."""
    parameters: dict[str, Any] = {"T": horizon}
    for key in _FIXED_PARAMETERS:
        values = {outcome[key] for outcome in outcomes if key in outcome}
        if len(values) > 1:  # a user's factory may choose by the seed
            return None
        if values:
            parameters[key] = values.pop()
    for key in _RANDOM_PARAMETERS:
        found = [outcome[key] for outcome in outcomes]
        parameters[key] = None if None in found else fmean(found)

    # An assumption fails if it fails in any run, and is unknown, or None, if it is so in any.
    assumptions: dict[str, bool | None] = {}
    for verdict in (True, None, False):
        for outcome in outcomes:
            assumptions |= {key: verdict for key, value in outcome.items() if value is verdict}
    bounds = regret_bounds(parameters, assumptions, averaged=True)
    return min(bounds.values(), default=None)
