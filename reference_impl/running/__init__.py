"""A whole run of a learner against an environment, and what it reports."""
