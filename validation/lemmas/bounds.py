"""Lemma 5 and Theorems 2 and 3 with explicit constants, each with its derivation.

R is the expected regret against a fixed action, K = θ log T, and G = Σ g_t(m_t) is the predictor's
total squared error in the rounds that explore. The rate (a, b) is that of β = d (a + b √(G/K)).
docs/mathematics/bounds.md tabulates the bounds.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from polytopes import InputError
from reference_impl import checks
from reference_impl.parts import PAPER_RATE
from validation.lemmas.arithmetic import Number

Rate = tuple[Number, Number]

# What is assumed where a result does not say: the default learner, and an oblivious adversary.
_DEFAULT_RUN = {
    "algorithm_1": True,
    "analysed_steps": True,
    "self_concordant": True,
    "optimism": True,
    "gap_rule": True,
    "linear_losses": True,
    "oblivious": True,
}


def is_covered(rate: Rate, theta: Number, horizon: Number) -> bool:
    """Whether the proof of `lemma_5_bound` covers this rate: b > 0 and a ≥ 2 + b/√K.

    K is 0 only for one round or one action. The regret is then at most 2 whatever β is.
    """
    a, b = rate
    theta_log_horizon = theta * np.log(horizon)
    if not (a > 0 and b > 0):
        return False
    return bool(theta_log_horizon == 0 or a >= 2 + b / np.sqrt(theta_log_horizon))


def why_not_covered(rate: Rate) -> str:
    a, b = rate
    return f"the proof needs b > 0 and a ≥ 2 + b/√(θ log T), and the rate is ({a:g}, {b:g})"


def lemma_5_bound(
    dimension: Number, theta: Number, horizon: Number, errors: Number, *, rate: Rate = PAPER_RATE
) -> Number:
    """(b + 1/b) d √(θ log T · Σg) + a dθ log T + 2, whose expectation bounds the paper's regret.

    Losses are as the learner saw them, in [−1, 1]. The bound holds for any rule for z_t, with or
    without the prediction. Against an adaptive adversary it does not bound the regret in hindsight.

    Parameters
    ----------
    dimension, theta, horizon : number
        d, the barrier's θ, and T.
    errors : number or array_like
        Σ g_t(m_t), or an array of its running sums: the bound also holds for the first t rounds of
        a run with horizon T.
    rate : (number, number)
        The learner's (a, b). The paper's (6, 2) gives the factor 2.5, where its own proof has 4.

    Returns
    -------
    number or ndarray
        The bound, in the shape of `errors`.

    Raises
    ------
    InputError
        Unless b > 0 and a ≥ 2 + b/√(θ log T), which the proof needs.

    Notes
    -----
    `botw lemmas lemma-5-sharp` checks the steps. Let K = θ log T, G_t = g_1 + … + g_t and
    u_t = √(G_t/K), so that β_t = d (a + b u_{t−1}). Let x₀ minimise ψ, and x* = a* + (x₀ − a*)/T.

    1. Putting x* for a* costs at most 2, since losses lie in [−1, 1]. The action and the estimate
       are unbiased, so the rest of the regret is E Σ ⟨ℓ̂_t, x_t − x*⟩.
    2. By Lemma 1, that sum is at most the stability terms plus the penalty β_{T+1} (ψ(x*) − ψ(x₀)).
    3. ‖ℓ̂_t − m_t‖* = d √g_t ≤ 2d, so by the sharp form of Lemma 4 a stability term is at most
       d g_t / (2 (a − 2 + b u_{t−1})).
    4. g_t = K (u_t + u_{t−1}) (u_t − u_{t−1}), and b (u_t − u_{t−1}) ≤ 2b/√K ≤ 2 (a − 2). So the
       term is at most (dK/b) (u_t − u_{t−1}), and these telescope to (d/b) √(KG).
    5. By Lemma 3, the penalty is at most β_{T+1} K = b d √(KG) + a dK.

    Examples
    --------
    >>> lemma_5_bound(1, 2, 100, np.array([0.0, 4.0])).round(2)
    array([57.26, 72.44])
    >>> lemma_5_bound(1, 2, 100, np.array([0.0, 4.0]), rate=(3, 1)).round(2)
    array([29.63, 41.77])
    """
    if np.shape(rate) != (2,):
        raise InputError(f"the rate must be two numbers (a, b), not {rate!r}")
    if not is_covered(rate, theta, horizon):
        raise InputError(f"there is no bound: {why_not_covered(rate)}")
    a, b = rate
    theta_log_horizon = theta * np.log(horizon)
    root_term = (b + 1 / b) * dimension * np.sqrt(theta_log_horizon * np.asarray(errors))
    return root_term + a * dimension * theta_log_horizon + 2


@dataclass(frozen=True)
class Bounds:
    """The bounds on R in the paper's normalisation: ‖a‖ ≤ 1, ‖ℓ‖ ≤ 1 and |f| ≤ 1.

    For any comparators u_t in the unit ball, the corrected Lemma 6 gives (1 − η) G ≤ c, with

        c = Σ g_t(u_t) + (2 Σ ‖u_{t+1} − u_t‖ + ‖u_{T+1}‖²) / η.

    Call c the comparators' cost. Lemma 5 and Jensen's inequality then give R ≤ F(E c), with

        F(c) = (b + 1/b) d √(K c / (1 − η)) + a dK + 2.

    Each method chooses the u_t. Its `noise` is a bound V on E Σ b_t ε_t(a_t)², such as Σ σ_t².
    With η = 0, which is no prediction, only `worst_case` and `small_loss` apply: they take u = 0.
    """

    dimension: Number
    theta: Number
    horizon: Number
    eta: Number
    rate: Rate = PAPER_RATE

    def lemma_5(self, errors: Number) -> Number:
        """Lemma 5's bound at G = `errors`."""
        return lemma_5_bound(self.dimension, self.theta, self.horizon, errors, rate=self.rate)

    def worst_case(self) -> Number:
        """R ≤ F(T), since u = 0 has the cost Σ b_t f_t² ≤ T."""
        return self._regret_at(self.horizon)

    def quadratic_variation(self, variation: Number, noise: Number) -> Number:
        """R ≤ F((√Q + √V)² + 1/η), for Q = Σ ‖ℓ_t − u‖² and the mean u of the ℓ_t.

        g_t(u) ≤ b_t (‖ℓ_t − u‖ + |ε_t|)², and Minkowski's inequality bounds the sum of those. A
        constant u moves nowhere, and ‖u‖² ≤ 1.
        """
        comparator_error = (np.sqrt(variation) + np.sqrt(noise)) ** 2
        return self._regret_at(comparator_error + 1 / self.eta)

    def path_length(self, length: Number, noise: Number) -> Number:
        """R ≤ F(V + (2P + 1)/η), for P = Σ ‖ℓ_{t+1} − ℓ_t‖.

        Take u_t = ℓ_t and u_{T+1} = ℓ_T. Then g_t(u_t) = b_t ε_t².
        """
        return self._regret_at(noise + (2 * length + 1) / self.eta)

    def small_loss(self, best_total: Number) -> Number:
        """The largest R with R ≤ F(R + L*), where no loss is negative.

        With 0 ≤ f ≤ 1, the cost of u = 0 is Σ b_t f_t² ≤ Σ f_t(a_t), whose mean is R + L*.
        """
        return self._self_bounding(self._regret_at(0), slope=1, shift=best_total)

    def variance(self, corruption: Number, noise: Number) -> Number:
        """R ≤ F((√(2C) + √V)² + 1/η), for C = Σ ‖ℓ_t − ℓ*‖.

        Take the point u of the unit ball that is nearest to ℓ*. Then ‖ℓ_t − u‖ is at most
        ‖ℓ_t − ℓ*‖ and at most 2, so Σ ‖ℓ_t − u‖² ≤ 2C. Go on as for Q.
        """
        return self.quadratic_variation(2 * corruption, noise)

    def gap(self, corruption: Number, variance_over_gap: Number) -> Number:
        """The largest R with R ≤ F(2C + 1/η) + F(V) − F(0), at V = 2σ² (R + 2C) / Δ_min.

        The cost in `variance` has √c ≤ √(2C + 1/η) + √V, which splits F in two. A round explores
        with probability r_t, so V ≤ σ² E Σ r_t. Lemma 7 gives r_t ≤ 2Δ(x_t)/Δ_min. Corruption
        changes a round's regret by at most 2 ‖ℓ_t − ℓ*‖, so E Σ Δ(x_t) ≤ R + 2C.
        """
        noiseless = self.variance(corruption, 0)
        return self._self_bounding(noiseless, slope=2 * variance_over_gap, shift=2 * corruption)

    def _regret_at(self, cost: Number) -> Number:
        """F(cost)."""
        return self.lemma_5(cost / (1 - self.eta))

    def _self_bounding(self, base: Number, slope: Number, shift: Number) -> Number:
        """The largest R with R ≤ base + (b + 1/b) d √(K · slope · (R + shift) / (1 − η)).

        With 2h = (b + 1/b)² d² K · slope / (1 − η), this says (R − base)² ≤ 2h (R + shift). The
        larger root of that quadratic is R = base + h + √(h² + 2h (base + shift)).
        """
        _, b = self.rate
        factor = (b + 1 / b) * self.dimension
        h = factor**2 * self.theta * np.log(self.horizon) * slope / (2 * (1 - self.eta))
        return base + h + np.sqrt(h * (h + 2 * (base + shift)))


