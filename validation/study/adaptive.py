"""The paper's regret against an adaptive adversary, which no single run can give.

The theorems bound max_a E[regret against a]. A run's own regret picks its action in hindsight, and
where the losses answer the learner's coins its mean can be far larger.
"""

from statistics import fmean
from typing import Any

import numpy as np

from polytopes import ActionSet
from validation.lemmas.bounds import regret_bounds
from validation.study.settings import Settings
from validation.study.task import Record, has_failed


def is_adaptive(settings: Settings) -> bool:
    return settings.get("adversary") == "adaptive"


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


def in_expectation(settings: Settings, outcomes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Measure a cell's outcomes against its fixed action, and add the paper's least bound.

    The list is empty until `with_fixed_action` has given every run the same action.
    """
    names = {outcome.get("fixed_action") for outcome in outcomes}
    if len(names) != 1 or None in names:
        return []
    measured = [_against_fixed_action(outcome) for outcome in outcomes]

    # An assumption must hold in every run, and the bounds take the expectations of L*, Q and P.
    assumption_names = [key for key, value in measured[0].items() if isinstance(value, bool)]
    assumptions = {key: all(outcome[key] for outcome in measured) for key in assumption_names}
    means = {key: fmean(outcome[key] for outcome in measured) for key in ("L_star", "Q", "P")}
    parameters = measured[0] | means | {"T": settings["horizon"], "eta": settings.get("eta")}
    bounds = regret_bounds(parameters, assumptions, averaged=True)
    least_bound = min(bounds.values(), default=None)
    return [outcome | {"bound": least_bound} for outcome in measured]


def _against_fixed_action(outcome: dict[str, Any]) -> dict[str, Any]:
    """Replace a* by ā as the comparator, whose total loss is larger by ⟨L, ā − a*⟩."""
    excess_loss = outcome["regret"] - outcome["regret_against_fixed"]
    return outcome | {
        "regret": outcome["regret"] - excess_loss,
        "regret_of_x": outcome["regret_of_x"] - excess_loss,
        "L_star": outcome["L_star"] + excess_loss,
    }
