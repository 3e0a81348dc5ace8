"""The routes that the benchmark times. Each runs in a fresh process, and imports only its own.

A route is one way to compute or check a round. It returns a timing: the "rounds" played and the
"seconds" for each, or None if the route does not apply to the set.

This file runs as a script, so that the same routes can time another release's packages.
"""

import gc
import json
import sys
import time
from typing import Any, NamedTuple

Timing = dict[str, Any]
_NOISE = 0.1
_MAX_LITERAL_LPS = 3_000  # in one round; a set that needs more is skipped
# The default numbers of rounds, which keep each job to seconds.
_LITERAL_ROUNDS = 3
_FAST_ROUNDS = 100_000
_TRACED_ROUNDS = 20_000
_MIN_ORACLE_ROUNDS = 5
_MAX_ORACLE_ROUNDS = 2_000
_ORACLE_WORK = 200_000  # between those limits, the rounds times d²


class Job(NamedTuple):
    """One route on one set."""

    route: str
    spec: str
    rounds: int | None  # None lets the route choose
    reading: dict[str, Any]  # the keywords of `polytopes.load`
    trace: str = ""  # a scratch file, which the certified engine leaves for the audit

    def load(self) -> Any:
        """The set. The benchmark has one spec of its own: `sphere:K,D` is K random unit vectors."""
        import numpy as np

        from polytopes import from_points, load

        if self.route == "whole" and self.spec.startswith("sphere:"):
            shape = [int(size) for size in self.spec.removeprefix("sphere:").split(",")]
            points = np.random.default_rng(0).normal(size=shape)
            return from_points(points / np.linalg.norm(points, axis=1, keepdims=True))
        return load(self.spec, **self.reading)


def _literal(job: Job) -> Timing | None:
    """Time the search for z alone, with one LP built anew for each action and axis point."""
    from reference_impl.barriers.facets import FacetBarrier

    actions = job.load()
    if not actions.is_small:
        return None
    lps_per_round = 2 * actions.dimension * actions.count
    if not 0 < lps_per_round <= _MAX_LITERAL_LPS or not actions.has_facets:
        return None
    rounds = job.rounds or _LITERAL_ROUNDS
    barrier = FacetBarrier(actions)
    step = barrier.minimize(actions.tie_break)
    began = time.perf_counter()
    for _ in range(rounds):
        for z in actions.points:
            for point in (*(step.x + step.axes), *(step.x - step.axes)):
                barrier.offset_gauge(z, point[None] - z, afresh=True)
    return {"rounds": rounds, "seconds": (time.perf_counter() - began) / rounds}


def _oracle(job: Job) -> Timing:
    """Time whole certified rounds, and leave their trace for the audit."""
    from reference_impl import Learner, Stochastic, run

    actions = job.load()
    affordable = _ORACLE_WORK // max(actions.dimension, 1) ** 2
    rounds = job.rounds or max(_MIN_ORACLE_ROUNDS, min(_MAX_ORACLE_ROUNDS, affordable))

    def play(horizon: int, **options: Any) -> Any:
        environment = Stochastic(actions, horizon, noise=_NOISE)
        return run(Learner(actions, horizon, 0), environment, **options)

    play(1 + rounds // 20)  # a warm-up, which compiles the subproblems
    result = play(rounds)
    play(rounds, trace=job.trace)
    return {
        "rounds": rounds,
        "seconds": result.seconds / rounds,
        "solver_seconds": result.solver_seconds / rounds,
    }


def _fast(
    job: Job, default_rounds: int = _FAST_ROUNDS, noise: float = _NOISE, **options: Any
) -> Timing | None:
    """Time the fast engine. `options` are those of `run`."""
    from polytopes import InputError
    from reference_impl import Stochastic, run

    actions = job.load()
    if not actions.is_small:
        return None
    try:
        from validation.fast import FastLearner
    except InputError:  # Numba is not installed
        return None
    rounds = job.rounds or default_rounds

    def play(horizon: int) -> Any:
        learner = FastLearner(actions, horizon)
        return run(learner, Stochastic(actions, horizon, noise=noise), **options)

    # The warm-up loads the compiled code. To load that of a leap, it must last until one is made.
    warm_up_rounds = 10_000 if "leap" in options else 10
    play(min(rounds, warm_up_rounds))
    return {"rounds": rounds, "seconds": play(rounds).seconds / rounds}


def _audit(job: Job) -> Timing:
    """Time the audit of the trace that the certified engine left, its header included."""
    from validation.audit import audit

    # The imports leave a full collection due. Whether it falls within so short an audit is chance,
    # and it would add a sixth to the time.
    gc.collect()
    began = time.perf_counter()
    report = audit(job.trace)
    if not report:
        raise RuntimeError(f"the certified engine's own trace did not pass the audit:\n{report}")
    return {"rounds": report.rounds, "seconds": (time.perf_counter() - began) / report.rounds}


def _whole(job: Job) -> Timing:
    """Time all that a user waits for, with default flags: the set, its run and the run's audit.

    The audit's threads share the work, so this counts processor time.
    """
    from reference_impl import Learner, Stochastic, run
    from validation.audit import audit

    rounds = job.rounds or 1
    began = time.process_time()
    actions = job.load()
    run(Learner(actions, rounds, 0), Stochastic(actions, rounds, noise=_NOISE), trace=job.trace)
    ran = time.process_time()
    report = audit(job.trace)
    if not report:
        raise RuntimeError(f"the run's own trace did not pass the audit:\n{report}")
    audit_seconds = time.process_time() - ran
    seconds = ran - began + audit_seconds
    return {"rounds": rounds, "seconds": seconds / rounds, "audit_seconds": audit_seconds / rounds}


def _peak_megabytes() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    units_per_megabyte = 2**20 if sys.platform == "darwin" else 2**10  # bytes, or else KiB
    return peak / units_per_megabyte


_ROUTES = {
    "literal": _literal,
    "oracle": _oracle,
    "audit": _audit,
    "whole": _whole,
    "fast": _fast,
    "traced": lambda job: _fast(job, _TRACED_ROUNDS, trace=job.trace),
    "leap": lambda job: _fast(job, noise=0.0, leap=True),
}


def _main(job_json: str) -> None:
    """Run one job, and print its timing as JSON, or null."""
    job = Job(*json.loads(job_json))
    timing = _ROUTES[job.route](job)
    if timing is not None:
        timing = {"set": job.spec, "route": job.route, **timing, "peak_mb": _peak_megabytes()}
    print(json.dumps(timing))


if __name__ == "__main__":
    _main(sys.argv[1])
