"""Algorithm 1, compiled. Each round that is solved is written to a row of the log."""

import math

from polytopes.geometry.exact import Array
from validation.fast import facets, flows, leaping
from validation.fast.arrays import (
    ESTIMATE,
    HEAVIEST,
    LEAST,
    UNSCALED,
    A,
    Barrier,
    Log,
    M,
    Past,
    Paths,
    Point,
    Scratch,
    Setting,
    X,
    Z,
)
from validation.fast.compiled import compiled, entry, inlined
from validation.fast.linear import dot, straighten
from validation.fast.sampling import peel, rebase, route_of_least_gauge

FINE, NO_MINIMISER, NO_MIXTURE, LOSS_TOO_LARGE, Z_MOVED, R_TOO_LARGE = range(6)


@entry
def advance(
    setting: Setting,
    paths: Paths,
    barrier: Barrier,
    point: Point,
    scratch: Scratch,
    past: Past,
    log: Log,
    span: tuple[int, int, int, int],
    coins: Array,
    vectors: Array,
    shifts: Array,
    levels: Array,
) -> tuple[int, int, int]:
    """Solve a round for each row from k, while fewer than `pause` rounds are played.

    Idle rounds up to round `end` are leapt over. Returns the next k, the rounds played and a fault.
    A round can be played in two calls: one with no losses, and then one with no coins.
    """
    k, played, pause, end = span
    while k < max(len(coins), len(shifts)) and played < pause:
        if len(coins):
            if (played + 1) % 1024 == 0:
                straighten(point.frame)
            fault = _choose(setting, paths, barrier, point, scratch, past, log, k, coins[k])
            if fault or not len(shifts):
                return k, played, fault
        loss = log.numbers[k, 2] = dot(vectors[k], log.vectors[k, A]) + shifts[k]
        if len(levels):
            loss = 1.0 if levels[k] < loss else 0.0
        if not abs(loss) <= 1:
            return k, played, LOSS_TOO_LARGE
        _observe(setting, barrier.basis, point, past, log, k, loss)
        played += 1
        if played < end and log.numbers[k, 1] < 0.5:
            covered = leaping.covered_rounds(point, past, _learning_rate(setting, past))
            bound = leaping.ceiling(setting, paths, barrier, point, scratch) if covered else 1.0
            if bound < 1:
                rounds = int(min(covered, end - played))
                wait = math.log1p(-coins[k, 4]) / math.log1p(-bound) if bound else math.inf
                if wait < rounds:  # the round after the wait explores with chance r/r̄
                    rounds, past.ceiling[0] = int(wait), bound
                _add_estimates(past.reduced, float(rounds), 0.0, point.y)
                log.picks[k, 4], played = rounds, played + rounds
        k += 1
    return k, played, FINE