class RegretBounds(dict[str, float]):
    """Bounds on the paper's regret, max_a E Σ [f_t(a_t) − f_t(a)], by name.

    Attributes
    ----------
    covers_hindsight : bool
        Whether they also bound the expectation of `Result.regret` and `regret_of_x`, whose best
        action is chosen after the run. They do unless the adversary is adaptive.
    """

    covers_hindsight = True

    def __repr__(self) -> str:
        hindsight = "and" if self.covers_hindsight else "but not"
        covered = f"the regret against any fixed action, {hindsight} in hindsight"
        return f"{super().__repr__()}  # on the expectation of {covered}"


def regret_bounds(
    parameters: Mapping[str, Any],
    assumptions: Mapping[str, bool | None],
    *,
    eta: float | None = None,
    scale: float | None = None,
    averaged: bool = False,
) -> RegretBounds:
    """Each explicit bound that covers a run's learner and its losses.

    Parameters
    ----------
    parameters, assumptions
        Those of a `Result`, which describe its learner too. Where they have no key for it, it is
        the default `Learner`, and the adversary is oblivious.
    eta, scale : float, optional
        In place of those in `parameters`.
    averaged : bool
        Whether Q, P and C are expectations, and L* the least expected total of a fixed action. An
        adaptive adversary makes one run's values random, so without this they give no bound.

    Returns
    -------
    dict
        Bounds in the user's unit, under "worst_case", "Q", "P", "L_star", "variance" and "gap".
        One above 2 T `scale` is vacuous. `covers_hindsight` says which regret they bound. They
        follow the learner's rate, and there are none for a rate that `lemma_5_bound` refuses.

    Examples
    --------
    >>> import botw
    >>> arms = botw.simplex(2)
    >>> result = botw.run(botw.Learner(arms, 5, seed=0), botw.Stochastic(arms, 5, [0.2, 0.4]))
    >>> bounds = regret_bounds(result.parameters, result.assumptions, scale=result.scale)
    >>> sorted(bounds)
    ['L_star', 'P', 'Q', 'gap', 'variance', 'worst_case']
    >>> round(bounds["worst_case"], 1)
    32.0
    """
    if eta is None:
        eta = parameters.get("eta") or 1 / 8
    if not 0 < checks.number(eta, "eta") < 1 / 4:
        raise InputError(f"eta must lie strictly between 0 and 1/4, not {eta}")
    scale = checks.positive(parameters.get("scale", 1.0) if scale is None else scale, "the scale")
    held = {**_DEFAULT_RUN, **assumptions}
    rate = _rate_of(parameters, held)
    if not (held["oblivious"] or averaged):
        # Keep only what does not depend on the learner's own draws.
        parameters = {name: parameters[name] for name in ("T", "d", "theta", "rho")}
    step_size = eta if held["optimism"] else 0
    covered = _applicable_bounds(parameters, held, rate, step_size, scale) if rate else ()
    found = RegretBounds({name: scale * float(bound) for name, bound in covered})
    found.covers_hindsight = bool(held["oblivious"])
    return found


