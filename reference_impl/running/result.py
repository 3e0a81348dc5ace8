"""What a run reports."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from polytopes import Action, notebook
from polytopes.symbols import spelled

_SYMBOLS = {
    "eta": "η",
    "theta": "θ",
    "rho": "ρ",
    "delta_min": "Δ_min",
    "sigma2": "σ²",
    "L_star": "L*",
}
_ASSUMPTIONS = {
    "linear_losses": "linear mean losses (all bounds)",
    "bounded_losses": "|f| ≤ 1 (all bounds)",
    "bounded_vectors": "ρ‖ℓ‖ ≤ 1 (bounds in Q, P, σ², C)",
    "nonnegative_losses": "f ≥ 0 (bound in L*)",
    "noiseless": "no noise or offset (bounds in Q, P alone)",
    "unique_best_action": "one best action (log T bound)",
    "oblivious": "an oblivious adversary (bounds on this regret)",
    "algorithm_1": "Algorithm 1's β",
    "analysed_steps": "the paper's draws and estimate (all bounds)",
    "optimism": "a prediction m (bounds in Q, P, σ², C)",
    "gap_rule": "z has r ≤ 2Δ(x)/Δ_min (log T bound)",
}


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of a run. Losses are in the user's unit, and leave out the zero-mean noise.

    Parameters
    ----------
    rounds, solved_rounds, certified_rounds : int
        A run that leaps solves only some of its rounds. Any other solves them all.
    regret : float
        How much worse `total` is than `best_total`.
    regret_of_x : float or None
        The same with each action replaced by its expectation x_t. It has less variance. A leap,
        a nonlinear loss or a learner that does not tell its x_t leaves it unknown.
    checkpoints : list of dict
        `regret` and `regret_of_x` after the rounds `t` = 1, 2, 5, 10, 20, … and the last.
    total, best_total : float
        The total loss of the actions played, and of the best fixed action.
    best_action : Action
    total_vector : list of float
        Σ ℓ_t, from which the regret against any other fixed action follows. It is empty if the
        losses are not linear.
    rewards : bool
        Whether those three totals are of rewards. The parameters always speak of losses.
    scale : float
        The user's unit for a loss of 1 as the learner saw it.
    barrier : str or None
        The name of the learner's barrier, if it has one.
    variant : dict
        The learner's parts that are not the paper's, each with a description.
    environment : dict
        Likewise the user's own methods of the environment and its noise, and a Gaussian's cutoff.
    parameters : dict
        T, d, theta, rho, delta_min, sigma2, C, L_star, Q, P, scale, eta, and the rate's constants
        rate_a and rate_b. An unknown one is None.
    assumptions : dict
        Whether each of the paper's assumptions held, or None if that is unknown. The keys include
        `bounded_losses`, `bounded_vectors`, `nonnegative_losses`, `noiseless`, `oblivious`,
        `unique_best_action`, `linear_losses`, `algorithm_1` (the paper's β), `optimism` and
        `gap_rule` (r ≤ 2Δ(x)/Δ_min).
    seconds, solver_seconds : float
        The loop's time, and the share that the solvers report as their own.
    notes : tuple of str
        What the set and the environment have to tell, such as that rounded points were moved.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Learner, Stochastic, run
    >>> arms = simplex(2)
    >>> result = run(Learner(arms, 20, seed=0), Stochastic(arms, 20, mean=[0, 0.5]))
    >>> result.certified, result.best_total, result.parameters["delta_min"]
    (True, 0.0, 0.5)
    """

    rounds: int
    certified_rounds: int
    regret: float
    regret_of_x: float | None
    total: float
    best_total: float
    best_action: Action
    scale: float
    parameters: dict[str, Any]
    assumptions: dict[str, bool | None]
    seconds: float
    solver_seconds: float
    solved_rounds: int | None = None
    barrier: str | None = None
    rewards: bool = False
    total_vector: list[float] = field(default_factory=list)
    checkpoints: list[dict[str, Any]] = field(default_factory=list)
    variant: dict[str, str] = field(default_factory=dict)
    environment: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle does not say which parts its learner had."""
        vars(self).update({"variant": {}, "environment": {}} | state)

    @property
    def certified(self) -> bool:
        """Whether every round that was solved was certified."""
        solved = self.rounds if self.solved_rounds is None else self.solved_rounds
        return self.certified_rounds >= solved

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values["notes"] = list(self.notes)
        return values | {"best_action": str(self.best_action), "certified": self.certified}

    def __repr__(self) -> str:
        return spelled("\n".join(f"{title:<14}{text}" for title, text in self._rows()))

    def _repr_html_(self) -> str:
        return notebook.table("Result", self._rows())

    def _rows(self) -> list[tuple[str, str]]:
        """The result for a person, as (title, text). An empty title continues the one above."""
        rows = self._regret_rows()
        rows.append(("total reward" if self.rewards else "total loss", f"{self.total:.6g}"))
        rows.append(("best total", f"{self.best_total:.6g}, by {self.best_action}"))
        if self.barrier:
            rows.append(("barrier", self.barrier))
        for title, parts in (("variant", self.variant), ("environment", self.environment)):
            rows += _under(title, [f"{part}: {text}" for part, text in parts.items()])
        shown = [
            _equation(name, value)
            for name, value in self.parameters.items()
            if value is not None
            and name not in ("rate_a", "rate_b", "scale")  # other rows show them
        ]
        rows.append(("parameters", ", ".join(shown)))
        if self.scale != 1:
            seen = "rewards negated and" if self.rewards else "losses"
            rows.append(("scale", f"the learner saw the {seen} divided by {self.scale:.6g}"))
        for title, wanted in (("held", True), ("did not hold", False)):
            names = [name for name, held in self.assumptions.items() if held is wanted]
            rows += _under(title, [_ASSUMPTIONS[name] for name in names])
        rows += [("note", note) for note in self.notes]
        time = f"{self.seconds:.3g} s, of which {self.solver_seconds:.3g} s in solvers"
        return [*rows, ("time", time)]

    def _regret_rows(self) -> list[tuple[str, str]]:
        if self.certified:
            status = "all certified"
        elif self.certified_rounds:
            status = f"{self.certified_rounds:,} certified"
        else:
            status = "UNCERTIFIED"
        if self.solved_rounds in (None, self.rounds):
            regret = f"{self.regret:.6g}"
            if self.regret_of_x is not None:
                regret += f"  (of x_t: {self.regret_of_x:.6g})"
            return [("rounds", f"{self.rounds:,}, {status}"), ("regret", regret)]
        # A leap is long, so it shows its regret after 10³, 10⁶, … rounds too.
        earlier = [
            f"{point['regret']:.6g} after {point['t']:.0e} rounds"
            for point in self.checkpoints[9:-1:9]
        ]
        rounds = f"{self.rounds:,}; {self.solved_rounds:,} solved, {status}"
        return [("rounds", rounds), *_under("regret", [f"{self.regret:.6g}", *earlier])]


def _under(title: str, texts: list[str]) -> list[tuple[str, str]]:
    return [("" if k else title, text) for k, text in enumerate(texts)]


def _equation(name: str, value: float) -> str:
    shown = f"{value:,}" if isinstance(value, int) else f"{value:.4g}"
    return f"{_SYMBOLS.get(name, name)} = {shown}"
