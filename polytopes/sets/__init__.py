"""The three ways to hold a polytope's actions, and the sets that users give as numbers.

- `listed`: a list of points, as from `from_points` and `from_inequalities`.
- `implicit`: inequalities and a linear minimiser, as from `from_oracle`.
- `diagram_set`: a decision diagram, for a graph's edge sets that are too many to list.
"""
