"""Read the kernel's log as the certified engine's records, and raise its faults as errors."""

import math
from collections.abc import Iterator

from reference_impl import CertificationError, checks
from reference_impl.barriers.base import Reference
from reference_impl.rounds import Draw, Plan, Round
from reference_impl.subproblems.caratheodory import Mixture
from validation.fast import kernel
from validation.fast.arrays import (
    ACTION,
    ESTIMATE,
    LOSS,
    PLAYED_MIXTURE,
    PREDICTION,
    X_MIXTURE,
    Log,
    R,
    X,
    Z,
)
from validation.fast.building import Engine
from validation.fast.linear import FINAL_DECREMENT
from validation.fast.mixtures import NEGLIGIBLE


def read(engine: Engine, log: Log, rows: slice, first_round: int) -> Iterator[Round]:
    """These rows, as consecutive rounds. Each owns its arrays, so the log can be used again."""
    loads = engine.paths.loads
    from_hull = engine.barrier.basis.T

    def mixture(row: int, which: int, size: int) -> Mixture:
        arc_loads = loads.take(log.mixture_paths[row, which, :size], axis=0)
        # An action is the sum over its arcs. A listed one has a single arc, which saves the sum.
        actions = arc_loads[:, 0] if arc_loads.shape[1] == 1 else arc_loads.sum(axis=1)
        return Mixture(actions, log.mixture_weights[row, which, :size].copy())

    first_row = rows.start or 0
    scalars = zip(log.numbers[rows].tolist(), log.integers[rows].tolist(), strict=True)
    for row, (numbers, integers) in enumerate(scalars, first_row):
        beta, r, loss = numbers
        i, v, played_size, x_size, _ = integers
        t = first_round + row - first_row
        vectors = log.vectors[row].copy()
        axes = log.axes[row].dot(from_hull)
        flows = log.flows[row].copy() if engine.barrier.on_flows else None
        x_mixture = mixture(row, X_MIXTURE, x_size) if x_size else None
        played_mixture = mixture(row, PLAYED_MIXTURE, played_size) if v else None
        reference = Reference(vectors[Z], r, x_mix=x_mixture)
        plan = Plan(t, beta, vectors[PREDICTION], vectors[X], axes, reference, None, weights=flows)
        draw = Draw(vectors[ACTION], i, v, played_mixture)
        yield Round(plan, draw, loss, vectors[ESTIMATE])


def raise_fault(engine: Engine, log: Log, row: int, t: int, fault: int) -> None:
    """Raise the error for a fault in this row, which is round t."""
    if fault == kernel.LOSS_TOO_LARGE:
        checks.number(float(log.numbers[row, LOSS]), "the loss", -1, 1)  # raises InputError
    r = float(log.numbers[row, R])
    subproblem, measure, residual, tolerance = {
        kernel.NO_MINIMISER: ("ftrl", "Newton decrement", math.inf, FINAL_DECREMENT),
        kernel.NO_MIXTURE: ("caratheodory", "weight left over", math.inf, NEGLIGIBLE),
        kernel.Z_MOVED: ("leap", "number of moves of z", 1, 0),
        kernel.R_TOO_LARGE: ("leap", "r", r, float(engine.past.r_ceiling[0])),
    }[fault]
    measure = f"{measure} in round {t:,} of the fast engine"
    raise CertificationError(subproblem, measure, residual, tolerance)
