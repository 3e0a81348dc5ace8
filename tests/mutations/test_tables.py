"""The planted changes still fit the source, so that `plant.py` can be run at any time."""

import ast

from tests.mutations.plant import ROOT, changes


def test_each_change_has_one_place_and_leaves_valid_python():
    for change in changes():
        source = (ROOT / change.file).read_text("utf-8")
        assert source.count(change.old) == 1, f"{change.table}: {change.what}"
        assert change.new != change.old
        ast.parse(source.replace(change.old, change.new))


def test_each_change_names_tests_that_exist():
    for change in changes():
        assert change.tests
        for test in change.tests:
            file, _, name = test.partition("[")[0].partition("::")
            assert f"def {name}" in (ROOT / file).read_text("utf-8"), test
