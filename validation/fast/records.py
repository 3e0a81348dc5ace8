"""The kernel's log as the oracle's records, and its faults as errors."""

import math
from collections.abc import Iterator

from reference_impl import CertificationError, checks
from reference_impl.barriers.base import Reference
from reference_impl.rounds import Draw, Plan, Round
from reference_impl.subproblems.caratheodory import Mixture
from validation.fast import kernel
from validation.fast.arrays import ESTIMATE, A, Log, M, X, Z
from validation.fast.building import Engine


def read(engine: Engine, log: Log, rows: slice, first: int) -> Iterator[Round]:
    """These rows, as rounds from `first` on. Each owns its arrays, so the log can be used again."""
    loads, to_user, on_flows = engine.paths.loads, engine.barrier.basis.T, engine.barrier.on_flows

    def mixture(k: int, which: int, size: int) -> Mixture:
        parts = loads.take(log.support[k, which, :size], axis=0)
        actions = parts[:, 0] if parts.shape[1] == 1 else parts.sum(axis=1)
        return Mixture(actions, log.weights[k, which, :size].copy())

    start = rows.start or 0
    pairs = zip(log.numbers[rows].tolist(), log.picks[rows].tolist(), strict=True)
    for k, ((beta, r, loss), (i, v, size, x_size, _)) in enumerate(pairs, start):
        vectors, axes = log.vectors[k].copy(), log.axes[k].dot(to_user)
        reference = Reference(vectors[Z], r, x_mix=mixture(k, 1, x_size) if x_size else None)
        flows = log.flows[k].copy() if on_flows else None
        t = first + k - start
        plan = Plan(t, beta, vectors[M], vectors[X], axes, reference, None, weights=flows)
        draw = Draw(vectors[A], i, v, mixture(k, 0, size) if v else None)
        yield Round(plan, draw, loss, vectors[ESTIMATE])


def fail(engine: Engine, log: Log, k: int, t: int, fault: int) -> None:
    """Raise the error for a fault in row k, which is round t."""
    _, r, loss = log.numbers[k].tolist()
    if fault == kernel.LOSS_TOO_LARGE:
        checks.number(loss, "the loss", -1, 1)
    subproblem, what, size, allowed = {
        kernel.NO_MINIMISER: ("ftrl", "Newton decrement", math.inf, 1e-9),
        kernel.NO_MIXTURE: ("caratheodory", "weight left over", math.inf, 1e-7),
        kernel.Z_MOVED: ("leap", "number of moves of z", 1, 0),
        kernel.R_TOO_LARGE: ("leap", "r", r, float(engine.past.ceiling[0])),
    }[fault]
    raise CertificationError(subproblem, f"{what} in round {t:,} of the fast engine", size, allowed)
