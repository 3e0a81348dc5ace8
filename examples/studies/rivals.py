"""Draw the figure and print the table that compare the learners, from rivals.toml's results."""

import argparse
from pathlib import Path

from matplotlib import colormaps
from matplotlib.figure import Figure

import botw

SETS = {"grid:3": "routes", "points:rivals-arms.csv": "50 arms"}
WORLDS = ("stochastic", "corrupted", "adversarial")
PANELS = [(spec, world) for spec in SETS for world in WORLDS]
ABLATIONS = ("unscaled", "no-optimism", "unscaled-no-optimism")  # in the table only
STYLES = {
    "botw": {"color": "black", "lw": 2.5, "zorder": 3},
    "botw, rate (3, 1)": {"color": "black", "ls": "--", "lw": 2, "zorder": 3},
    "uniform": {"color": "grey", "ls": ":"},
}


def name(row: dict) -> str:
    """The learner, with its rate if that is not the paper's."""
    if not row.get("rate"):
        return row["learner"]
    a, b = map(float, row["rate"].split(","))
    return f"{row['learner']}, rate ({a:g}, {b:g})"


def of_panel(rows: list[dict], panel: tuple[str, str]) -> dict[str, list[dict]]:
    """The rows of one set and world, by learner."""
    found: dict[str, list[dict]] = {}
    for row in rows:
        if (row["set"], row["env"]) == panel:
            found.setdefault(name(row), []).append(row)
    return found


def draw(curves: list[dict]) -> Figure:
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    for ax, panel in zip(figure.subplots(2, 3, sharex=True).flat, PANELS, strict=True):
        colours = iter(colormaps["tab10"].colors)
        for learner, rows in of_panel(curves, panel).items():
            if learner in ABLATIONS:
                continue
            t = [row["t"] for row in rows]
            regret = [row["regret_of_x"] for row in rows]
            style = STYLES.get(learner) or {"color": next(colours)}
            ax.plot(t, regret, label=learner, **style)
        ax.set(title=title(panel), xlim=(0, None))
        ax.grid(alpha=0.25)
    figure.supxlabel("round")
    figure.supylabel("mean regret of $x_t$")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    return figure


def title(panel: tuple[str, str]) -> str:
    spec, world = panel
    return f"{SETS[spec]}, {world}"


def table(summary: list[dict]) -> str:
    """Markdown, with the least mean of each column in bold."""
    rows = {"learner": [title(panel) for panel in PANELS], "---": ["---"] * len(PANELS)}
    for panel in PANELS:
        cells = [found[0] for found in of_panel(summary, panel).values()]
        least = min(cell["regret_of_x"] for cell in cells)
        for cell in cells:
            text = f"{cell['regret_of_x']:,.0f}".replace("-", "−")
            if cell["regret_of_x_se"] is not None:
                text += f" ± {cell['regret_of_x_se']:,.0f}"
            if cell["regret_of_x"] == least:
                text = f"**{text}**"
            learner, comma, rate = name(cell).partition(",")
            rows.setdefault(f"`{learner}`{comma}{rate}", []).append(text)
    return "\n".join(f"| {first} | {' | '.join(texts)} |" for first, texts in rows.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the study's results; rivals.png goes there")
    folder = parser.parse_args().folder
    try:
        study = botw.load_study(folder)
    except botw.InputError as error:
        parser.error(str(error))
    if not all(cell["runs"] for cell in study.summary):
        parser.error(f"some cells in {folder} have no finished run")
    draw(study.curves).savefig(folder / "rivals.png", dpi=80)
    print(table(study.summary))


if __name__ == "__main__":
    main()
