"""The table of options agrees with the code, and one entry of it makes a flag and a study key."""

import inspect
import re

import pytest

import polytopes
from polytopes import InputError, specs
from polytopes.files.graph_tables.layout import LAYOUTS
from polytopes.files.tables.numerals import check_decimal
from polytopes.files.tables.options import HASH_LINES
from reference_impl import Algorithm, Replay, reference_rules
from reference_impl.barriers import BARRIERS
from reference_impl.environments.catalog import make_environment
from validation.baselines import make_learner
from validation.check.suite import REFERENCES
from validation.cli import _parser
from validation.cli.options import load_environment
from validation.options import GROUPS, OPTIONS, Builder, Option, Type, keywords_for, taken_by
from validation.study import entries
from validation.study.definition import read_plan
from validation.study.settings import complete_environment

SEGMENT = polytopes.cube(1)
UNKNOWN = "?"  # near to no name, so that a refusal lists them all


def offered(build, *arguments, **keywords):
    """The choices that the code itself lists when it refuses an unknown one."""
    with pytest.raises(InputError, match="choose from") as refusal:
        build(*arguments, **keywords)
    return str(refusal.value).partition("choose from ")[2].split(", ")


def decimal_marks():
    with pytest.raises(InputError) as refusal:
        check_decimal(UNKNOWN)
    return set(re.findall("'(.)'", str(refusal.value))) - {UNKNOWN}


IMPLEMENTED = {
    "decimal": decimal_marks,
    "hash_lines": lambda: HASH_LINES,
    "layout": lambda: LAYOUTS,
    "env": lambda: offered(make_environment, SEGMENT, 1, UNKNOWN),
    "adversary": lambda: offered(make_environment, SEGMENT, 1, "adversarial", adversary=UNKNOWN),
    "corruption": lambda: offered(make_environment, SEGMENT, 1, "corrupted", corruption=UNKNOWN),
    "noise_kind": lambda: offered(make_environment, SEGMENT, 1, noise_kind=UNKNOWN),
    "learner": lambda: offered(make_learner, UNKNOWN, SEGMENT, 1, 0),
    "engine": lambda: offered(make_learner, "botw", SEGMENT, 1, 0, engine=UNKNOWN),
    "barrier": lambda: BARRIERS,
    "reference": lambda: reference_rules.RULES,
}
# Each builder, and any function to which it passes its other keywords on.
FUNCTIONS = {
    Builder.SET: [polytopes.load],
    Builder.ENVIRONMENT: [make_environment],
    Builder.REPLAY: [Replay.from_file, Replay, polytopes.files.read_losses],
    Builder.LEARNER: [make_learner],
    Builder.ALGORITHM: [Algorithm],
}


@pytest.mark.parametrize("name", [name for name, option in OPTIONS.items() if option.choices])
def test_the_choices_are_those_that_the_code_implements(name):
    assert sorted(OPTIONS[name].choices) == sorted(IMPLEMENTED[name]())


def test_the_help_of_set_names_every_form():
    with pytest.raises(InputError) as refusal:
        specs.load(UNKNOWN)
    form = r"[a-z-]+:[A-Z](?:,?[A-Z])*"
    assert re.findall(form, OPTIONS["set"].help) == re.findall(form, str(refusal.value))


@pytest.mark.parametrize("builder", Builder)
def test_a_builder_has_a_keyword_for_each_of_its_options(builder):
    known = {name for each in FUNCTIONS[builder] for name in inspect.signature(each).parameters}
    assert {option.keyword or option.name for option in taken_by(builder)} <= known


def test_botw_run_has_every_flag():
    parsed = vars(_parser("run").parse_args(["run", "grid:3"]))
    assert parsed.keys() & OPTIONS.keys() == {name for name in OPTIONS if OPTIONS[name].has_flag}


def test_one_entry_makes_a_flag_and_a_study_key_that_agree(monkeypatch):
    pair = Option("new_pair", Type.NUMBERS, Builder.LEARNER, help="two numbers")
    monkeypatch.setitem(OPTIONS, pair.name, pair)
    monkeypatch.setitem(GROUPS["learners"], pair.name, pair)
    flags = vars(_parser("run").parse_args(["run", "grid:3", "--new-pair", "1,2.5"]))
    table = {"learner": "botw", "engine": "oracle", "new_pair": [1, 2.5]}
    (settings,) = entries.read_entries({"learners": [table]}, "learners")
    wanted = {"engine": "oracle", "new_pair": [1.0, 2.5]}
    assert keywords_for(Builder.LEARNER, flags) == wanted
    assert keywords_for(Builder.LEARNER, settings) == wanted


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('sets = [{ set = "grid:3", decimal = ";" }]', "unknown decimal ';'"),
        ('sets = ["grid:3"]\nlearners = ["oful"]\nbarrier = "lifed"', "did you mean 'lifted'"),
    ],
)
def test_a_study_refuses_a_wrong_choice_even_where_no_run_uses_it(tmp_path, lines, message):
    file = tmp_path / "study.toml"
    file.write_text(f"horizons = [1]\n{lines}")
    with pytest.raises(InputError, match=message):
        read_plan(file)


@pytest.mark.parametrize(
    ("flags", "entry", "message"),
    [
        ("--losses a.csv --noise 0", {"losses": "a.csv", "noise": 0.0}, "drop (--)?noise"),
        ("--loss-sheet a", {"loss_sheet": "a"}, "loss.sheet goes only with (--)?losses"),
    ],
)
def test_a_table_and_a_built_in_environment_share_no_option(flags, entry, message):
    args = _parser("run").parse_args(["run", "cube:1", *flags.split()])
    with pytest.raises(InputError, match=message):
        load_environment(args, SEGMENT, default_horizon=1, default_noise=0.0)
    with pytest.raises(InputError, match=message):
        complete_environment(entry)


def test_botw_check_offers_the_rules_that_check_accepts(capsys):
    with pytest.raises(SystemExit):
        _parser("check").parse_args(["check", "--help"])
    assert f"--reference {{{','.join(REFERENCES)}}}" in capsys.readouterr().out
