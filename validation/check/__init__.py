"""Running someone's program through scenarios that bring out bugs, and auditing each.

A scenario is an action set with a rule for its losses: see `scenarios` and `losses`. For each one,
`suite` starts the `program`, plays the `protocol` with it, and audits the trace that it wrote.
"""

from validation.check.report import CheckReport
from validation.check.suite import check

__all__ = ["CheckReport", "check"]
