"""From a trace or a study's folder to a page on disk."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from polytopes import InputError
from reference_impl import checks
from reference_impl.formats.storage import write_atomically
from validation.report.history import Progress, read_history, rereadable
from validation.report.page import check_destination
from validation.report.run_page import run_page

_GENERATOR = "botw report"


def write_report(
    source: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    tolerance: float = 1e-6,
    open_at: int | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Write one page, of less than 5 MB, that works offline.

    Parameters
    ----------
    source : path
        A trace, which is audited on the way, or a study's folder. "-" is standard input.
    out : path
        It replaces an HTML file or an earlier page, and no other file.
    tolerance, progress
        As for `read_history`.
    open_at : int, optional
        Open at this round, and keep the ten on each side. The default is the first that failed.

    Returns
    -------
    dict
        The page's path as `report`, and its `bytes`. For a trace also the audit's `verdict`,
        `rounds`, first `failure` and reading `error`, and `rounds_shown` and `opens_at`. For a
        study its `runs`, and how many `failed`.

    Examples
    --------
    >>> import botw, tempfile
    >>> arms = botw.simplex(2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     trace = f"{folder}/run.jsonl"
    ...     _ = botw.run(botw.Learner(arms, 3, seed=0), botw.Stochastic(arms, 3), trace=trace)
    ...     facts = write_report(trace, f"{folder}/run.html")
    >>> facts["verdict"], facts["rounds_shown"]
    ('pass', 3)
    """
    destination = check_destination(out, _GENERATOR, any_html=True)
    if destination == Path(os.path.realpath(source)):
        raise InputError(f"{out} is the trace itself; write to another file")
    if open_at is not None:
        open_at = checks.whole(open_at, "the round", 1)
    if os.path.isdir(source):
        from validation.report.study_page import study_page

        if open_at is not None:
            raise InputError("a round goes only with a trace, and this is a study's folder")
        html, facts = study_page(source, _GENERATOR)
    else:
        with rereadable(source) as path:
            history = read_history(path, tolerance, progress=progress)
            name = "standard input" if source == "-" else Path(source).name
            html, facts = run_page(history, path, name=name, generator=_GENERATOR, open_at=open_at)
        audit = history.audit
        failure = str(audit.failures[0]) if audit.failures else None
        facts = {"verdict": audit.verdict, "rounds": audit.rounds, **facts}
        facts |= {"failure": failure, "error": audit.error}
    write_atomically(destination, html)
    return {"report": os.fspath(out), "bytes": len(html.encode()), **facts}
