"""The ways to hold an action set: as a list, or as inequalities with a linear oracle."""
