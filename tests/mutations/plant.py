"""Weaken each check in turn, in a copy of the project, and see that a test then fails.

Usage: python -m tests.mutations.plant [WORD ...]

The changes are in the TOML files beside this one. With words, only the changes whose table, file or
description holds one of them are planted. The exit code is 1 if any change survives.
"""

import importlib
import multiprocessing
import os
import shutil
import sys
import tempfile
import tomllib
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parents[2]
COPIED = ["botw", "polytopes", "reference_impl", "validation", "tests", "examples"]
LIBRARIES = ["cvxpy", "flint", "networkx", "scipy.stats"]  # most of a quick test's time
TESTS_FAILED = 1  # pytest's other codes mean that the tests did not run, which proves nothing


class Change(NamedTuple):
    table: str
    what: str
    file: str
    old: str
    new: str
    tests: list[str]


def changes():
    for table in sorted(Path(__file__).parent.glob("*.toml")):
        for change in tomllib.loads(table.read_text("utf-8"))["change"]:
            yield Change(table.stem, **change)


def run_pytest(copy, tests):
    os.chdir(copy)
    sys.path[:] = [str(copy), *(entry for entry in sys.path if Path(entry).resolve() != ROOT)]
    for name in [name for name in sys.modules if name.partition(".")[0] == "tests"]:
        del sys.modules[name]
    # Python would take cached bytecode for a file of the same size and second.
    sys.dont_write_bytecode = True
    os.environ |= {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1"}
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        sys.exit(int(pytest.main(["-x", "-q", "--tb=no", *tests])))


def pytest_code(copy, tests):
    """Run the tests in a new process, which where it can be forked has the libraries loaded."""
    method = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
    process = multiprocessing.get_context(method).Process(target=run_pytest, args=(copy, tests))
    process.start()
    process.join()
    return process.exitcode


def is_caught(copy, change):
    path = copy / change.file
    original = path.read_text("utf-8")
    path.write_text(original.replace(change.old, change.new), "utf-8")
    try:
        return pytest_code(copy, change.tests) == TESTS_FAILED
    finally:
        path.write_text(original, "utf-8")


def main(words):
    chosen = [
        change
        for change in changes()
        if not words or any(word in f"{change.table} {change.file} {change.what}" for word in words)
    ]
    if not chosen:
        sys.exit("no change matches those words")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for library in LIBRARIES:
        importlib.import_module(library)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        shutil.copy(ROOT / "pyproject.toml", copy)
        for name in COPIED:
            shutil.copytree(ROOT / name, copy / name)
        if pytest_code(copy, sorted({test for change in chosen for test in change.tests})):
            sys.exit("the named tests must pass before anything is planted")
        survivors = 0
        for change in chosen:
            caught = is_caught(copy, change)
            survivors += not caught
            print("caught  " if caught else "SURVIVED", f"{change.file}: {change.what}", flush=True)
    print(f"{len(chosen)} changes, {survivors} survived")
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
