"""The header's rows A x ≤ b, and whether they are the facets of the action set."""
