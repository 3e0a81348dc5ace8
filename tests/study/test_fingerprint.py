"""An edit to anything that a run can reach changes the fingerprint, and nothing else does."""

import importlib
import sys

import numpy as np
import pytest

import polytopes
from polytopes import InputError
from reference_impl import Learner, Stochastic, run
from validation.study.own import edits
from validation.study.own.fingerprint import PYTHON, changed_pieces, survey

IMPORTS = """
import collections, dataclasses, enum, functools, math, random, re, threading, typing
from fractions import Fraction
import numpy as np, botw
"""


def defined(source, file="<cell 1>"):
    """The object `f` of a notebook's cell."""
    namespace = {"__name__": "__main__"}
    exec(IMPORTS, namespace)
    exec(compile(source, file, "exec"), namespace)
    return namespace["f"]


def fingerprint(value):
    found = survey(value, "f").fingerprint
    assert "unreadable" not in found.values()
    return found


# In each source, `@@` is first the one text and then the other. The last column is the piece named.
EDITS = [
    ("f = lambda x: x + @@", "1", "2", "f"),
    ("f = lambda x: x + @@", "1", "1.0", "f"),
    ("f = lambda x: x @@ 1", "+", "-", "f"),
    ("f = lambda x: x @@ 1", "<", "<=", "f"),
    ("f = lambda x: np.@@(x)", "sin", "cos", "f"),
    ("f = lambda x: np.sum(x, @@=0)", "axis", "initial", "f"),
    ("f = lambda @@: x - y", "x, y", "y, x", "f"),
    ("f = lambda @@: x - y", "x, y", "x, *y", "f"),
    ("f = lambda x, c=@@: x", "1", "2", "f"),
    ("f = lambda x, *, c=@@: x", "1", "2", "f"),
    ("f = lambda x: [y * @@ for y in x]", "2", "3", "f"),
    ("f = lambda x: x in {'a', '@@'}", "b", "c", "f"),
    ("def f(x):\n  if x:\n    x += 1\n@@x += 2\n  return x", "  ", "    ", "f"),
    ("C = @@\nf = lambda: C", "0.1", "0.1 + 2e-17", "C"),
    ("C = @@\nf = lambda x: [C for _ in x]", "1", "2", "C"),
    ("C = @@\ng = lambda: C\nf = lambda: g()", "1", "2", "C"),
    ("g = lambda n: f(n - @@)\nf = lambda n: g(n)", "1", "2", "g"),
    ("from math import @@ as g\nf = lambda: g(1)", "sin", "cos", "g"),
    ("g = np.@@\nf = lambda: g(1)", "sin", "cos", "g"),
    ("g = np.@@\nf = lambda: g(1)", "mean", "median", "g"),
    ("import @@ as m\nf = lambda: m.sqrt(1)", "math", "cmath", "m"),
    ("@@\nf = lambda x: abs(x)", "", "abs = float", "f"),
    ("f = (lambda c: lambda x: c * x)(@@)", "1", "2", "f"),
    ("f = lambda: f.c\nf.c = @@", "1", "2", "f"),
    ("f = functools.partial(max, @@)", "1", "2", "f"),
    ("@functools.cache\ndef g(): return @@\nf = lambda: g()", "1", "2", "g"),
    ("g = np.vectorize(lambda x: @@)\nf = lambda: g(0)", "1", "2", "g"),
    ("import contextlib\n@contextlib.contextmanager\ndef f(): yield @@", "1", "2", "f"),
    ("@functools.wraps(np.load)\ndef f(): return @@", "1", "2", "f"),
    ("A = np.zeros(5000)\nA[2500] = @@\nf = lambda: A", "0", "1e-300", "A"),
    ("A = np.zeros(@@)\nf = lambda: A", "(2, 3)", "(3, 2)", "A"),
    ("A = np.zeros(2, @@)\nf = lambda: A", "float", "int", "A"),
    ("A = np.array([Fraction(1, @@)])\nf = lambda: A", "3", "4", "A"),
    ("A = np.ma.array([1, 2], mask=[0, @@])\nf = lambda: A", "0", "1", "A"),
    ("A = np.float32(@@)\nf = lambda: A", "1", "2", "A"),
    ("A = {'a': [1, {@@}]}\nf = lambda: A", "1", "2", "A"),
    ("A = collections.deque([@@])\nf = lambda: A", "1", "2", "A"),
    ("A = collections.defaultdict(int, a=@@)\nf = lambda: A", "1", "2", "A"),
    ("A = re.compile('@@')\nf = lambda: A", "a", "b", "A"),
    ("g = {'a': @@}.get\nf = lambda: g('a')", "1", "2", "g"),
    ("import pandas\nA = pandas.DataFrame({'a': [@@]})\nf = lambda: A", "1.0", "2.0", "A"),
    ("import networkx\nA = networkx.path_graph(@@)\nf = lambda: A", "3", "4", "A"),
    ("class f:\n  def select(self): return @@", "1", "2", "f.select"),
    ("class f:\n  c = @@", "1", "2", "f.c"),
    ("class f:\n  @@ = 1", "a", "b", "f"),
    ("class f:\n  @property\n  def c(self): return @@", "1", "2", "f.c"),
    ("class f:\n  @functools.cached_property\n  def c(self): return @@", "1", "2", "f.c"),
    ("class f:\n  @staticmethod\n  def c(): return @@", "1", "2", "f.c"),
    ("class f:\n  @classmethod\n  def c(cls): return @@", "1", "2", "f.c"),
    ("class B:\n  def c(self): return @@\nclass f(B): pass", "1", "2", "B.c"),
    ("class f(botw.@@): pass", "Stochastic", "Corrupted", "f"),
    ("f = type('f', (botw.Stochastic,), {'scale': @@})", "1", "2", "f.scale"),
    ("@dataclasses.dataclass\nclass C:\n  c: float\nf = C(@@)", "1", "2", "f"),
    ("class C(typing.NamedTuple):\n  c: float\nf = C(@@)", "1", "2", "f"),
    ("class C(enum.Enum):\n  a = 1\n  b = 2\nA = [C.a, C.b, C.@@]\nf = lambda: A", "a", "b", "A"),
    ("f = functools.update_wrapper(functools.partial(max, @@), max)", "1", "2", "f"),
    ("class C:\n  def m(self): return A, @@\nA = {C, int, str}\nf = lambda: A", "1", "2", "C.m"),
    ("class C:\n  __slots__ = ['c']\nf = C()\nf.c = @@", "1", "2", "f"),
    ("class C:\n  def m(self): pass\nc = C()\nc.a = @@\nf = c.m", "1", "2", "f"),
    ("f = botw.Stochastic(botw.cube(1), 5, mean=[@@])", "0.1", "0.2", "f"),
    ("f = botw.from_points([[0], [@@]])", "Fraction(1, 3)", "1 / 3", "f"),
    ("f = botw.from_points([[0], [1], [@@]])", "0.5", "0.25", "f"),
    ("f = botw.from_points([[0], [1]], ['@@'])", "a", "b", "f"),
    ("f = botw.subsets(20, @@)\nf.name = 'mine'", "9", "11", "f"),
    ("f = botw.from_oracle([[1], [-1]], [1, 0], lambda c: c @@ 0)", "<", "<=", "f"),
    ("f = botw.cube(1)\nf.minimize = lambda c: c @@ 0", "<", "<=", "f"),
]


