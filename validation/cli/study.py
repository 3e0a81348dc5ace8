"""Sweep sets, environments, learners, horizons and seeds, as a TOML file lists them.

Run the same command again to resume. It exits with 1 if any run failed.

examples:
  botw study examples/studies/first.toml --out first
  botw study examples/studies/gap.toml --out trial --max-horizon 1000 --max-seeds 2
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from validation.cli import output
from validation.cli.options import count

if TYPE_CHECKING:
    from validation.study import Study

_MAX_ERRORS_SHOWN = 5


def configure(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("file", metavar="FILE.toml", help="the study")
    flag("--out", required=True, metavar="DIR", help="the folder for its results")
    flag("--jobs", type=int, metavar="N", help="worker processes (default: one for each core)")
    flag("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    flag("--max-horizon", type=count, metavar="N", help="for a trial, cut every horizon down to N")
    flag("--max-seeds", type=int, metavar="N", help="for a trial, use only the first N seeds")
    flag("--retry-failed", action="store_true", help="do the runs that failed again")


def execute(args: Namespace) -> int:
    from validation.study import run_study

    with _Progress() as progress:
        study = run_study(
            args.file,
            args.out,
            jobs=args.jobs,
            scheduler=args.scheduler,
            max_horizon=args.max_horizon,
            max_seeds=args.max_seeds,
            retry_failed=args.retry_failed,
            progress=progress,
        )
    fields = {
        "title": study.title,
        "runs": study.planned,
        "resumed": progress.resumed,
        "failed": len(study.failures),
        "results": str(Path(args.out, "results.csv")),
        "swept": study.swept,
        "summary": study.summary,
        "versions": study.versions,
    }
    output.show(args, fields, _text(study, progress.resumed, args.out))
    return 1 if study.failures else 0


class _Progress(ExitStack):
    """A bar of the runs that are left, opened once their number is known."""

    resumed = 0  # the runs that the folder had already
    _opened = False
    _advance: Callable[[int], object] | None = None

    def __call__(self, done: int, total: int) -> None:
        if not self._opened:
            self._opened = True
            self.resumed = done
            self._advance = self.enter_context(output.progress(total - done, "run"))
        elif self._advance:
            self._advance(1)


def _text(study: Study, resumed: int, out: str) -> str:
    from validation.study.summary import summary_text

    notes = output.table(_notes(study, resumed, out))
    errors = Counter(row["error"] for row in study.failures).most_common(_MAX_ERRORS_SHOWN)
    failures = [output.table({"failed": f"{runs:,} × {error}"}) for error, runs in errors]
    return "\n".join(
        [study.title, "", summary_text(study.swept, study.summary), "", notes, *failures]
    )


def _notes(study: Study, resumed: int, out: str) -> dict[str, str]:
    """Collect what a reader of the summary must know, by topic."""
    from reference_impl.barriers import auto_notice

    notes = {"runs": f"{study.planned:,}"}
    if resumed:
        notes["runs"] += f", of which {resumed:,} were there already"
    notes["intervals"] = "95% confidence, by Student's t over the seeds"
    if any(cell["best_in"] == "expectation" for cell in study.summary):
        notes["adaptive"] = "regret is the paper's: against the best action on average over seeds"

    auto_notices = []
    for cell in study.summary:
        if notice := auto_notice(cell.get("barrier"), cell["barrier_used"]):
            auto_notices.append(f"{notice} on {cell['set']}")
    if auto_notices:
        notes["auto"] = "; ".join(dict.fromkeys(auto_notices))

    checked_rounds = sum(cell["checked_rounds"] for cell in study.summary)
    if checked_rounds:
        notes["spot checks"] = (
            f"the certified engine agreed on {checked_rounds:,} of the fast engine's rounds"
        )
    mixed = [f"{name} {versions}" for name, versions in study.versions.items() if "," in versions]
    if mixed:
        notes["versions"] = f"differ between runs: {'; '.join(mixed)}"
    notes["tables"] = f"{Path(out, 'results.csv')}, with summary.csv and curves.csv beside it"
    return notes
