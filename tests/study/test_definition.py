import pytest

from polytopes import InputError, TooLargeError
from validation.study import run_study
from validation.study.definition import read_plan


def cells(plan, *keys):
    return [(*(cell.settings.get(key) for key in keys), cell.seeds) for cell in plan.cells]


def test_lists_are_swept_and_the_groups_multiply(write):
    plan = read_plan(
        write(
            sets='["grid:3", "cube:2"]',
            environments='[{ env = "corrupted", budget = [1, 2], noise = [0, 1] }, "adversarial"]',
        )
    )
    assert len(plan.runs()) == 2 * (2 * 2 + 1) * 2 * 3
    assert len(set(map(str, plan.runs()))) == len(plan.runs())
    assert plan.cells[-1].settings == {
        "set": "cube:2",
        "env": "adversarial",
        "adversary": "switching",
        "noise": 0.0,
        "learner": "uniform",
        "horizon": 20,
    }


def test_an_entry_is_swept_in_the_order_of_its_keys_as_folders_have_it(write):
    entry = '[{ noise = [0, 0.5], env = ["stochastic", "corrupted"] }]'
    plan = read_plan(write(environments=entry, learners='"uniform"'))
    assert [cell.settings["noise"] for cell in plan.cells] == [0, 0, 0.5, 0.5]


def test_horizons_and_learners_have_their_own_seeds_and_limits(write):
    file = write(
        environments=None,
        engine='"fast"',
        learners='["scrible", { learner = "oful", max_horizon = 10, max_seeds = 2 }]',
        horizons="[10, { horizon = 1e6, seeds = [7] }]",
    )
    assert cells(read_plan(file), "learner", "engine", "horizon") == [
        ("scrible", "fast", 10, [0, 1, 2]),
        ("scrible", "fast", 1_000_000, [7]),
        ("oful", None, 10, [0, 1]),
    ]


def test_a_repeat_is_one_run_so_that_it_cannot_narrow_an_interval(write):
    file = write(environments="[{ noise = [0, 0.0, -0.0] }]", learners='"oful"', seeds="[4, 4, 5]")
    assert cells(read_plan(file), "noise") == [(0.0, [4, 5])]


def test_a_trial_cuts_horizons_and_seeds(write):
    file = write(environments=None, learners='"oful"', horizons="[5, 100, 1000]")
    assert cells(read_plan(file, 50, 2), "horizon") == [(5, [0, 1]), (50, [0, 1])]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"horizon": "10"}, "unknown key 'horizon'; did you mean 'horizons'"),
        ({"sedes": "3"}, "unknown key 'sedes'; did you mean 'seeds'"),
        ({"environments": "[{ nosie = 0.1 }]"}, "'nosie'; did you mean 'noise'"),
        ({"noise": "0.1"}, "'noise'; it belongs in an entry of environments"),
        ({"learners": '[{ learner = "oful", seeds = 3 }]'}, "'seeds'; move it to the top"),
        ({"learners": "[{ eta = 0.1 }]"}, "lacks the key 'learner'"),
        ({"learners": '["exp3"]'}, "did you mean 'exp2'"),
        ({"learners": '[{ learner = "exp2", eta = 0.1 }]'}, "eta goes only with"),
        ({"learners": '[{ learner = "oful", max_horizon = 5 }]'}, "below every horizon"),
        ({"learners": "[]"}, "learners is an empty list"),
        ({"environments": '["stohastic"]'}, "did you mean 'stochastic'"),
        ({"environments": "[{ budget = 3 }]"}, "stochastic environment has no budget"),
        ({"environments": '[{ noise = "0.1" }]'}, "noise must be a finite number"),
        ({"environments": "[{ noise = nan }]"}, "noise must be a finite number"),
        ({"environments": "[{ noise = -1 }]"}, "the noise must lie in"),
        ({"environments": '[{ losses = "a.csv", noise = 0 }]'}, "drop noise"),
        ({"environments": '[{ losses = "absent.csv" }]'}, "cannot read .*absent.csv"),
        ({"sets": None}, "lacks the key 'sets'"),
        ({"sets": "[3]"}, "set must be text in quotes"),
        ({"sets": '["gird:3"]'}, "did you mean grid:N"),
        ({"horizons": "[2.5]"}, "horizon must be a whole number"),
        ({"horizons": "[1e300]"}, "horizon must be at most"),
        ({"seeds": "0"}, "seeds must be a whole number of at least 1"),
        ({"seeds": "[true]"}, "a seed must be a whole number"),
        ({"spot_checks": "0"}, "spot_checks must be a whole number of at least 1"),
        ({"checkpoints": "1_000_000"}, "checkpoints must be at most"),
        ({"engine": '"quick"'}, "unknown engine 'quick'"),
        ({"version": "2"}, "its version is 2"),
        ({"title": "'unclosed"}, "not a TOML file"),
    ],
)
def test_a_fault_is_named_before_anything_is_written(write, out, changes, message):
    with pytest.raises(InputError, match=message):
        run_study(write(**changes), out)
    assert not out.exists()


@pytest.mark.parametrize("seeds", ["30_000", "1_000_000_000_000"])
def test_too_many_runs_are_refused(write, seeds):
    with pytest.raises(TooLargeError, match="the limit is 100,000"):
        read_plan(write(seeds=seeds))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_may_be_in_any_unicode(write, encoding):
    file = write(title='"Δ à 1"')
    expected = read_plan(file)
    file.write_bytes(file.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert read_plan(file) == expected


def test_a_code_page_is_not_guessed(write):
    file = write(title='"à"')
    file.write_bytes(file.read_text("utf-8").encode("cp1252"))
    with pytest.raises(InputError, match="in UTF-8 or UTF-16"):
        read_plan(file)