@pytest.mark.parametrize(("source", "old", "new", "piece"), EDITS)
def test_an_edit_is_noticed_and_named(source, old, new, piece):
    before = fingerprint(defined(source.replace("@@", old)))
    assert fingerprint(defined("\n\n" + source.replace("@@", old), "<cell 7>")) == before
    after = fingerprint(defined(source.replace("@@", new)))
    assert changed_pieces(before, after) == [piece]


def test_moving_a_line_into_a_try_block_is_an_edit():
    outside = "def f(x):\n  x()\n  try:\n    x()\n  except ValueError:\n    pass"
    inside = "def f(x):\n  try:\n    x()\n    x()\n  except ValueError:\n    pass"
    assert fingerprint(defined(outside)) != fingerprint(defined(inside))


@pytest.mark.parametrize(
    "source",
    [
        "def f(x):\n  # why\n\n  y = math.sqrt(\n    x\n  )\n  return y",
        "def f(x: float) -> float:\n  'A docstring.'\n  y = math.sqrt(x)\n  return y",
        "def f(x):\n  root = math.sqrt(x)\n  return root",
        "import math\ndef f(x):\n  y = math.sqrt(x)\n  return y",
        "unused = object()\ndef f(x):\n  y = math.sqrt(x)\n  return y",
    ],
)
def test_layout_comments_and_unused_globals_are_no_edit(source):
    plain = "def f(x):\n  y = math.sqrt(x)\n  return y"
    assert fingerprint(defined(source)) == fingerprint(defined(plain))


