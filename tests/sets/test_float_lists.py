"""Random lists of floats, of every rank, precision and scale, run and pass their audit."""

import numpy as np
import pytest

import botw
from validation.audit import audit

QUICK_SEEDS = 14
PRECISIONS = ["float64", "float32", "float32 as float64", "%.18e", "%.9g", "%.7g", "float16"]


def low_rank(rng, count, size, rank):
    return rng.normal(size=(count, rank)), rng.normal(size=(rank, size))


def random_list(rng, kind, dtype):
    """Arms computed in `dtype`, and the dimension that they would have without rounding."""
    size = int(rng.integers(1, 8))
    rank = int(rng.integers(1, size + 1))
    count = int(rng.choice([rank + 1, rank + 3, 12, 25]))
    left, right = (part.astype(dtype) for part in low_rank(rng, count, size, rank))
    match kind:
        case "product":
            return left @ right, rank
        case "centred":  # once it is in its units
            return left @ right + (10 * rng.normal(size=size)).astype(dtype), rank
        case "shares":
            weights = rng.exponential(size=(count, rank + 1)).astype(dtype)
            return weights / weights.sum(axis=1, keepdims=True), rank
        case "units":
            return left / np.linalg.norm(left + 3, axis=1, keepdims=True), rank
        case "scores":  # the last ones are all rounding, and are kept
            points = left @ right
            turn = np.linalg.svd((points - points.mean(axis=0)).astype(float)).Vh.astype(dtype)
            return (points - points.mean(axis=0)) @ turn.T, None
    return np.column_stack([np.ones(count, dtype), left @ right]), rank


def random_set(seed, folder):
    rng = np.random.default_rng(seed)
    precision = PRECISIONS[seed % len(PRECISIONS)]
    dtype = np.dtype(precision[:7] if precision.startswith("float") else float)
    kind = rng.choice(["product", "centred", "shares", "units", "scores", "intercept"])
    points, dimension = random_list(rng, kind, dtype)
    decades = {2: 1, 4: 12, 8: 25}[dtype.itemsize]
    # One unit for all columns, or another for each.
    units = 10 ** rng.uniform(-decades, decades, size=rng.choice([1, points.shape[1]]))
    points = points * units.astype(dtype)
    if kind == "centred":
        points -= points.mean(axis=0)
    if precision.startswith("%"):
        np.savetxt(folder / "arms.txt", points, fmt=precision)
        return botw.load(f"points:{folder / 'arms.txt'}"), dimension
    return botw.from_points(points.astype(float) if "as" in precision else points), dimension


@pytest.mark.parametrize(
    "seed",
    [pytest.param(k, marks=[pytest.mark.slow] if k >= QUICK_SEEDS else []) for k in range(420)],
)
def test_a_random_list_runs_and_passes_its_audit(seed, tmp_path):
    actions, dimension = random_set(seed, tmp_path)
    if PRECISIONS[seed % len(PRECISIONS)] != "float16":  # its three digits can hide a side
        assert dimension in (None, actions.dimension)
    learner = botw.Learner(actions, 5, seed, barrier=["auto", "lifted"][seed % 2])
    environment = botw.Stochastic(actions, 5, noise=0.1)
    result = botw.run(learner, environment, trace=tmp_path / "trace")
    report = audit(tmp_path / "trace")
    assert report.verdict == "pass", report
    is_explained = any("default losses" in note for note in result.notes)
    assert np.ptp(actions.points @ environment.mean) >= 0.02 or is_explained
