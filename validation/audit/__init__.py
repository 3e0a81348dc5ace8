"""The auditor: it judges a trace rule by rule, and shares no code with the learner.

A *rule* is one statement of Algorithm 1, such as "β follows equation (13)". It is made of *checks*,
each an error that must be at most the tolerance. Errors are computed as *balls*, intervals that
contain the true value, so a check is proved, refuted or left undecided, and never guessed.

One round passes through these modules, in this order. `judge.audit` drives them.

1. `reading` turns a line into a `Record`, and refuses what is malformed. The header becomes an
   action set in `sets`, and a barrier in `barriers`.
2. `batches` stacks records into arrays, and gives each round the sums Σg and Σℓ̂ of its past.
3. `round_checks` applies every rule to each round. The rules are in `rules`, a file each, and are
   written in the balls of `arithmetic`.
4. `checks.decide` compares each error with the tolerance: in doubles, then in 512 bits if need be.
5. `draws` tests the round's random choices against their law, together with all earlier rounds.
6. `reporting` enters the results in the `Report`, whose form is in `report`.
7. `guarantee` gives the second answer: whether the paper's proof still bounds this run's regret.

`steps` applies the same rules to a single step of the algorithm, for test vectors.
"""

from validation.audit.failure import Failure
from validation.audit.guarantee_report import Departure, Guarantee
from validation.audit.judge import audit
from validation.audit.report import Report

__all__ = ["Departure", "Failure", "Guarantee", "Report", "audit"]