def test_the_order_of_a_set_is_no_edit():
    assert list({0, 8}) != list({8, 0})
    assert fingerprint({0, 8}) == fingerprint({8, 0})
    edges = [frozenset({0, k}) for k in range(1, 40)]
    backwards = edges[::-1]
    assert list(set(edges)) != list(set(backwards))
    assert fingerprint(set(edges)) == fingerprint(set(backwards))


@pytest.mark.parametrize(
    "make",
    [
        lambda: polytopes.grid(3),
        lambda: polytopes.from_points(np.eye(3)),
        lambda: polytopes.from_oracle([[1], [-1]], [1, 0], lambda cost: cost < 0),
    ],
)
def test_using_a_set_is_no_edit(make):
    actions = make()
    before = fingerprint(actions)
    run(Learner(actions, 2, seed=0), Stochastic(actions, 2))
    assert fingerprint(actions) == before


@pytest.mark.parametrize(
    "source",
    [
        "import my_tools\nf = lambda: my_tools.used()",
        "from my_tools import used\nf = lambda: used()",
        "import my_tools\nf = lambda: getattr(my_tools, 'used')()",
        "import my_tools\ng = lambda tools: tools.used()\nf = lambda: g(my_tools)",
        "def f():\n  import my_tools\n  return my_tools.used()",
        "def f():\n  from my_tools import used\n  return used()",
    ],
)
def test_a_module_of_the_users_is_followed_as_far_as_it_is_used(source, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def with_module(constant, unused):
        text = f"C = {constant}\nused = lambda: C\nunused = lambda: {unused}"
        (tmp_path / "my_tools.py").write_text(text)
        importlib.invalidate_caches()
        found = fingerprint(defined(source))
        del sys.modules["my_tools"]
        return found

    assert with_module(1, 1) == with_module(1, 2)
    assert changed_pieces(with_module(1, 1), with_module(2, 1)) == ["C"]


def test_a_compiled_module_of_the_users_counts_by_its_file(tmp_path, monkeypatch):
    module = type(sys)("my_engine")
    file = tmp_path / f"my_engine{importlib.machinery.EXTENSION_SUFFIXES[0]}"
    module.__file__ = str(file)
    monkeypatch.setitem(sys.modules, "my_engine", module)
    file.write_bytes(b"one build")
    before = fingerprint(module)
    file.write_bytes(b"another build")
    assert fingerprint(module) != before


def test_a_jitted_function_counts_by_its_code():
    pytest.importorskip("numba")
    source = "import numba\n@numba.njit(fastmath={})\ndef f(x): return x + {}"
    cases = [(False, 1), (False, 1), (False, 2), (True, 1)]
    first, same, *others = (fingerprint(defined(source.format(*case))) for case in cases)
    assert first == same
    assert first not in others


def test_another_python_is_named_as_the_cause():
    now = fingerprint(defined("f = lambda: 1"))
    assert changed_pieces({"f": "other bytecode", PYTHON: "3.0"}, now) == [PYTHON]


@pytest.mark.parametrize("value", ["(k for k in [1])", "ctypes.pythonapi.Py_IsInitialized"])
def test_what_cannot_be_read_never_passes_for_unchanged(value):
    found = survey(defined(f"import ctypes\ng = {value}\nf = lambda: g"), "f").fingerprint
    assert "since g cannot be read" in edits.describe_edit("learner", "f", found, found)


@pytest.mark.parametrize(
    "line",
    [
        "g = np.random.default_rng(0)",
        "g = random.Random(0)",
        "g = np.random.rand",
        "g = random.random",
        "g = {'coins': np.random.RandomState(0)}",
    ],
)
def test_a_generator_that_all_runs_would_share_is_refused(line):
    with pytest.raises(InputError, match="generator that was made outside the run, in g"):
        edits.fingerprints({("learner", "f"): defined(f"{line}\nf = lambda: g")})


def test_a_distribution_of_scipys_is_no_shared_generator():
    f = defined("from scipy.stats import norm\nf = lambda: norm.cdf(0)")
    before = edits.fingerprints({("learner", "f"): f})
    np.random.rand()  # noqa: NPY002
    assert edits.fingerprints({("learner", "f"): f}) == before
    assert fingerprint(f) == before["learner", "f"]
