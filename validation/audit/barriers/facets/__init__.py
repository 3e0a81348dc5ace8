"""The header's rows A x ≤ b, and whether they are the facets of the action set.

`rows` states what a barrier asks of them, and `listed` and `network` answer for each kind of set.
`overhang`, `rays` and `triangulation` are the polyhedral geometry beneath.
"""
