"""What a trace shows, and the page on which to step through it.

`history` audits a trace and thins it into curves, which `charts` groups. `bound` decides whether
Lemma 5 covers the run. `frames` reads the single rounds, and `plane` and `layout` place them in
pictures. `run_page` and `study_page` gather a page's data, `page` packs it with the scripts in
`assets`, and `writing` puts it on disk.
"""

from validation.report.history import History, read_history
from validation.report.writing import write_report

__all__ = ["History", "read_history", "write_report"]
