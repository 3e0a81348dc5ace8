"""The law of a short run's regret, from a walk over every outcome of every round.

The walk goes round by round. A *node* is a state of the learner, and a *history* is what else the
past has fixed: the environment's memory and the losses so far. Equal nodes are merged, so each is
solved once, and so are equal histories of a node. An outcome of the last round is a *leaf*.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polytopes import InputError, TooLargeError
from polytopes.geometry.exact import Array
from reference_impl import Algorithm, Environment, State, checks
from reference_impl.barriers import Barrier
from reference_impl.overrides import in_words
from reference_impl.player import Player
from validation.exact import budget
from validation.exact.budget import MAX_OUTCOMES
from validation.exact.fingerprints import fingerprint
from validation.exact.regret_law import RegretLaw, merged
from validation.exact.start import Memory, Start, check_lasts, start_of
from validation.exact.steps import Steps

_DECIMALS = 12  # numbers that agree this far, on the scale of a loss of 1, count as equal


def exact_regret(
    environment: Environment,
    algorithm: Algorithm | Player | None = None,
    *,
    learner: Player | None = None,
    rounds: int | None = None,
    state: State | None = None,
    memory: Hashable = Memory.NOT_GIVEN,
    barrier: str | Barrier | None = None,
    max_outcomes: int = MAX_OUTCOMES,
    progress: Callable[[int], object] | None = None,
) -> RegretLaw:
    """The regret's distribution with no sampling error, through the certified subproblems.

    Parameters
    ----------
    environment : Environment
        Oblivious or adaptive. Its noise must have finitely many values.
    algorithm : Algorithm or Learner, optional
        The default has the paper's settings and the environment's horizon.
    learner : Learner or FastLearner, optional
        Start where this learner is, with its variant. It is left as it is.
    rounds : int, optional
        How many rounds to study. The default is all up to the horizon, which β keeps in any case.
        The regret is that of these rounds alone, against the best fixed action for them.
    state : State, optional
        Start the algorithm from here, and not from round 1.
    memory : hashable
        What an adaptive environment remembers at the start. It is needed after round 1.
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

    The next two rounds of a learner that has played 50:

    >>> from reference_impl import Learner
    >>> world = Stochastic(simplex(2), 1000, [0.0, 0.8])
    >>> learner = Learner(world.actions, 1000, seed=0)
    >>> for _ in range(50):
    ...     _ = learner.update(world.mean @ learner.select().vector)
    >>> law = exact_regret(world, learner, rounds=2)
    >>> law.first_round, law.last_round, law.values.round(9).tolist()
    (51, 52, [0.0, 0.8, 1.6])
    """
    given: Any = algorithm
    if learner is None and hasattr(algorithm, "select"):
        learner = given
        given = None
    start = start_of(
        environment, learner=learner, algorithm=given, state=state, barrier=barrier, memory=memory
    )
    rounds_left = start.last_round - start.state.t + 1
    rounds = rounds_left if rounds is None else checks.whole(rounds, "the number of rounds", 1)
    if rounds > rounds_left:
        raise InputError(f"only {rounds_left:,} rounds of the horizon are left, not {rounds:,}")
    check_lasts(environment, start.state.t + rounds - 1)
    return _Walk(start, rounds, budget.checked_budget(max_outcomes)).law(progress)


@dataclass(slots=True)
class _History:
    """What the environment and the regret keep of the past, and the chance of that past."""

    probability: float
    memory: Hashable
    learner_loss: float  # Σ f_s(a_s)
    total: Array | float  # the coefficients of Σ f_s, which for linear losses are Σ ℓ_s


@dataclass(slots=True)
class _Node:
    """One state of the learner, with every history that leads to it. They share its solves."""

    state: State
    histories: dict[Hashable, _History] = field(default_factory=dict)


class _Walk:
    """Expands nodes, and collects the leaves."""

    def __init__(self, start: Start, rounds: int, max_outcomes: int) -> None:
        self._start = start
        self._losses = start.losses
        self._steps = Steps(start)
        self._rounds = range(start.state.t, start.state.t + rounds)
        self._budget = max_outcomes
        self._outcomes = 0  # so far, where no formula bounds them
        self._leaf_chances: list[float] = []
        self._leaf_regrets: list[float] = []
        self._expected_total: Any = 0.0  # the coefficients of E Σ f_t
        self._expected_best_loss = 0.0  # E min_a Σ f_t(a)

    def law(self, progress: Callable[[int], object] | None) -> RegretLaw:
        """Walk the tree, unless it is too large."""
        bound = self._bound()
        no_past = _History(probability=1.0, memory=self._start.memory, learner_loss=0.0, total=0.0)
        nodes = [_Node(self._start.state, {None: no_past})]
        states = 0
        for t in self._rounds:
            next_nodes: dict[Hashable, _Node] = {}
            for node in nodes:
                if t == self._rounds[-1]:
                    self._add_leaves(t, node)
                else:
                    self._expand(t, node, next_nodes)
                if progress:
                    progress(1)
            if t in (self._rounds[0], self._rounds[-1]):  # early, to spare a wasted walk
                self._steps.check_pure()
            states += len(nodes)
            nodes = list(next_nodes.values())
        return self._law_of_leaves(states, max(bound, self._outcomes))

    def _bound(self) -> int:
        """The size of the tree. A user's sampler is judged by its first round, and then counted."""
        steps = self._steps
        rounds = len(self._rounds)
        from_round_1 = self._rounds == range(1, self._start.last_round + 1)
        noise_values = self._losses.noise.branches
        idle_loss_matters = steps.learns_when_idle or bool(steps.unknown_branching)
        branches = budget.branching(self._losses.actions.dimension, noise_values, idle_loss_matters)
        size = budget.tree_size(branches, rounds, self._budget, from_round_1)
        if not steps.unknown_branching:
            return size
        _, plan = steps.plan(self._start.state)
        draws = steps.draws(plan, budget.widest_branching(rounds, self._budget))
        branches = max(branches, len(draws) * noise_values)
        return budget.tree_size(branches, rounds, self._budget, from_round_1)

    def _count(self, t: int, outcomes: int) -> None:
        if not self._steps.unknown_branching:
            return
        self._outcomes += outcomes
        if self._outcomes > self._budget:
            raise TooLargeError(
                f"under your own {in_words(self._steps.unknown_branching)}, the tree passed the "
                f"budget of {self._budget:,} outcomes in round {t:,}; use fewer rounds, or raise "
                "max_outcomes"
            )

    def _expand(self, t: int, node: _Node, next_nodes: dict[Hashable, _Node]) -> None:
        """Play the node's round in every way, and merge what follows into `next_nodes`."""
        for state, history in self._successors(t, node):
            history_key = (
                history.memory,
                round(history.learner_loss, _DECIMALS),
                self._rounded(history.total, is_vector=self._losses.linear),
            )
            histories = next_nodes.setdefault(self._state_key(state), _Node(state)).histories
            if history_key in histories:
                histories[history_key].probability += history.probability
            else:
                histories[history_key] = history

    def _state_key(self, state: State) -> Hashable:
        """The paper's steps read only Σℓ̂, m and Σg. A user's may read all the rest too."""
        vectors = self._rounded(np.concatenate([state.estimates, state.prediction]))
        papers = vectors, round(state.errors, _DECIMALS)
        if not self._steps.reads_whole_state:
            return papers
        rest = copy(state)
        vars(rest).update(estimates=None, prediction=None, errors=None)
        return papers, fingerprint(rest)

    def _rounded(self, values: Array | float, is_vector: bool = True) -> bytes:
        """A key that is the same for loss vectors, or lists of losses, that count as equal."""
        scaled = np.asarray(values) * (self._losses.actions.radius if is_vector else 1.0)
        return (scaled.round(_DECIMALS) + 0.0).tobytes()  # adding 0 turns −0 into 0

    def _successors(self, t: int, node: _Node) -> Iterator[tuple[State, _History]]:
        """What follows from each history, each draw and each value of the noise."""
        steps = self._steps
        state, plan = steps.plan(node.state)
        draws = steps.draws(plan, self._budget - self._outcomes)
        for past in node.histories.values():
            coefficients = steps.coefficients(t, past.memory)
            total = past.total + coefficients
            for draw_chance, draw in draws:
                learner_loss = past.learner_loss + self._losses.value(coefficients, draw.a)
                losses = steps.losses(t, coefficients, draw.a)
                self._count(t, len(losses))
                memory = steps.remember(t, past.memory, draw.a)
                for loss_chance, loss in losses:
                    _, after = steps.learn(state, plan, draw, loss)
                    probability = past.probability * draw_chance * loss_chance
                    yield after, _History(probability, memory, learner_loss, total)

    def _add_leaves(self, t: int, node: _Node) -> None:
        """Play the last round. Nothing is learnt from it, so its noise needs no branches."""
        steps = self._steps
        _, plan = steps.plan(node.state)
        draws = steps.draws(plan, self._budget - self._outcomes)
        for past in node.histories.values():
            self._count(t, len(draws))
            coefficients = steps.coefficients(t, past.memory)
            total = past.total + coefficients
            best_loss = self._losses.least(total)
            self._expected_total += past.probability * total
            self._expected_best_loss += past.probability * best_loss
            for draw_chance, draw in draws:
                steps.losses(t, coefficients, draw.a)  # refuses one out of range, as a run would
                mean_loss = self._losses.value(coefficients, draw.a)
                self._leaf_chances.append(past.probability * draw_chance)
                self._leaf_regrets.append(past.learner_loss + mean_loss - best_loss)

    def _law_of_leaves(self, states: int, bound: int) -> RegretLaw:
        """The law of the leaves' regrets, in the user's unit.

        The pseudo-regret is the expected regret less min_a E Σ f_t(a) − E min_a Σ f_t(a), which is
        the advantage of hindsight. That is 0 unless the losses depend on the learner's actions.
        """
        unit = self._losses.unit
        algorithm = self._start.algorithm
        chances = np.array(self._leaf_chances)
        regrets = np.array(self._leaf_regrets)
        expected = math.fsum(chances * regrets)
        hindsight = 0.0
        if self._losses.adaptive:
            hindsight = self._losses.least(self._expected_total) - self._expected_best_loss
        values, probabilities = merged(regrets, chances, 10.0**-_DECIMALS)
        return RegretLaw(
            horizon=algorithm.horizon,
            expected_regret=unit * expected,
            pseudo_regret=unit * (expected - hindsight),
            probability_mass=math.fsum(chances),
            states=states,
            outcome_bound=bound,
            values=unit * values,
            probabilities=probabilities,
            barrier=algorithm.barrier.name,
            theta=algorithm.barrier.theta,
            first_round=self._rounds[0],
            last_round=self._rounds[-1],
            scale=unit,
            variant=self._start.variant.parts,
            environment=self._losses.description,
        )
