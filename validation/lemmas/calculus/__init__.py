"""A barrier's value and derivatives, in floats or rigorously."""
