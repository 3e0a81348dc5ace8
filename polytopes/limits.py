"""The stated size limits, and the refusals that enforce them. None reads the clock."""

from typing import NoReturn, Self

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from polytopes.errors import TooLargeError

MAX_COORDINATES = 2_000
MAX_DIMENSION = 400
MAX_LISTED = 20_000
MAX_FACETS = 5_000
MAX_TABLE = 10_000_000  # entries of a table with a row for each action, or for each arc
MAX_RAYS = 30_000  # faces held at once while a hull is computed

# Work is counted in steps. Each task weighs its operations so that a step is about a microsecond.
DIAGRAM_WORK = 5_000_000
LISTING_WORK = 30_000_000
HULL_WORK = 30_000_000  # for the affine hull
FACET_WORK = 30_000_000
_PACE_KNOWN = 1 / 5  # of a budget: the work after which a task's pace is judged
_HOPELESS = 2  # budgets: a task is given up if at its pace it would need this many
_QUIET_WORK = 1_000_000  # a task shows its progress once it has taken this many
_BAR_FORMAT = "{desc}: {percentage:.0f}% of the work allowed |{bar}| {elapsed}"


def most_facets(action_count: int) -> int:
    """The most facets that a list of this many actions may have."""
    return min(MAX_FACETS, MAX_TABLE // action_count)


def check_size(size: int, limit: int, what: str, advice: str = "") -> None:
    """Refuse a set that has more than `limit` of `what`."""
    if size > limit:
        raise TooLargeError(
            f"this set has {size:,} {what}; the limit is {limit:,}. {advice}".strip()
        )


def check_rank(span: NDArray[np.float64]) -> None:
    """Refuse a set whose directions are these rows, if floats already show them to be too many."""
    if min(span.shape) > MAX_DIMENSION:
        check_size(int(np.linalg.matrix_rank(span)), MAX_DIMENSION, "dimensions")


class Budget:
    """The steps that a task may take. In a `with`, a long task shows its progress on a terminal."""

    def __init__(self, task: str, steps: int) -> None:
        self.task = task
        self.steps = steps
        self.spent = 0
        self._bar: tqdm | None = None

    def spend(self, steps: int) -> None:
        """Count the work that comes next, or refuse it."""
        self.spent += steps
        self.check(self.spent, self.steps, "steps of work")
        if self.spent > _QUIET_WORK:
            self._show_progress()

    def check_pace(self, done: int, parts: int) -> None:
        """Stop a task whose later parts are no cheaper, if those `done` show it to be hopeless."""
        pace_is_known = self.spent > _PACE_KNOWN * self.steps
        if pace_is_known and self.spent * parts > _HOPELESS * self.steps * done:
            raise TooLargeError(
                f"{self.task} would, at its pace, pass the limit of {self.steps:,} steps of work"
            )

    def check(self, size: int, limit: int, unit: str) -> None:
        """Stop the task if `size` has passed `limit`."""
        if size > limit:
            self.refuse(limit, unit)

    def refuse(self, limit: int, unit: str) -> NoReturn:
        """Stop the task, which is known to pass this limit."""
        raise TooLargeError(f"{self.task} passes the limit of {limit:,} {unit}")

    def _show_progress(self) -> None:
        if self._bar is None:
            self._bar = tqdm(
                desc=self.task,
                total=self.steps,
                bar_format=_BAR_FORMAT,
                leave=False,
                disable=None,  # tqdm's way to say "unless on a terminal"
            )
        self._bar.update(self.spent - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
