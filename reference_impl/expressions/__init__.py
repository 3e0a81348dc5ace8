"""Differentiating a user's CVXPY expression, in floats or in ball arithmetic."""
