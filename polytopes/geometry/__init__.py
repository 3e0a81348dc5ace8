"""Exact linear algebra, and the conversion between points and inequalities."""
