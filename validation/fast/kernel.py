"""The rounds of Algorithm 1, compiled. Each round that is solved is written to a row of the log."""

import math

from polytopes.geometry.exact import Array
from validation.fast import facets, flows, leaping, learning, mixtures, reference
from validation.fast.arrays import (
    ACTION,
    ACTION_COIN,
    AXIS,
    AXIS_COIN,
    BETA,
    ESTIMATE_SUM,
    EXPLORE_COIN,
    HEAVIEST,
    HULL_PREDICTION,
    LEAST_GAUGE,
    LOSS,
    PLAYED_MIXTURE,
    PLAYED_MIXTURE_SIZE,
    PREDICTION,
    REMAINING_SLACK,
    ROUNDS_LEAPT,
    SIGN,
    SIGN_COIN,
    TARGET_SLACK,
    WAIT_COIN,
    X_MIXTURE,
    X_MIXTURE_SIZE,
    Barrier,
    Indices,
    Log,
    Past,
    Paths,
    Point,
    R,
    Scratch,
    Setting,
    X,
    Z,
)
from validation.fast.compiled import compiled, entry, inlined
from validation.fast.linear import REORTHONORMALISE_EVERY, dot, reorthonormalise

# Compiled code returns a fault, which `records.raise_fault` turns into an error.
NO_FAULT, NO_MINIMISER, NO_MIXTURE, LOSS_TOO_LARGE, Z_MOVED, R_TOO_LARGE = range(6)
_LEAP_BELOW = 0.5  # with a larger r, fewer than one idle round is expected, so no leap is tried
_TARGET_ERROR = mixtures.NEGLIGIBLE / 10  # an error of the flows that a mixture can bear


@entry
def advance(
    setting: Setting,
    paths: Paths,
    barrier: Barrier,
    point: Point,
    scratch: Scratch,
    past: Past,
    log: Log,
    progress: tuple[int, int, int, int],
    coins: Array,
    loss_vectors: Array,
    shifts: Array,
    levels: Array,
) -> tuple[int, int, int]:
    """Solve a round for each row of the inputs. Returns the next row, rounds played and a fault.

    `progress` holds the first row, the rounds played so far, the number of rounds played at which
    to return, and the last round that may be leapt over, which is 0 for no leaps.

    A row's loss is ⟨loss vector, a⟩ + shift. With `levels`, it is 1 if that exceeds the row's
    level, and otherwise 0. A round can also be played in two calls: one with no shifts chooses the
    action, and one with no coins learns from its loss.
    """
    row, played, pause_at, leap_until = progress
    while row < max(len(coins), len(shifts)) and played < pause_at:
        if len(coins):
            if (played + 1) % REORTHONORMALISE_EVERY == 0:
                reorthonormalise(point.eigenvectors)
            fault = _choose(setting, paths, barrier, point, scratch, past, log, row, coins[row])
            if fault or not len(shifts):
                return row, played, fault

        loss = dot(loss_vectors[row], log.vectors[row, ACTION]) + shifts[row]
        log.numbers[row, LOSS] = loss  # for the error's message, if it is too large
        if len(levels):
            loss = 1.0 if levels[row] < loss else 0.0
        if not abs(loss) <= 1:
            return row, played, LOSS_TOO_LARGE
        learning.learn(setting, barrier.basis, point, past, log, row, loss)
        played += 1

        if played < leap_until and log.numbers[row, R] < _LEAP_BELOW:
            coin = coins[row, WAIT_COIN]
            leapt = _leap(setting, paths, barrier, point, scratch, past, leap_until - played, coin)
            log.integers[row, ROUNDS_LEAPT] = leapt
            played += leapt
        row += 1
    return row, played, NO_FAULT


@inlined
def _choose(
    setting: Setting,
    paths: Paths,
    barrier: Barrier,
    point: Point,
    scratch: Scratch,
    past: Past,
    log: Log,
    row: int,
    coins: Array,
) -> int:
    """Lines 3 to 13: choose the round's action, and write it to the log. Returns a fault."""
    d = len(point.y)

    # Lines 3 and 4: β, x and the axes.
    beta = learning.learning_rate(setting, past)
    for k in range(d):
        point.cost[k] = (past.in_hull[HULL_PREDICTION, k] + past.in_hull[ESTIMATE_SUM, k]) / beta
    if barrier.on_flows:
        solved = flows.solve_ftrl(paths, barrier, point, scratch, setting.large_costs)
    else:
        solved = facets.solve_ftrl(barrier, point, scratch, setting.large_costs)
    if not solved:
        return NO_MINIMISER

    # Line 5: z and r. With r = 1, z makes no difference, and stays the first action.
    reference.measure_axes(setting.rule, point, scratch)
    if setting.rule == LEAST_GAUGE:
        reference.choose_least_gauge(paths, scratch, point.next_arc)
    elif setting.rule == HEAVIEST:
        x_paths = log.mixture_paths[row, X_MIXTURE]
        x_weights = log.mixture_weights[row, X_MIXTURE]
        x_size = mixtures.decompose(paths, scratch, x_paths, x_weights)
        log.integers[row, X_MIXTURE_SIZE] = x_size
        if not x_size:
            return NO_MIXTURE
        reference.choose_heaviest(x_paths, x_weights, x_size, point.next_arc)
    z_moved = reference.move_origin(paths, barrier.basis, point)
    r = reference.origin_gauge(setting.rule, point, scratch)
    log.numbers[row, BETA] = beta
    log.numbers[row, R] = r

    # If a leap landed on this round, check what it relied on.
    r_ceiling = past.r_ceiling[0]
    if r_ceiling < 1 and z_moved:
        return Z_MOVED
    if r_ceiling < 1 and r > r_ceiling:
        return R_TOO_LARGE

    # Lines 6 to 13: explore with chance r, or after a leap with chance r/r̄. Otherwise play z.
    i = 0
    v = 0
    path = point.origin_path
    if coins[EXPLORE_COIN] * r_ceiling < r:
        i = int(coins[AXIS_COIN] * d)
        v = 1 if coins[SIGN_COIN] < 0.5 else -1
        size = _scaled_up_mixture(paths, barrier, point, scratch, log, row, r, i, v)
        log.integers[row, PLAYED_MIXTURE_SIZE] = size
        if not size:
            return NO_MIXTURE
        drawn = mixtures.draw(log.mixture_weights[row, PLAYED_MIXTURE], size, coins[ACTION_COIN])
        path = log.mixture_paths[row, PLAYED_MIXTURE, drawn]
    past.r_ceiling[0] = 1.0

    log.integers[row, AXIS] = i
    log.integers[row, SIGN] = v
    log.integers[row, ROUNDS_LEAPT] = 0
    _log_vectors(paths.loads, barrier.basis, point, past.prediction, path, log, row)
    return NO_FAULT


