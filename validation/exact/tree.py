"""The law of a short run's regret, from a walk over every outcome of every round.

The walk goes round by round. A *node* is a state of the learner, and a *history* is what else the
past has fixed: the environment's memory and the losses so far. Equal nodes are merged, so each is
solved once, and so are equal histories of a node. An outcome of the last round is a *leaf*.
"""

from __future__ import annotations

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

    Returns
    -------
    RegretLaw
        Each value of the regret with its probability, and their mean.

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
    no_losses = np.zeros(len(environment.actions.labels))
    start = _History(probability=1.0, memory=None, learner_loss=0.0, vector_sum=no_losses)
    nodes = [_Node(algorithm.start(), {None: start})]
    states = 0
    while nodes:
        next_nodes: dict[Hashable, _Node] = {}
        for node in nodes:
            walk.expand(node, next_nodes)
            if progress:
                progress(1)
        states += len(nodes)
        nodes = list(next_nodes.values())
    return walk.law(states, bound)


@dataclass(slots=True)
class _History:
    """What the environment and the regret keep of the past, and the chance of that past."""

    probability: float
    memory: Hashable
    learner_loss: float  # Σ ⟨ℓ_s, a_s⟩
    vector_sum: Array  # Σ ℓ_s


@dataclass(slots=True)
class _Node:
    """One state of the learner, with every history that leads to it. They share its solves."""

    state: State
    histories: dict[Hashable, _History] = field(default_factory=dict)


class _Walk:
    """Expands nodes, and collects the leaves."""

    def __init__(self, environment: Environment, algorithm: Algorithm) -> None:
        self._environment = environment
        self._algorithm = algorithm
        self._actions = environment.actions
        self._leaf_chances: list[float] = []
        self._leaf_regrets: list[float] = []
        self._expected_vector_sum = np.zeros(len(self._actions.labels))  # E Σ ℓ_t
        self._expected_best_loss = 0.0  # E min_a ⟨Σ ℓ_t, a⟩

    def expand(self, node: _Node, next_nodes: dict[Hashable, _Node]) -> None:
        """Play the node's round in every way, and merge what follows into `next_nodes`."""
        if node.state.t == self._algorithm.horizon:
            self._add_leaves(node)
            return
        for state, history in self._successors(node):
            state_key = (
                self._rounded(state.estimates, state.prediction),
                round(state.errors, _DECIMALS),
            )
            history_key = (
                history.memory,
                round(history.learner_loss, _DECIMALS),
                self._rounded(history.vector_sum),
            )
            histories = next_nodes.setdefault(state_key, _Node(state)).histories
            if history_key in histories:
                histories[history_key].probability += history.probability
            else:
                histories[history_key] = history

    def _successors(self, node: _Node) -> Iterator[tuple[State, _History]]:
        """What follows from each history, each draw and each value of the noise."""
        state = node.state
        plan = self._algorithm.plan(state)
        losses_of = losses_in(self._environment, state.t)
        draws = list(self._algorithm.outcomes(plan))
        for past in node.histories.values():
            vector = self._environment.checked_vector(state.t, past.memory)
            vector_sum = past.vector_sum + vector
            for draw_chance, draw in draws:
                mean_loss = float(vector @ draw.a)
                learner_loss = past.learner_loss + mean_loss
                losses = losses_of(mean_loss)
                memory = self._environment.remember(past.memory, draw.a)
                for loss_chance, loss in losses:
                    _, after = self._algorithm.learn(state, plan, draw, loss)
                    probability = past.probability * draw_chance * loss_chance
                    yield after, _History(probability, memory, learner_loss, vector_sum)

    def _add_leaves(self, node: _Node) -> None:
        """Play the last round. Nothing is learnt from it, so its noise needs no branches."""
        state = node.state
        plan = self._algorithm.plan(state)
        losses_of = losses_in(self._environment, state.t)
        draws = list(self._algorithm.outcomes(plan))
        for past in node.histories.values():
            vector = self._environment.checked_vector(state.t, past.memory)
            vector_sum = past.vector_sum + vector
            best_loss = self._best_loss(vector_sum)
            self._expected_vector_sum += past.probability * vector_sum
            self._expected_best_loss += past.probability * best_loss
            for draw_chance, draw in draws:
                mean_loss = float(vector @ draw.a)
                losses_of(mean_loss)  # refuses a loss outside [−1, 1], as a run would
                self._leaf_chances.append(past.probability * draw_chance)
                self._leaf_regrets.append(past.learner_loss + mean_loss - best_loss)

    def _best_loss(self, vector_sum: Array) -> float:
        return float(vector_sum @ self._actions.minimize(vector_sum))

    def _rounded(self, *vectors: Array) -> bytes:
        """A key that is the same for loss vectors that count as equal."""
        scaled = np.concatenate(vectors) * self._actions.radius
        return (scaled.round(_DECIMALS) + 0.0).tobytes()  # adding 0 turns −0 into 0

    def law(self, states: int, bound: int) -> RegretLaw:
        """The law of the leaves' regrets, in the user's unit.

        The pseudo-regret is the expected regret less min_a E ⟨Σ ℓ_t, a⟩ − E min_a ⟨Σ ℓ_t, a⟩, which
        is the advantage of hindsight. That is 0 unless the losses depend on the learner's actions.
        """
        unit = self._environment.scale
        chances = np.array(self._leaf_chances)
        regrets = np.array(self._leaf_regrets)
        expected = math.fsum(chances * regrets)
        hindsight = 0.0
        if self._environment.adaptive:
            hindsight = self._best_loss(self._expected_vector_sum) - self._expected_best_loss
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
