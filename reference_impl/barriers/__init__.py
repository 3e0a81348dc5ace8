"""The self-concordant barriers ψ, each in a file of its own, and the choice between them."""

from functools import lru_cache

from polytopes import ActionSet, InputError
from reference_impl import checks
from reference_impl.barriers.base import Barrier
from reference_impl.barriers.facets import FacetBarrier
from reference_impl.barriers.lifted import LiftedBarrier
from reference_impl.barriers.slacks import SlackBarrier as SlackBarrier
from reference_impl.barriers.slacks import with_slacks as with_slacks
from reference_impl.barriers.universal import UniversalBarrier

_KINDS: dict[str, type[Barrier]] = {
    kind.name: kind for kind in (FacetBarrier, LiftedBarrier, UniversalBarrier)
}
BARRIERS = ("auto", *_KINDS)
USUAL = FacetBarrier.name  # auto's first choice, and the barrier of a format that names none


def make_barrier(actions: ActionSet, name: str | Barrier | None = "auto") -> Barrier:
    """The barrier with this name. "auto" takes the facets where they can be computed."""
    if not isinstance(actions, ActionSet):
        raise InputError("actions must be an ActionSet, such as botw.from_points(array)")
    if isinstance(name, Barrier):
        if name.actions is not actions:
            raise InputError("the barrier belongs to another ActionSet object")
        return name
    name = checks.one_of("auto" if name is None else name, "barrier", BARRIERS)
    if name == "auto":
        name = USUAL if actions.has_facets else LiftedBarrier.name
    return _made(actions, name)


def auto_notice(asked: str | None, taken: str | None) -> str | None:
    """What to tell a user who left the barrier open and did not get the usual one."""
    if asked in (None, "auto") and taken not in (None, USUAL):
        return f"took the {taken} barrier"
    return None


@lru_cache(maxsize=16)  # a barrier keeps its compiled problems
def _made(actions: ActionSet, name: str) -> Barrier:
    return _KINDS[name](actions)
