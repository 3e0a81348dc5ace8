"""The regret of real runs beside the explicit bounds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

from reference_impl import CertificationError, Environment, Learner, run
from reference_impl.barriers import Barrier
from validation.lemmas.bounds import regret_bounds


@dataclass(frozen=True)
class Measurement:
    """One bound against one run.

    Attributes
    ----------
    name : str
        The bound's key in `regret_bounds`.
    environment : str
    horizon : int
    regret : float
        The run's regret of x_t: an estimate, from one seed, of the expectation that is bounded.
    bound : float
    vacuous : bool
        Whether the bound exceeds 2T, which no regret can.
    """

    name: str
    environment: str
    horizon: int
    regret: float
    bound: float
    vacuous: bool


def measure(
    environments: Mapping[str, tuple[Environment, list[str]]], barrier: Barrier, seed: int
) -> list[Measurement]:
    """Run against each named environment, and compare with the bounds listed for it.

    Raises
    ------
    CertificationError
        If a run exceeds a bound. A sample cannot refute a bound on an expectation, but nor can
        the bound then be reported to hold.
    """
    rows = []
    for title, (environment, names) in environments.items():
        learner = Learner(environment.actions, environment.horizon, seed, barrier=barrier)
        result = run(learner, environment)
        bounds = regret_bounds(result.parameters, result.assumptions)
        regret = cast(float, result.regret_of_x)  # only a leap lacks it
        for name in names:
            if name not in bounds:  # its assumptions fail on this set
                continue
            bound = bounds[name]
            if regret > bound:
                raise CertificationError(f"{name} bound", f"regret on {title}", regret, bound)
            vacuous = bound > 2 * result.rounds
            rows.append(Measurement(name, title, result.rounds, regret, bound, vacuous))
    return rows
