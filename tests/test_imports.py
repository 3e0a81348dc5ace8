"""What is loaded at run time. The layers are held by import-linter, in pyproject.toml."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def loaded_after(code):
    script = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT, check=True
    )
    return {name.partition(".")[0] for name in done.stderr.split()}


def test_the_stand_alone_example_loads_nothing_of_ours():
    loaded = loaded_after("import examples.standalone")
    assert "numpy" in loaded
    assert not loaded & {"botw", "polytopes", "reference_impl", "validation"}


def test_an_audit_loads_neither_cvxpy_nor_the_learner():
    loaded = loaded_after(
        "from validation.cli import main\nmain(['audit', 'tests/samples/trace-v1.jsonl']) == 0"
    )
    assert "flint" in loaded
    assert not loaded & {"cvxpy", "reference_impl", "polytopes"}


def test_help_loads_no_numerical_library():
    loaded = loaded_after(
        "from validation.cli import _COMMANDS, _parser\n"
        "for name in _COMMANDS: _parser(name).format_help()"
    )
    assert "argparse" in loaded
    assert not loaded & {"numpy", "cvxpy", "networkx", "flint", "matplotlib"}
