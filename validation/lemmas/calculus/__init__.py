"""A barrier's value and derivatives, in floats or rigorously.

The statements use only `barrier`. Beneath it, `frame` gives the coordinates, `derivatives` the
formulas, and `domain` the minimisations, whose linear programs `simplex` solves.
"""
