"""The law of a short run's regret, from a walk over every outcome of every round."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Algorithm, Environment, State
from reference_impl.barriers import Barrier
from validation.exact.budget import MAX_OUTCOMES, tree_size
from validation.exact.one_round import algorithm_for, losses_in
from validation.exact.regret_law import RegretLaw, merged

_DECIMALS = 12  # numbers that agree this far, on the scale of a loss of 1, count as equal


def exact_regret(
    environment: Environment,
    algorithm: Algorithm | None = None,
    *,
    barrier: str | Barrier | None = None,
    max_outcomes: int = MAX_OUTCOMES,
    progress: Callable[[int], object] | None = None,
) -> RegretLaw:
    """The regret's distribution with no sampling error, through the certified subproblems.

    Parameters
    ----------
    environment : Environment
        Oblivious or adaptive. Its noise must have finitely many values.
    algorithm : Algorithm, optional
        The default has the paper's settings and the environment's horizon.
    barrier : str, optional
        That of the default algorithm, as for `Learner`.
    max_outcomes : int
        Refuse at once if the tree could have more outcomes than this, over all rounds.
    progress : callable, optional
        Called with 1 after each state.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Stochastic
    >>> round(exact_regret(Stochastic(simplex(2), 1, [0.1, 0.4])).expected_regret, 9)
    0.15
    """
    algorithm = algorithm_for(environment, algorithm, barrier)
    bound = tree_size(environment, algorithm.horizon, max_outcomes)
    walk = _Walk(environment, algorithm)
    start = _History(1.0, None, 0.0, np.zeros(len(environment.actions.labels)))
    level, states = [_Node(algorithm.start(), {None: start})], 0
    while level:
        following: dict[Hashable, _Node] = {}
        for node in level:
            walk.expand(node, following)
            if progress:
                progress(1)
        level, states = list(following.values()), states + len(level)
    return walk.law(states, bound)


@dataclass(slots=True)
class _History:
    """What the environment and the regret keep of the past, and the chance of that past."""

    probability: float
    memory: Hashable
    played: float  # Σ ⟨ℓ_s, a_s⟩
    total: Array  # Σ ℓ_s


@dataclass(slots=True)
class _Node:
    """One state of the learner, with every history that leads to it. They share its solves."""

    state: State
    histories: dict[Hashable, _History] = field(default_factory=dict)


class _Walk:
    def __init__(self, environment: Environment, algorithm: Algorithm) -> None:
        self._environment, self._algorithm = environment, algorithm
        self._actions = environment.actions
        self._chances: list[float] = []
        self._regrets: list[float] = []
        self._expected_total = np.zeros(len(self._actions.labels))
        self._expected_best = 0.0

    def expand(self, node: _Node, following: dict[Hashable, _Node]) -> None:
        """Play the node's round in every way, and file what follows under its state."""
        for state, history in self._successors(node):
            key = self._key(state.estimates, state.prediction), round(state.errors, _DECIMALS)
            histories = following.setdefault(key, _Node(state)).histories
            past = history.memory, round(history.played, _DECIMALS), self._key(history.total)
            if past in histories:
                histories[past].probability += history.probability
            else:
                histories[past] = history

    def _successors(self, node: _Node) -> Iterator[tuple[State, _History]]:
        environment, algorithm, state = self._environment, self._algorithm, node.state
        plan, losses_of = algorithm.plan(state), losses_in(environment, state.t)
        draws = list(algorithm.outcomes(plan))
        for past in node.histories.values():
            vector = environment.checked_vector(state.t, past.memory)
            total, last = past.total + vector, state.t == algorithm.horizon
            best = self._best(past.probability, total) if last else 0.0
            for chance, draw in draws:
                chance, mean = past.probability * chance, float(vector @ draw.a)
                played, losses = past.played + mean, losses_of(mean)
                if last:
                    self._chances.append(chance)
                    self._regrets.append(played - best)
                    continue
                memory = environment.remember(past.memory, draw.a)
                for share, loss in losses:
                    after = algorithm.learn(state, plan, draw, loss)[1]
                    yield after, _History(chance * share, memory, played, total)

    def _best(self, probability: float, total: Array) -> float:
        """The best action's total loss at the end of a history, noted for the expectations."""
        best = float(total @ self._actions.minimize(total))
        self._expected_total += probability * total
        self._expected_best += probability * best
        return best

    def _key(self, *vectors: Array) -> bytes:
        scaled = np.concatenate(vectors) * self._actions.radius
        return (scaled.round(_DECIMALS) + 0.0).tobytes()  # adding 0 turns −0 into 0

    def law(self, states: int, bound: int) -> RegretLaw:
        unit, chances = self._environment.scale, np.array(self._chances)
        regrets, total = np.array(self._regrets), self._expected_total
        expected = math.fsum(chances * regrets)
        best_fixed = float(total @ self._actions.minimize(total))
        hindsight = best_fixed - self._expected_best if self._environment.adaptive else 0.0
        values, probabilities = merged(regrets, chances, 10.0**-_DECIMALS)
        return RegretLaw(
            horizon=self._algorithm.horizon,
            expected_regret=unit * expected,
            pseudo_regret=unit * (expected - hindsight),
            probability_mass=math.fsum(chances),
            states=states,
            outcome_bound=bound,
            values=unit * values,
            probabilities=probabilities,
            barrier=self._algorithm.barrier.name,
            theta=self._algorithm.barrier.theta,
        )
