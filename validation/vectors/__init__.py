"""Test cases for each step of a round, and one-line assertions that check your functions.

A case gives a step's inputs, the certified engine's answer, and the bug that it catches.
`subproblems` and `updates` make the cases, `cases` puts them in a file's form, and `judging` holds
any answer to the auditor's rules.
"""

from validation.vectors.assertions import (
    assert_axes,
    assert_beta,
    assert_decomposition,
    assert_estimate,
    assert_ftrl,
    assert_gauge,
    assert_prediction,
    assert_reference,
)
from validation.vectors.whole_learner import assert_learner

__all__ = [
    "assert_axes",
    "assert_beta",
    "assert_decomposition",
    "assert_estimate",
    "assert_ftrl",
    "assert_gauge",
    "assert_learner",
    "assert_prediction",
    "assert_reference",
]
