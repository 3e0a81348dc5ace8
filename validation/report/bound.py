"""Whether Lemma 5's bound covers a traced run, and at which rate."""

import math

from reference_impl.parts import PAPER_RATE
from validation.audit import Report
from validation.audit.reading.records import Header
from validation.lemmas.bounds import Rate, is_covered, why_not_covered


def rate_of(report: Report, header: Header) -> Rate:
    """The only rate that the run can have. An audit passes for none but the paper's."""
    return header.rate if header.rate and report.verdict != "pass" else PAPER_RATE


def follows_rate(header: Header, beta: float, errors: float, tolerance: float) -> bool:
    """Whether β = d (a + b √(Σg / (θ log T))), for the header's rate and the earlier rounds' Σg."""
    if header.rate is None or header.shape.dimension is None:
        return False
    a, b = header.rate
    theta_log_horizon = header.theta * math.log(header.horizon)
    growth = math.sqrt(errors / theta_log_horizon) if theta_log_horizon > 0 else 0.0
    return math.isclose(beta, header.shape.dimension * (a + b * growth), rel_tol=tolerance)


def why_no_bound(report: Report, header: Header, on_rate: bool, has_regret: bool) -> str | None:
    """Why Lemma 5 is not known to cover this run and its regret. None if it does.

    `on_rate` says whether every round's β followed the header's rate.
    """
    own_parts = _own_parts(header)
    if own_parts:
        return f"it does not cover this variant's own {' and '.join(own_parts)}"
    if report.verdict != "pass":
        if header.rate is None:
            return "it is a bound for Algorithm 1, and the audit did not pass"
        if not _only_beta_differs(report):
            return "the audit did not pass the rules other than that for β"
        if not on_rate:
            return "β does not follow the header's rate"
    rate = rate_of(report, header)
    if not is_covered(rate, header.theta, float(header.horizon)):
        return why_not_covered(rate)
    if header.fields.values.get("linear_losses") is False:
        return 'it is a bound for linear losses, and the header says "linear_losses": false'
    if has_regret and header.fields.values.get("oblivious") is not True:
        return (
            "it covers regret in hindsight only against an oblivious adversary, and the header "
            'does not say "oblivious": true'
        )
    return None


def _own_parts(header: Header) -> list[str]:
    """The variant's parts that the proof does not allow for, even if these rounds look right."""
    allowed = {"reference"}
    if header.rate:
        allowed.add("rate")
    if not header.optimism:
        allowed.add("predictor")
    return [part for part in header.variant if part not in allowed]


def _only_beta_differs(report: Report) -> bool:
    """Whether the audit proved every other rule. It compares β with the paper's."""
    failed = {rule for rule, margin in report.margins.items() if margin["failed"]}
    return failed == {"beta"} and not report.undecided and not report.error
