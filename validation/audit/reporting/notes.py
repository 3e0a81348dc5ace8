"""The report's sentences on how the header was read, and on what the trace could not show."""

from collections.abc import Iterator

from validation.audit.arithmetic.floats import Floats
from validation.audit.checks import UndecidedError
from validation.audit.round_checks import Setting

_NEEDLESS_RADIUS = 2  # times the least ρ: the steps of m are then under a quarter of their size


def readings(setting: Setting) -> Iterator[str]:
    """Notes on how the header was read."""
    if not setting.header.optimism:
        yield "Note: the header turns optimism off, so m was held to 0."
    if setting.space.thickness:
        yield (
            f"Note: the actions were read as rounded. They are off a hull of dimension "
            f"{setting.space.dimension} by {setting.space.thickness:.1g} of the set's extent."
        )
    rounding = setting.barrier.off
    if 0 < rounding <= setting.tolerance:
        yield f"Note: the header is rounded, by at most {rounding:.1g} of the set's width."


def unseen(setting: Setting, reached: dict[str, int]) -> Iterator[tuple[str, str]]:
    """What the trace gave the rules no chance to judge, as a key and a sentence each."""
    header = setting.header
    space = setting.space
    if not space.dimension:
        return
    if not reached["explore"]:
        yield "explore", "No round had b = 1, so no mixture, estimate or step of m was judged."
    if not reached["exploit"] and header.reference != "unscaled":
        yield "exploit", "No round had b = 0, so playing z was never judged."
    if not reached["projection"] and header.optimism:
        yield "projection", "m never left its ball, so its projection was never judged."
    if header.reference == "any":
        yield "reference", 'Under the rule "any", z was not judged. The log T bound rests on z.'
    needed = setting.barrier.needed
    if header.theta > needed:
        yield "theta", f"θ = {header.theta:g}, where {needed:g} would do. The bounds grow with θ."
    try:
        longest = float(space.longest(Floats).mid)
    except UndecidedError:
        return
    if header.radius > _NEEDLESS_RADIUS * longest:
        yield (
            "radius",
            f"ρ = {header.radius:g}, where {longest:.4g} would do. m learns more slowly.",
        )
