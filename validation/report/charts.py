"""What each chart of a run shows, for Plotly and Matplotlib alike."""

from dataclasses import dataclass

import numpy as np

from polytopes.geometry.exact import Array
from validation.report.bound import rate_of
from validation.report.history import History

# From Okabe and Ito's palette, which people with colour blindness can tell apart.
COLOURS = {
    "blue": "#0072b2",
    "orange": "#e69f00",
    "red": "#d55e00",
    "green": "#009e73",
    "pink": "#cc79a7",
    "sky": "#56b4e9",
    "ink": "#22272e",
    "grey": "#8b949e",
}
_RULE_COLOURS = {
    "ftrl": "blue",
    "gauge": "green",
    "mix": "orange",
    "x_mix": "pink",
    "axes": "sky",
    "beta": "grey",
    "prediction": "pink",
    "reference": "ink",
    "estimate": "red",
}
_REGRET_AXIS = "regret, in units of the loss"
_ERROR_RANGE = (1e-18, 1e3)  # a log scale has no room for an error of 0 or ∞


@dataclass(frozen=True, eq=False)
class Series:
    """Values at a history's rounds. The style is "line", "thin" or "dashed"."""

    name: str
    values: Array
    colour: str
    style: str = "line"


@dataclass(frozen=True, eq=False)
class Chart:
    """`quantity` names the vertical axis, and `band` is a range to shade."""

    title: str
    quantity: str
    caption: str
    series: list[Series]
    log: bool = False
    band: tuple[Array, Array] | None = None


def charts(history: History) -> dict[str, Chart]:
    """The charts for which the trace has the values."""
    found = {}
    if "regret" in history.curves:
        found["regret"] = _regret(history)
    found["r"] = _exploration(history.curves)
    found["beta"] = _learning_rate(history.curves)
    found["error"] = _prediction(history.curves)
    found["margins"] = _margins(history)
    if history.certificates:
        found["certificates"] = _certificates(history)
    return found


def _regret(history: History) -> Chart:
    curves = history.curves
    caption = "Against the best fixed action so far."
    series = [
        Series("regret", curves["regret"], "orange", "thin"),
        Series("regret of xₜ", curves["regret_of_x"], "blue"),
    ]
    if np.isnan(curves["bound"]).all():
        reason = history.why_no_bound or "it is not known to cover this run"
        return Chart("Regret", _REGRET_AXIS, f"{caption} Lemma 5 is left out: {reason}.", series)
    series.append(Series("bound of Lemma 5", curves["bound"], "ink", "dashed"))
    a, b = rate_of(history.audit, history.header)
    caption += f" The bound uses this run's Σg and its rate ({a:g}, {b:g})."
    caption += " It holds in expectation only."
    # A bound far above the regret would flatten it, so use a log scale if the regret is positive.
    # The first tenth of the realised regret is mostly noise, and may be left off the scale.
    first_tenth = len(curves["regret"]) // 10
    regrets = np.append(curves["regret"][first_tenth:], curves["regret_of_x"])
    log = bool(regrets.min() > 0 and curves["bound"][-1] / 10 > regrets.max())
    return Chart("Regret and its bound", _REGRET_AXIS, caption, series, log)


def _exploration(curves: dict[str, Array]) -> Chart:
    low = curves["r_low"]
    high = curves["r_high"]
    caption = "A round explores with probability rₜ, which falls as xₜ nears an action."
    series = [Series("rₜ", curves["r"], "green")]
    log = bool(0 < low.min() < high.max() / 10)
    return Chart("Exploration rate rₜ", "rₜ", caption, series, log, band=(low, high))


def _learning_rate(curves: dict[str, Array]) -> Chart:
    caption = (
        "The weight of the barrier. The paper's grows when an exploring round is mispredicted."
    )
    return Chart("Learning rate βₜ", "βₜ", caption, [Series("βₜ", curves["beta"], "blue")])


def _prediction(curves: dict[str, Array]) -> Chart:
    series = [Series("against the loss seen", curves["error"], "orange", "thin")]
    if "error_without_noise" in curves:
        series.append(Series("without noise", curves["error_without_noise"], "blue", "thin"))
    caption = "How far ⟨mₜ, aₜ⟩ is from the loss, on the learner's scale of −1 to 1."
    return Chart("Predictor's error", "predictor's error", caption, series)


def _margins(history: History) -> Chart:
    tolerance = np.full(len(history.t), history.audit.tolerance)
    series = [*_errors(history.margins), Series("tolerance", tolerance, "ink", "dashed")]
    caption = "The auditor's error for each rule. It is drawn between 10⁻¹⁸ and 10³."
    return Chart("Certificate margins", "error", caption, series, log=True)


def _certificates(history: History) -> Chart:
    caption = "What the trace states of itself: the FTRL step's Newton decrement, and residuals."
    series = _errors(history.certificates)
    return Chart("Solvers' certificates", "residual", caption, series, log=True)


def _errors(errors: dict[str, Array]) -> list[Series]:
    return [
        Series(rule, values.clip(*_ERROR_RANGE), _RULE_COLOURS.get(rule, "grey"), "thin")
        for rule, values in errors.items()
    ]
