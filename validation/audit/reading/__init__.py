"""From a trace's bytes to its header and rounds, checked for form and not yet for truth.

`lines` splits a file into lines, `parsing` reads the JSON of one, `fields` gives typed access to
its values, and `records` says which fields a header and a round have.
"""
