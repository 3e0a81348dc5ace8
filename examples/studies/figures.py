"""Draw the figures and fit the rates of docs/reference/results.md.

Give it a folder that holds the results of studies from this directory, each under its file's name.
It writes study-NAME.png there for each figure whose studies it finds, and prints the fits.
"""

import argparse
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import botw
from validation.study import Study


class Panel(NamedTuple):
    """A study's cells with the settings `where`, against `x`. `shows` says what is drawn."""

    study: str
    x: str
    where: dict
    shows: str = "regret"  # or its "slope" in log T, or what is "added" to the first cell's


FIGURES = {
    "stochastic": [Panel("stochastic", "t", {})],
    "slopes": [
        Panel("dimension", "d", {}, "slope"),
        Panel("theta", "theta", {}, "slope"),
        Panel("variance", "sigma2", {}, "slope"),
        Panel("gap", "delta_min", {}, "slope"),
    ],
    "corruption": [Panel("corruption", "C", {"corruption": "masked"}, "added")],
    "adversarial": [
        Panel("adversarial", "horizon", {"adversary": "random"}),
        Panel("data-dependent", "L_star", {"adversary": "burst"}),
    ],
    "ablations": [Panel("ablations", "horizon", {"noise": noise}) for noise in (0.0, 0.5)],
}
SYMBOLS = {"theta": "θ", "sigma2": "σ²", "delta_min": "Δ_min"}
TITLES = {"slope": "slope of regret in log T", "added": "added regret"}


def samples(study: Study, panel: Panel, **where: object) -> tuple[np.ndarray, np.ndarray]:
    """The values of x, and a row for each seed with what the panel shows at each."""
    found: dict[float, dict[int, dict[int, float]]] = {}  # regrets by x, seed and horizon
    for row in study.rows:
        has_settings = (panel.where | where).items() <= row.items()
        if has_settings and row["status"] != "failed":
            cell = found.setdefault(row[panel.x], {})
            cell.setdefault(row["seed"], {})[row["horizon"]] = row["regret"]

    def shown(regrets: dict[int, float]) -> float:
        first = min(regrets)
        last = max(regrets)
        if panel.shows == "slope" and first < last:
            return (regrets[last] - regrets[first]) / math.log(last / first)
        return regrets[last]

    at = sorted(found)
    table = np.array([[shown(regrets) for regrets in found[x].values()] for x in at]).T
    if panel.shows == "added":
        return np.array(at[1:]), table[:, 1:] - table[:, :1]
    return np.array(at), table


def exponent(at: np.ndarray, table: np.ndarray) -> tuple[float, float]:
    """The least-squares slope of log mean in log x, and its standard error by the delta method.

    The error comes from whole rows, since cells that share a seed are not independent.
    """
    x = np.log(at)
    means = table.mean(axis=0)
    weights = (x - x.mean()) / (x.var() * len(x))  # the slope of y on x is ⟨weights, y⟩
    # To first order, a seed's row moves each log mean in proportion to row / means.
    spread = (table / means @ weights).std(ddof=1)
    return float(weights @ np.log(means)), float(spread / math.sqrt(len(table)))


def draw_rate(ax: Axes, study: Study, panel: Panel) -> None:
    """A line for each level of noise, with 2 standard errors each way and its fitted exponent."""
    noises = sorted({row["noise"] for row in study.rows}, reverse=True)
    lines = [{}] if panel.x == "sigma2" else [{"noise": noise} for noise in noises]
    for where in lines:
        at, table = samples(study, panel, **where)
        means = table.mean(axis=0)
        errors = table.std(axis=0, ddof=1) / math.sqrt(len(table))
        fitted = (at > 0) & (means > 0)
        if fitted.sum() < 2:
            continue
        slope, slope_error = exponent(at[fitted], table[:, fitted])
        label = f"exponent {slope:.2f} ± {slope_error:.2f}"
        if where:
            label = f"σ = {where['noise']:g}: {label}"
        ax.errorbar(at[fitted], means[fitted], 2 * errors[fitted], marker="o", ms=4, label=label)
        ax.set(xscale="log", yscale="log", ymargin=0.2)
        ax.set_xticks(at[fitted], [f"{x:,.6g}" for x in at[fitted].round(4)])
        ax.set_xticks([], minor=True)
        ax.legend(fontsize="small")
        print(f"{panel.study}, {label}")
        for x, mean, error in zip(at, means, errors, strict=True):
            print(f"  {x:<10.4g}{mean:,.1f} ± {error:,.1f}")
    ax.set(xlabel=SYMBOLS.get(panel.x, panel.x), ylabel=TITLES[panel.shows])
    ax.grid(alpha=0.25)


def draw(folder: Path, panels: list[Panel], path: Path) -> None:
    columns = min(len(panels), 2)
    rows = len(panels) // columns
    figure = Figure(figsize=(3 + 3.6 * columns, 3.4 * rows), layout="constrained")
    for k, panel in enumerate(panels, 1):
        ax = figure.add_subplot(rows, columns, k)
        study = botw.load_study(folder / panel.study)
        if panel.shows != "regret":
            draw_rate(ax, study, panel)
            continue
        where = dict(panel.where)
        if panel.x == "t":
            where["horizon"] = study.rows[-1]["horizon"]
        botw.plot_study(study, panel.x, ax, where=where)
        ax.get_legend().set_visible(k == len(panels))
        ax.set_title(", ".join(f"{key} {value}" for key, value in panel.where.items()))
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    found = {
        name: panels
        for name, panels in FIGURES.items()
        if all((folder / panel.study).is_dir() for panel in panels)
    }
    if not found:
        parser.error(f"{folder} has all the studies of none of the figures {', '.join(FIGURES)}")
    for name, panels in found.items():
        try:
            draw(folder, panels, folder / f"study-{name}.png")
        except botw.InputError as error:
            parser.error(f"{name}: {error}")


if __name__ == "__main__":
    main()
