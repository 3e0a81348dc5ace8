"""The guarantee of a run, as data and as text."""

from __future__ import annotations

from dataclasses import dataclass, field

from validation.audit.failure import Failure

_LAG_DECIMALS = 6  # an exact learner's lag is the rounding of its x, and is shown as 0


@dataclass(frozen=True)
class Departure:
    """One way in which a run is not the paper's algorithm, while its guarantee is kept.

    Attributes
    ----------
    rule : str
        The rule that it departs from, such as "axes".
    what : str
        How it departs.
    rounds : int
        The rounds in which it does.
    cost : float or None
        About how much it adds to the bound, which may be negative. None means that it acts through
        Σg, which the price does not see.
    survives : list of str
        Which of "Theorem 2" and "Theorem 3" still hold, up to their constants.
    theorems : str
        The same in words, with the reason.

    Examples
    --------
    >>> print(Departure("ftrl", "x is inexact", 20, 0.5, ["Theorem 3"], "Theorem 2 is lost."))
    ftrl: x is inexact, in 20 rounds. It adds 0.5 to the bound. Theorem 2 is lost.
    """

    rule: str
    what: str
    rounds: int
    cost: float | None
    survives: list[str]
    theorems: str

    def __str__(self) -> str:
        if self.cost is None:
            cost = "It acts through Σg, which the price does not see."
        elif self.cost == 0:
            cost = "It costs nothing."
        elif self.cost > 0:
            cost = f"It adds {_rounded(self.cost)} to the bound."
        else:
            cost = f"It takes {_rounded(-self.cost)} off the bound."
        return f"{self.rule}: {self.what}, in {_rounds(self.rounds)}. {cost} {self.theorems}"


@dataclass(repr=False)
class Guarantee:
    """Whether the paper's proof still bounds the regret of a run. It is true only if kept.

    Attributes
    ----------
    verdict : {"kept", "broken", "undecided"}
        Whether every condition of the proof was proved, or one was refuted, or neither.
    bound : float or None
        If kept, a number whose expectation is at least the expected regret of these rounds.
    price : float or None
        `bound` over what Algorithm 1 would have for the same prediction errors. It is also None
        where those are so large that Algorithm 1 would have no bound.
    lag : float or None
        The part of `bound` that is the distance of each x from the exact minimiser, summed.
    departures : list of Departure
        If kept, the differences from the paper.
    failures, undecided : list of Failure
        For each rule, its first condition that is broken, or left open. `what` gives the direction.
    unseen : dict
        The conditions that the verdict assumes because no trace can show them, a sentence each.
        The keys are `beta` and `prediction`.
    warnings : list of str
        That the draws come from the user's own code, what a longer run would lose, or why there is
        no price. A lag that grows faster than T^¾ gets a warning, and takes 64 rounds to show.
    draws : str or None
        If kept, a sentence on the fair draws that it assumes, and the bias that could go unseen.

    Examples
    --------
    >>> Guarantee("kept", bound=1020.9, price=1.0, lag=0.0)
    Guarantee KEPT: regret bound 1,020.9, at a price of 1.000, with a lag of 0.
    """

    verdict: str = "undecided"
    bound: float | None = None
    price: float | None = None
    lag: float | None = None
    departures: list[Departure] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    undecided: list[Failure] = field(default_factory=list)
    unseen: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    draws: str | None = None

    def __bool__(self) -> bool:
        return self.verdict == "kept"

    def __repr__(self) -> str:
        if self.failures:
            first, *others = self.failures
            lines = [f"Guarantee BROKEN {_place(first)}: {first.what}.", *first.value_lines()]
            lines += [f"Also broken {_place(other)}: {other.what}." for other in others]
        elif self.undecided:
            first = self.undecided[0]
            lines = [
                f"Guarantee UNDECIDED {_place(first)}. Neither proved nor refuted: {first.what}."
            ]
        elif self.bound is None or self.lag is None:
            lines = ["Guarantee UNDECIDED: not every round could be read."]
        else:
            price = "with no price" if self.price is None else f"at a price of {self.price:.3f}"
            lag = f"with a lag of {_rounded(round(self.lag, _LAG_DECIMALS))}"
            lines = [f"Guarantee KEPT: regret bound {self.bound:,.1f}, {price}, {lag}."]
            lines += [f"Warning: {warning}" for warning in self.warnings]
            if self.draws:
                lines.append(self.draws)
            lines += [f"Assumed: {sentence}" for sentence in self.unseen.values()]
            if self.departures:
                lines.append("Departures from the paper, each with what it alone does:")
                lines += [f"- {departure}" for departure in self.departures]
        return "\n".join(lines)


def _place(failure: Failure) -> str:
    return f"in round {failure.round:,}" if failure.round else "in the header"


def _rounds(count: int) -> str:
    return "1 round" if count == 1 else f"{count:,} rounds"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
