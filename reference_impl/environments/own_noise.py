"""Checking a noise that the user has changed.

A noise has its law twice: for a run to draw from, and for an exact study to list. Neither may use
our law in silence where the user has replaced the other.
"""

import math

import numpy as np

from polytopes import InputError
from reference_impl.environments.noise import Noise
from reference_impl.overrides import in_words, outdated_by, replaced_methods

Law = list[tuple[float, float]]  # each (probability, loss)

_DRAWING = ("draws", "quantile")
_LISTING = ("losses", "outcomes")
_METHODS = (*_DRAWING, *_LISTING, "common", "variance", "span", "extremes", "_finite")

_TOLERANCE = 1e-9  # in a law's total probability, its mean and its values
_GRID = 2048  # the evenly spaced uniform numbers at which the draws are compared with the list
_GRID_TOLERANCE = 0.01  # in a value's probability, where the grid errs by 1/2048 for each interval


def own_methods(noise: Noise, names: tuple[str, ...] = _METHODS) -> dict[str, str]:
    """Those that the user has replaced, as a result names them."""
    return {f"noise.{name}": how for name, how in replaced_methods(noise, *names).items()}


def check_drawable(noise: Noise) -> None:
    """Refuse a noise whose own list of values a run would ignore."""
    listing = own_methods(noise, _LISTING)
    if not listing:
        return
    if not own_methods(noise, _DRAWING):
        raise InputError(
            f"a run cannot follow your own {in_words(listing)}, which only exact studies read; "
            "write the noise's quantile or draws too"
        )
    if all(outdated_by(noise, name, *_LISTING) for name in _DRAWING):
        checked_law(noise, mean=1 / 2, offset=0.0)  # the list came later, and may be a change


def check_listable(noise: Noise) -> None:
    """Refuse a noise whose own way of drawing an exact study would ignore."""
    drawing = own_methods(noise, _DRAWING)
    if drawing and not own_methods(noise, _LISTING):
        raise InputError(
            f"an exact study cannot list the values of your own {in_words(drawing)}; write the "
            "noise's outcomes or losses too"
        )


def leap_obstacle(noise: Noise) -> str | None:
    """A leap draws noise only for some rounds, so each draw must depend on its uniform alone."""
    drawing = own_methods(noise, _DRAWING)
    if not drawing:
        return None
    uniforms = np.random.default_rng(0).random(64)
    shifts, levels = noise.draws(np.zeros(len(uniforms)), uniforms.copy())
    for k in reversed(range(len(uniforms))):
        shift, level = noise.draws(np.zeros(1), uniforms[[k]])
        same_level = level is None or levels is None or level[0] == levels[k]
        if not (same_level and math.isclose(shift[0], shifts[k])):
            return f"your own {in_words(drawing)} depends on more than its round's uniform number"
    return None


def checked_law(noise: Noise, mean: float, offset: float) -> Law:
    """The listed losses of an action with this mean and ξ_t, if they agree with the draws."""
    law = list(noise.losses(mean + offset))
    fault = _fault_of(law, mean + offset)
    if not fault and own_methods(noise, _DRAWING):
        fault = _disagreement(law, noise, mean, offset)
    if fault:
        raise InputError(f"under your own {in_words(own_methods(noise))}, {fault}")
    return [(chance, loss) for chance, loss in law if chance]


def _fault_of(law: Law, mean: float) -> str | None:
    """The regret leaves the noise out, which is right only if it has mean zero."""
    chances = [chance for chance, _ in law]
    if not abs(math.fsum(chances) - 1) <= _TOLERANCE or min(chances) < 0:
        return f"the losses need probabilities with the sum 1, not {chances}"
    bias = math.fsum(chance * loss for chance, loss in law) - mean
    if not abs(bias) <= _TOLERANCE * _size(law):
        return f"the noise has the mean {bias:.6g}, and not 0"
    return None


def _disagreement(law: Law, noise: Noise, mean: float, offset: float) -> str | None:
    uniforms = (np.arange(_GRID) + 1 / 2) / _GRID
    shifts, levels = noise.draws(np.full(_GRID, offset), uniforms)
    drawn = mean + shifts if levels is None else (levels < mean + shifts).astype(float)
    chances, values = np.transpose(law)
    tolerance = _TOLERANCE * _size(law)
    for value in np.union1d(values, drawn):
        listed = chances[np.abs(values - value) <= tolerance].sum()
        frequency = np.mean(np.abs(drawn - value) <= tolerance)
        if abs(listed - frequency) > _GRID_TOLERANCE or (frequency and not listed):
            return (
                f"a run draws the loss {value:.6g} with a chance of about {frequency:.2g}, but it "
                f"is listed with {listed:.2g}"
            )
    return None


def _size(law: Law) -> float:
    return max(abs(loss) for _, loss in law)
