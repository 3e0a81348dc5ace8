"""Crossing many idle rounds at once, with the same law as playing each."""
