import pytest

from polytopes import grid
from validation.lemmas.cases.setting import Setting


@pytest.fixture(scope="session")
def setting():
    return Setting(grid(3), seed=0, horizon=25)
