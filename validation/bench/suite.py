"""Choosing the benchmark's jobs, running each in its own process, and comparing their times."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from polytopes import InputError
from validation.bench import routes
from validation.bench.routes import Job, Timing

_SETS = ("grid:3", "grid:4", "assignment:4", "grid:8", "grid:12", "grid:16", "assignment:10")
# Longer runs, which show how time and memory grow with the horizon.
_LONGER = [
    Job("oracle", "grid:3", 20_000, {}),
    Job("audit", "grid:3", None, {}),
    Job("fast", "grid:3", 10**6, {}),
    *(Job("leap", "grid:3", 10**power, {}) for power in (9, 12, 15)),
]
# Lists of random unit vectors, each held against a long run on a small graph, which comes first.
_YARDSTICK = Job("whole", "grid:4", 10_000, {})
_SPHERES = ("100,5", "1000,3", "1000,20", "10000,5")
_LISTS = [_YARDSTICK, *(Job("whole", f"sphere:{shape}", 20, {}) for shape in _SPHERES)]
_IN_EVERY_RELEASE = ("oracle", "audit", "fast", "traced")
# The ratios that are reported, each as its numerator and denominator.
_RATIOS = [
    ("literal", "oracle"),
    ("oracle", "solvers"),
    ("oracle", "fast"),
    ("oracle", "audit"),
    ("traced", "fast"),
]


def jobs_for(sets: Sequence[str], rounds: int | None, ends: dict[str, str]) -> list[Job]:
    """List every route on each set. With no sets and no rounds given, add the longer runs.

    Those end with the lists of unit vectors, which the one name "lists" also asks for.
    """
    if list(sets) == ["lists"]:
        return _LISTS
    literal_rounds = None if rounds is None else 1  # it is too slow for the others' count
    jobs = []
    for spec in sets or _SETS:
        reading = ends if spec.startswith("paths:") else {}
        literal = Job("literal", spec, literal_rounds, reading)
        literal.load()  # so that bad input is refused before anything is timed
        jobs += [literal, *(Job(route, spec, rounds, reading) for route in _IN_EVERY_RELEASE)]
    return jobs if sets or rounds else jobs + _LONGER + _LISTS


def run_jobs(jobs: Sequence[Job], beside: str | None = None) -> Iterator[Timing | None]:
    """Yield each job's timing, or None where its route does not apply.

    `beside` is a checkout of another release. It is timed straight after ours on each job, so that
    both meet the same load.
    """
    if beside and not Path(beside, "reference_impl", "__init__.py").is_file():
        raise InputError(f"{beside} is not a checkout of botw")
    our_packages = Path(__file__).parents[2]
    with tempfile.TemporaryDirectory() as folder:
        for job in jobs:
            process = _measure(job, our_packages, Path(folder, "ours"))
            if process.returncode:
                cause = (process.stderr.strip() or "it was stopped").splitlines()[-1]
                raise InputError(f"{job.route} on {job.spec} failed: {cause}")
            timing = json.loads(process.stdout)
            if timing and beside and job.route in _IN_EVERY_RELEASE:
                timing["beside_seconds"] = _time_beside(job, Path(beside), Path(folder, "theirs"))
            yield timing


def _time_beside(job: Job, packages: Path, trace: Path) -> float | None:
    """Time a round in another release, or return None if it refuses the set."""
    process = _measure(job, packages, trace)
    timing = None if process.returncode else json.loads(process.stdout)
    if timing is None:
        trace.unlink(missing_ok=True)  # or the audit would be timed on an earlier set's trace
        return None
    return timing["seconds"]


def _measure(job: Job, packages: Path, trace: Path) -> subprocess.CompletedProcess[str]:
    """Run a job in a fresh process, which imports botw from `packages`."""
    job = job._replace(trace=str(trace))
    command = [sys.executable, "-P", routes.__file__, json.dumps(job)]
    environment = os.environ | {"PYTHONPATH": str(packages)}
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def ratios(timings: Sequence[Timing]) -> dict[str, Any]:
    """Compare each set's routes with one another, and each longer run with its route's first."""
    first_runs: dict[str, dict[str, Timing]] = {}  # by set, and then by route
    longer = []
    whole = [timing for timing in timings if timing["route"] == "whole"]
    for timing in timings:
        if timing in whole:
            continue
        by_route = first_runs.setdefault(timing["set"], {})
        if timing["route"] in by_route:
            longer.append(_growth(by_route[timing["route"]], timing))
        else:
            by_route[timing["route"]] = timing
    by_set = {spec: _route_ratios(by_route) for spec, by_route in first_runs.items()}
    return {"ratios": by_set, "longer": longer, "lists": _against_the_yardstick(whole)}


def _against_the_yardstick(whole: Sequence[Timing]) -> dict[str, float]:
    """Divide the time to build, run and audit each list by that of the yardstick's run alone."""
    if not whole:
        return {}
    yardstick, *lists = whole
    run_seconds = (yardstick["seconds"] - yardstick["audit_seconds"]) * yardstick["rounds"]
    return {timing["set"]: timing["seconds"] * timing["rounds"] / run_seconds for timing in lists}


def _growth(first: Timing, later: Timing) -> dict[str, Any]:
    """Divide a longer run's rounds, time for a round and memory by those of the first."""
    factors = {
        key: later[key] / first[key] for key in ("rounds", "seconds", "peak_mb") if first[key]
    }
    return {"set": later["set"], "route": later["route"], **factors}


def _route_ratios(by_route: dict[str, Timing]) -> dict[str, float]:
    seconds = {route: timing["seconds"] for route, timing in by_route.items()}
    seconds["solvers"] = by_route["oracle"]["solver_seconds"]
    found = {}
    for numerator, denominator in _RATIOS:
        if numerator in seconds and seconds.get(denominator):
            found[f"{numerator}/{denominator}"] = seconds[numerator] / seconds[denominator]
    for route, timing in by_route.items():
        if timing.get("beside_seconds"):
            found[f"beside/{route}"] = timing["beside_seconds"] / timing["seconds"]
    return found
