"""A set that gives only what every set must has the general members, and refuses the others."""

import numpy as np
import pytest

from polytopes import ActionSet, InputError, TooLargeError, cube
from polytopes.coordinates import plain_coordinates


class Disc(ActionSet):
    radius = 1.0
    interior = np.zeros(2)

    def __init__(self):
        super().__init__("disc", plain_coordinates(2), cube(2).hull)

    def minimize(self, cost):
        cost = self.vector(cost, "the cost")
        return -cost / np.linalg.norm(cost)

    def contains(self, vector):
        return vector @ vector <= 1


def test_the_general_members_need_no_list_and_no_facets():
    disc = Disc()
    cost = np.array([3.0, 4.0])
    assert np.allclose(disc.value_range(cost[None]), [[-5], [5]])
    assert disc.gap(cost) is None
    assert disc.action({"x2": 1, "x1": 0}).parts == (0, 1)
    assert (disc.basis.shape, disc.equations.shape) == ((2, 2), (0, 2))
    assert not disc.has_facets
    assert "dimension 2" in repr(disc)
    with pytest.raises(InputError, match="not an action of disc"):
        disc.action([1, 1])


@pytest.mark.parametrize("member", ["points", "diagram", "facets", "theta", "normals", "slacks"])
def test_what_only_a_polytope_has_is_refused_by_name(member):
    with pytest.raises(TooLargeError, match="disc has no list of"):
        getattr(Disc(), member)
