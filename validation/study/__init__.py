"""Sweeps over sets, environments, learners, horizons and seeds, which resume where they stopped.

A cell is one combination of set, environment, learner and horizon, and a run is a cell with a seed.
`definition` reads a study file, or a dict with the same keys, into a `plan` of cells. The `runner`
makes a `task` of each run, the `workers` turn each task into a record, and the `store` keeps the
records in a folder. `results` makes the tables from them. `own` handles the user's objects.
"""

from validation.study.plot import plot_study
from validation.study.results import Study, load_study
from validation.study.runner import run_study

__all__ = ["Study", "load_study", "plot_study", "run_study"]
