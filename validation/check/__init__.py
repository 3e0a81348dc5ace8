"""Running someone's program through scenarios that bring out bugs, and auditing each.

A scenario is an action set with a rule for its losses: see `scenarios` and `losses`. For each one
that `suite` chooses, `runs` starts the `program`, plays the `protocol` with it, audits the trace
that it wrote, tests its `coins` and notes its `coverage`.
"""

from validation.check.report import CheckReport
from validation.check.suite import check

__all__ = ["CheckReport", "check"]
