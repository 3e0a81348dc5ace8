"""The self-concordant barriers ψ, each in a file of its own, and the choice between them."""

from functools import lru_cache

from polytopes import ActionSet, InputError
from reference_impl import checks
from reference_impl.barriers.ball import BallBarrier
from reference_impl.barriers.base import Barrier
from reference_impl.barriers.facets import FacetBarrier
from reference_impl.barriers.lifted import LiftedBarrier
from reference_impl.barriers.slacks import SlackBarrier as SlackBarrier
from reference_impl.barriers.slacks import with_slacks as with_slacks
from reference_impl.barriers.universal import UniversalBarrier

# A polytope has a choice of barriers. Any other set has one of its own, which "auto" takes.
_OF_POLYTOPES = (FacetBarrier, LiftedBarrier, UniversalBarrier)
_KINDS: dict[str, type[Barrier]] = {kind.name: kind for kind in (*_OF_POLYTOPES, BallBarrier)}
BARRIERS = ("auto", *(kind.name for kind in _OF_POLYTOPES))
USUAL = FacetBarrier.name  # auto's first choice, and the barrier of a format that names none


def make_barrier(actions: ActionSet, name: str | Barrier | None = "auto") -> Barrier:
    """The barrier with this name. "auto" takes the facets where they can be computed."""
    if not isinstance(actions, ActionSet):
        raise InputError("actions must be an ActionSet, such as botw.from_points(array)")
    if isinstance(name, Barrier):
        if name.actions is not actions:
            raise InputError("the barrier belongs to another ActionSet object")
        return name
    suitable = [key for key, kind in _KINDS.items() if kind.suits(actions)]
    if not suitable:
        raise InputError(f"botw has no barrier for {actions.name}, which is no polytope")
    if name in tuple(_KINDS) and name not in suitable:
        raise InputError(f"the {name} barrier is not for {actions.name}; use the barrier auto")
    if callable(name):
        raise InputError(
            "a barrier of your own must be wrapped: custom_barrier(actions, psi, theta)"
        )
    name = checks.one_of("auto" if name is None else name, "barrier", ("auto", *suitable))
    if name == "auto":
        name = suitable[0]
        if name == USUAL and not actions.has_facets:
            name = LiftedBarrier.name
    return _made(actions, name)


def auto_notice(asked: str | None, taken: str | None) -> str | None:
    """What to tell a user who left the barrier open, and whose facets were out of reach."""
    if asked in (None, "auto") and taken == LiftedBarrier.name:
        return f"took the {taken} barrier"
    return None


@lru_cache(maxsize=16)  # a barrier keeps its compiled problems
def _made(actions: ActionSet, name: str) -> Barrier:
    return _KINDS[name](actions)