@inlined
def _choose(
    setting: Setting,
    paths: Paths,
    barrier: Barrier,
    point: Point,
    scratch: Scratch,
    past: Past,
    log: Log,
    k: int,
    coins: Array,
) -> int:
    """Lines 3 to 13. Returns a fault."""
    d, beta, vectors = len(point.y), _learning_rate(setting, past), log.vectors[k]
    for i in range(d):
        point.cost[i] = (past.reduced[0, i] + past.reduced[1, i]) / beta
    if barrier.on_flows:
        found = flows.locate(paths, barrier, point, scratch)
    else:
        found = facets.locate(barrier, point, scratch)
    if not found:
        return NO_MINIMISER

    left, swing = scratch.slacks[0], scratch.slacks[1]
    for j in range(len(left)):
        most = 0.0
        for i in range(d):
            most = max(most, abs(point.shares[i, j]))
        swing[j] = point.slack[j] * most
        left[j] = point.slack[j] * (max(1 - most, 0.0) if setting.rule == LEAST else 1.0)
    if setting.rule == LEAST:
        route_of_least_gauge(paths, left, point.route, scratch.nodes[:, 0])
    elif setting.rule == HEAVIEST:
        weights, top = log.weights[k, 1], 0
        log.picks[k, 3] = peel(paths, scratch, log.support[k, 1], weights)
        if not log.picks[k, 3]:
            return NO_MIXTURE
        for place in range(log.picks[k, 3]):
            top = place if weights[place] > weights[top] else top
        point.route[0] = log.support[k, 1, top, 0]
    moved = rebase(paths, barrier.basis, point)
    r = 1.0 if setting.rule == UNSCALED and d else 0.0
    for j in range(len(left)):
        if point.anchor[j]:
            r = max(r, min((point.fall[j] + swing[j]) / point.anchor[j], 1.0))
    log.numbers[k, 0], log.numbers[k, 1] = beta, r
    if past.ceiling[0] < 1 and (moved or r > past.ceiling[0]):
        return Z_MOVED if moved else R_TOO_LARGE

    i, v, path = 0, 0, point.path
    if coins[0] * past.ceiling[0] < r:
        i, v = int(coins[1] * d), 1 if coins[2] < 0.5 else -1
        size = log.picks[k, 2] = _mix(paths, point, scratch, log, k, r, i, v)
        if not size:
            return NO_MIXTURE
        pick, rest = 0, coins[3] - log.weights[k, 0, 0]
        while rest >= 0 and pick < size - 1:
            pick += 1
            rest -= log.weights[k, 0, pick]
        path = log.support[k, 0, pick]
    past.ceiling[0] = 1.0

    log.picks[k, 0], log.picks[k, 1], log.picks[k, 4] = i, v, 0
    for c in range(len(point.origin)):
        vectors[M, c], vectors[Z, c], vectors[A, c] = past.prediction[c], point.origin[c], 0.0
        vectors[X, c] = point.origin[c] + dot(barrier.basis[c], point.y)
        for arc in path:
            vectors[A, c] += paths.loads[arc, c]
    for p in range(d):
        for q in range(d):
            log.axes[k, p, q] = point.frame[p, q] * point.lengths[p]
    for j in range(log.flows.shape[1]):
        log.flows[k, j] = point.slack[j]
    return FINE


@inlined
def _mix(
    paths: Paths, point: Point, scratch: Scratch, log: Log, k: int, r: float, i: int, v: int
) -> int:
    """Lines 9 and 13: write the mixture for a′ to row k. Returns its size, or 0 on a failure."""
    for j in range(len(point.slack)):
        fall = point.fall[j] + v * point.slack[j] * point.shares[i, j]
        scratch.slacks[0, j] = point.anchor[j] - fall / r
    return peel(paths, scratch, log.support[k, 0], log.weights[k, 0])


@entry
def mix(paths: Paths, point: Point, scratch: Scratch, log: Log, r: float, i: int, v: int) -> int:
    """The mixture that the round just chosen has for another axis and sign, in row 0 of `log`."""
    return _mix(paths, point, scratch, log, 0, r, i, v)


@inlined
def _observe(
    setting: Setting, basis: Array, point: Point, past: Past, log: Log, k: int, loss: float
) -> None:
    """Line 14."""
    m, a, d = past.prediction, log.vectors[k, A], len(point.y)
    i, v = log.picks[k, 0], log.picks[k, 1]
    surprise = loss - dot(m, a) if v else 0.0
    along, axis = (d * v * surprise / point.lengths[i], point.frame[i]) if v else (0.0, point.y)
    log.numbers[k, 2] = loss
    for c in range(len(m)):
        log.vectors[k, ESTIMATE, c] = m[c] + (along * dot(basis[c], axis) if v else 0.0)
    _add_estimates(past.reduced, 1.0, along, axis)
    past.errors[0] += surprise**2
    if v and setting.eta:
        step = setting.eta * surprise / setting.radius**2
        for c in range(len(m)):
            m[c] += step * a[c]
        shrink = 1 / max(1.0, setting.radius * math.sqrt(dot(m, m)))
        for p in range(d):
            past.reduced[0, p] = 0.0
        for c in range(len(m)):
            m[c] *= shrink
            for p in range(d):
                past.reduced[0, p] += basis[c, p] * m[c]


@compiled
def _learning_rate(setting: Setting, past: Past) -> float:
    d, errors = past.reduced.shape[1], past.errors[0] / setting.scale if setting.scale else 0.0
    return setting.fixed_beta or 6 * d + 2 * d * math.sqrt(errors)


@compiled
def _add_estimates(reduced: Array, rounds: float, along: float, axis: Array) -> None:
    """Σℓ̂ += rounds · m + along · axis, by Kahan's sum: a million plain additions would drift."""
    for p in range(len(axis)):
        term = rounds * reduced[0, p] + along * axis[p] - reduced[2, p]
        total = reduced[1, p] + term
        reduced[1, p], reduced[2, p] = total, (total - reduced[1, p]) - term