def _rate_of(parameters: Mapping[str, Any], held: Mapping[str, bool | None]) -> Rate | None:
    """The learner's (a, b). None if its β is no such formula, or if the result says two things."""
    if "rate_a" not in parameters and "rate_b" not in parameters:
        return PAPER_RATE if held["algorithm_1"] else None
    a = parameters.get("rate_a")
    b = parameters.get("rate_b")
    if a is None or b is None:
        return None
    rate = checks.number(a, "rate_a"), checks.number(b, "rate_b")
    return None if rate == PAPER_RATE and not held["algorithm_1"] else rate


def _applicable_bounds(
    parameters: Mapping[str, Any],
    held: Mapping[str, bool | None],
    rate: Rate,
    eta: float,
    scale: float,
) -> Iterator[tuple[str, Number]]:
    """Each bound whose assumptions hold and whose parameters are known, for losses in [−1, 1]."""

    def hold(*assumptions: str) -> bool:
        return all(held.get(name) for name in assumptions)

    def known(*names: str) -> bool:
        return all(parameters.get(name) is not None for name in names)

    if not hold("analysed_steps", "self_concordant", "linear_losses", "bounded_losses"):
        return
    horizon = parameters["T"]
    if not is_covered(rate, parameters["theta"], float(horizon)):
        return
    # The paper's actions are a/ρ and its losses f/scale, so its loss vectors are ρℓ/scale.
    vector_scale = parameters["rho"] / scale
    bounds = Bounds(parameters["d"], parameters["theta"], float(horizon), eta, rate)
    yield "worst_case", bounds.worst_case()
    if hold("nonnegative_losses") and known("L_star"):
        yield "L_star", bounds.small_loss(max(parameters["L_star"], 0.0) / scale)

    if not (hold("optimism", "bounded_vectors") and known("sigma2")):
        return
    variance = parameters["sigma2"] / scale**2
    noise = horizon * variance
    if known("Q"):
        yield "Q", bounds.quadratic_variation(vector_scale**2 * parameters["Q"], noise)
    if known("P"):
        yield "P", bounds.path_length(vector_scale * parameters["P"], noise)
    if known("C"):
        yield "variance", bounds.variance(vector_scale * parameters["C"], noise)
    if hold("gap_rule", "unique_best_action") and known("C", "delta_min"):
        least_gap = parameters["delta_min"] / scale
        yield "gap", bounds.gap(vector_scale * parameters["C"], variance / least_gap)
