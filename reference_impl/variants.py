"""How a learner differs from Algorithm 1, and so which of the paper's bounds still cover it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from reference_impl.overrides import in_words, name_of, replaced_methods
from reference_impl.parts import PAPER_RATE
from reference_impl.reference_rules import GAP_RULES

_PARTS = ("rate", "predictor", "axes", "reference", "sampler")
_STEPS = ("start", "plan", "beta", "learning_rate", "draw", "mixture", "learn")
_TURNS = ("select", "choose", "update", "observe", "play")
# What cannot change how β follows from the losses that were seen.
_APART_FROM_BETA = {"predictor", "axes", "reference", "sampler", "draw", "mixture"}

AS_DEFAULT = ", the default on this set"  # follows the name of a rule for z in a result

# What `coverage` would say of a learner that is no form of Algorithm 1.
NOT_COVERED: tuple[dict[str, Any], dict[str, bool | None]] = (
    dict.fromkeys(["eta", "rate_a", "rate_b"]),
    {"algorithm_1": False} | dict.fromkeys(["analysed_steps", "optimism", "gap_rule"]),
)


@dataclass(frozen=True)
class Variant:
    """The parts of a learner that are not the paper's, each as its name and a description.

    Attributes
    ----------
    settings : dict
        Choices that botw offers by name, such as the rate (3, 1) or no prediction.
    own_code : dict
        The user's functions, and methods that were overridden or patched.
    """

    settings: dict[str, str] = field(default_factory=dict)
    own_code: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, algorithm: Any, learner: Any = None) -> Variant:
        """That of an `Algorithm`, and of the learner that runs it, if one is given."""
        own_code = {}
        for part in _PARTS:
            if callable(getattr(algorithm, part)):
                own_code[part] = name_of(getattr(algorithm, part))
        if algorithm.barrier.claim:
            own_code["barrier"] = algorithm.barrier.claim
        own_code |= replaced_methods(algorithm, *_STEPS)
        if learner is not None:
            own_code |= replaced_methods(learner, *_TURNS)
            if algorithm.horizon != learner.horizon or algorithm.barrier is not learner.barrier:
                own_code["algorithm"] = "built for another horizon or barrier than the learner"

        settings = {}
        if "rate" not in own_code and tuple(algorithm.rate) != PAPER_RATE:
            settings["rate"] = "({:g}, {:g})".format(*algorithm.rate)
        if not algorithm.optimism:
            settings["predictor"] = "none"
        if "reference" not in own_code and algorithm.reference not in ("best", "literal"):
            settings["reference"] = algorithm.reference
        return cls(settings, own_code)

    @property
    def parts(self) -> dict[str, str]:
        """All of them. It is empty for Algorithm 1."""
        return self.settings | self.own_code

    def own_code_in_words(self) -> str:
        """For a refusal, such as "rate (anytime) and learn (patched)"."""
        return in_words(self.own_code)


def described_parts(algorithm: Any, learner: Any = None) -> dict[str, str]:
    """A result's `variant`. A rule for z is listed even if the user did not choose it."""
    variant = Variant.of(algorithm, learner)
    if variant.settings.get("reference") == algorithm.barrier.default_rule:
        return variant.parts | {"reference": algorithm.reference + AS_DEFAULT}
    return variant.parts


def coverage(algorithm: Any, learner: Any = None) -> tuple[dict[str, Any], dict[str, bool | None]]:
    """The learner's `parameters` and `assumptions` in a result. None means unknown.

    A user's code may do anything, so no assumption that it could break is said to hold. The one
    exception is a rule for z, since Theorem 2 holds for any z and botw computes its r. A custom
    barrier leaves just one thing unknown, which is then listed: that it is self-concordant.
    """
    own = set(Variant.of(algorithm, learner).own_code)
    claimed = {"self_concordant": None} if "barrier" in own else {}
    own.discard("barrier")
    rate: Any = (None, None)
    if own & {"rate", "beta", "learning_rate"}:
        papers_beta: bool | None = False
    elif own - _APART_FROM_BETA:
        papers_beta = None
    else:
        rate = tuple(algorithm.rate)
        papers_beta = rate == PAPER_RATE
    analysed = not own - {"reference", "rate", "beta", "learning_rate"}
    has_gap = algorithm.actions.is_polytope  # else there is no Δ_min for a rule to meet
    parameters = {
        "eta": None if "predictor" in own else algorithm.eta,
        "rate_a": rate[0],
        "rate_b": rate[1],
    }
    assumptions = {
        "algorithm_1": papers_beta,
        "analysed_steps": True if analysed else None,
        "optimism": algorithm.optimism if analysed else None,
        "gap_rule": algorithm.reference in GAP_RULES if analysed and has_gap else None,
    }
    return parameters, assumptions | claimed
