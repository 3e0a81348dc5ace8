"""What the lifted barrier asks of an action set: that its actions be the paths of a diagram."""

from abc import abstractmethod

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import Exact
from validation.audit.sets.dag import Dag
from validation.audit.sets.space import Located, Space


class PathSpace(Space):
    """Each path from the source to the sink gives an action, and each action has a path.

    The hull of the actions is then the image of the unit flows under the linear map `steps`.
    """

    @property
    @abstractmethod
    def dag(self) -> Dag:
        """The diagram."""

    @property
    @abstractmethod
    def actions(self) -> Exact:
        """A row for every action. Raises UndecidedError if there are too many."""

    @abstractmethod
    def steps(self, kind: Kind) -> Balls:
        """Return a row for each arc. A path's rows sum to the hull coordinates of its action."""

    @abstractmethod
    def arcs_of(self, actions: Located) -> Array:
        """For each action, mark arcs whose paths from the source are exactly the action's paths."""

    @abstractmethod
    def action_on(self, path: list[int]) -> Array:
        """Return the action of the path that has these arcs."""