@compiled
def _log_vectors(
    loads: Array, basis: Array, point: Point, m: Array, path: Indices, log: Log, row: int
) -> None:
    """Write m, z, x, the action of `path`, the axes and the flows to a row of the log."""
    vectors = log.vectors[row]
    for c in range(len(point.origin)):
        vectors[PREDICTION, c] = m[c]
        vectors[Z, c] = point.origin[c]
        vectors[X, c] = point.origin[c] + dot(basis[c], point.y)
        vectors[ACTION, c] = 0.0
        for arc in path:
            vectors[ACTION, c] += loads[arc, c]
    for i in range(len(point.y)):
        for k in range(len(point.y)):
            log.axes[row, i, k] = point.eigenvectors[i, k] * point.axis_lengths[i]
    for j in range(log.flows.shape[1]):
        log.flows[row, j] = point.slack[j]


@inlined
def _scaled_up_mixture(
    paths: Paths,
    barrier: Barrier,
    point: Point,
    scratch: Scratch,
    log: Log,
    row: int,
    r: float,
    i: int,
    v: int,
) -> int:
    """Lines 9 and 13: log a mixture for a′ = z + (x + v u_i − z)/r. Returns its size, or 0.

    Slacks are affine, so s(a′) = s(z) − (s(z) − s(x + v u_i))/r.
    """
    for j in range(len(point.slack)):
        decrease = point.slack_decrease[j] + v * point.slack[j] * point.relative_slack_change[i, j]
        scratch.slacks[TARGET_SLACK, j] = point.origin_slack[j] - decrease / r
    if barrier.on_flows and flows.is_short(point, i):
        _refine_target(paths, point, scratch, r, i, v)
    mixture_paths = log.mixture_paths[row, PLAYED_MIXTURE]
    weights = log.mixture_weights[row, PLAYED_MIXTURE]
    return mixtures.decompose(paths, scratch, mixture_paths, weights)


@compiled
def _refine_target(paths: Paths, point: Point, scratch: Scratch, r: float, i: int, v: int) -> None:
    """Find the flow of a′ again from the refined axis, and take it if the first one was off."""
    target = scratch.slacks[TARGET_SLACK]
    refined = scratch.slacks[REMAINING_SLACK]  # free until the mixture is sought
    flows.refine_axis(paths, point, scratch, i, refined)
    error = 0.0
    for j in range(len(target)):
        refined[j] = point.origin_slack[j] - (point.slack_decrease[j] + v * refined[j]) / r
        error += abs(refined[j] - target[j])
    if error > _TARGET_ERROR:
        for j in range(len(target)):
            target[j] = refined[j]


@entry
def scaled_up_mixture(
    paths: Paths,
    barrier: Barrier,
    point: Point,
    scratch: Scratch,
    log: Log,
    r: float,
    i: int,
    v: int,
) -> int:
    """Write to row 0 of `log` the mixture that the round just chosen has for any axis and sign."""
    return _scaled_up_mixture(paths, barrier, point, scratch, log, 0, r, i, v)


@inlined
def _leap(
    setting: Setting,
    paths: Paths,
    barrier: Barrier,
    point: Point,
    scratch: Scratch,
    past: Past,
    rounds_left: int,
    coin: float,
) -> int:
    """Cross the covered rounds before the next candidate (see `leaping`). Returns their number.

    The wait for a candidate is geometric: ⌊log(1 − coin) / log(1 − r̄)⌋ is at least k with chance
    (1 − r̄)^k. If it outlasts the covered rounds, the round after them is an ordinary one.
    """
    covered = leaping.covered_rounds(point, past, learning.learning_rate(setting, past))
    ceiling = leaping.r_ceiling(setting, paths, barrier, point, scratch) if covered else 1.0
    leapt = 0
    if ceiling < 1:
        leapt = int(min(covered, rounds_left))
        wait = math.log1p(-coin) / math.log1p(-ceiling) if ceiling else math.inf
        if wait < leapt:
            leapt = int(wait)
            past.r_ceiling[0] = ceiling
        learning.add_estimates(past.in_hull, float(leapt), 0.0, point.y)  # ℓ̂ = m in each
    return leapt
