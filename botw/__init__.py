"""Ito and Takemura's best-of-three-worlds linear bandit algorithm, certified.

This package re-exports the main names of `polytopes`, `reference_impl` and `validation`. Each is
imported when it is first used, so an audit never loads CVXPY.

Examples
--------
>>> import botw
>>> routes = botw.grid(3)
>>> botw.run(botw.Learner(routes, 10, seed=0), botw.Stochastic(routes, 10)).certified_rounds
10
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polytopes import *  # noqa: F403
    from reference_impl import *  # noqa: F403

# Each module, and the names that are taken from it.
_NAMES = {
    "polytopes": "Action ActionSet InputError TooLargeError assignment ball cube "
    "from_inequalities from_oracle from_points grid load matchings paths perfect_matchings simplex "
    "spanning_trees subsets",
    "polytopes.files": "read_graph read_losses read_points",
    "reference_impl": "Adaptive Adversarial Algorithm CertificationError Corrupted Draw "
    "Environment Learner Noise Replay Result State Stochastic TraceWriter custom_barrier "
    "decompose ftrl_problem ftrl_step gauge gauge_problem mixture_problem run",
    "validation.audit": "audit",
    "validation.baselines": "make_learner",
    "validation.check": "check",
    "validation.exact": "exact_regret instance_constant round_law",
    "validation.fast": "FastLearner",
    "validation.figures": "plot_graph plot_history plot_regret plot_sampling",
    "validation.lemmas": "barrier_calculus check_lemmas regret_bounds",
    "validation.report": "read_history write_report",
    "validation.study": "load_study plot_study run_study",
}
_MODULE_OF = {name: module for module, names in _NAMES.items() for name in names.split()}
_LAYERS = ["polytopes", "reference_impl", "validation"]  # each imports those before it

# `from botw import *` must work without the fast engine's extra.
__all__ = [name for name in _MODULE_OF if name != "FastLearner" or find_spec("numba")]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'botw' has no attribute {name!r}")
    value = getattr(_import_ours(_MODULE_OF[name]), name)
    globals()[name] = value  # later uses then skip this function
    return value


def __dir__() -> list[str]:
    return sorted(_MODULE_OF)


def _import_ours(module: str) -> ModuleType:
    """Import one of our modules, unless a user's file hides a package that it needs."""
    layer = _LAYERS.index(module.partition(".")[0])
    for package in _LAYERS[: layer + 1]:
        ours = Path(__file__).resolve().parents[1] / package / "__init__.py"
        found = _location(package)
        if found and Path(found).resolve() != ours:
            raise ImportError(
                f"{found} hides botw's package {package!r}; rename it, or work in another folder"
            )
    return import_module(module)


def _location(package: str) -> str | None:
    """Find the file that importing `package` would run, or its folder if that has no such file."""
    spec = find_spec(package)
    if spec is None:
        return None
    return spec.origin or next(iter(spec.submodule_search_locations or ()), None)
