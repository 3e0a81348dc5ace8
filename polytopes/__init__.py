"""Action sets and their exact geometry. Nothing here knows of bandits.

`ActionSet` says what a set provides. `grid`, `paths`, `from_points` and their like make one, and
`load` makes one from its name on the command line.
"""

from polytopes.action_set import ActionSet
from polytopes.coordinates import Action
from polytopes.errors import InputError, TooLargeError
from polytopes.families import assignment, ball, cube, grid, simplex, subsets
from polytopes.graphs.matchings import matchings, perfect_matchings
from polytopes.graphs.paths import paths
from polytopes.graphs.trees import spanning_trees
from polytopes.moved import serve_old_modules
from polytopes.sets.custom import from_oracle
from polytopes.sets.inequalities import from_inequalities
from polytopes.sets.points import from_points
from polytopes.specs import load

serve_old_modules()

__all__ = [
    "Action",
    "ActionSet",
    "InputError",
    "TooLargeError",
    "assignment",
    "ball",
    "cube",
    "from_inequalities",
    "from_oracle",
    "from_points",
    "grid",
    "load",
    "matchings",
    "paths",
    "perfect_matchings",
    "simplex",
    "spanning_trees",
    "subsets",
]
