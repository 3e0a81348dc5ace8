"""The options of a run, each declared once for the command line and for studies.

The option `noise_kind` is the flag `--noise-kind` and the study key `noise_kind`. Its entry in the
table gives the flag, the key, the checks of its value, and the functions that are passed the value.
To add an option, add an entry, and give each of those functions a keyword of that name.

This module imports no numerical library, so that `--help` answers at once. It therefore spells out
the choices, and `tests/cli/test_options.py` holds them to the code that implements them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, Flag, auto
from typing import Any


class Type(Enum):
    """The type of an option's value."""

    TEXT = auto()
    NODE = auto()  # text, which a study file may also write as a whole number
    SWITCH = auto()  # true or false; the flag takes no value
    COUNT = auto()  # a whole number, which may be written as 1e6
    NUMBER = auto()
    NUMBERS = auto()  # 1,2 on the command line, and [1, 2] in a study file


class Builder(Flag):
    """The functions that take options as keywords."""

    NONE = 0
    SET = auto()  # polytopes.load
    ENVIRONMENT = auto()  # reference_impl.environments.catalog.make_environment
    REPLAY = auto()  # reference_impl.Replay.from_file
    LEARNER = auto()  # validation.baselines.make_learner
    ALGORITHM = auto()  # reference_impl.Algorithm, which `botw exact` builds


@dataclass(frozen=True)
class Option:
    """One option.

    Attributes
    ----------
    name, type, help, metavar
        The study key, the type of its value, and what `--help` shows.
    builders
        The functions that are passed the value.
    keyword
        Their name for it, where that is not `name`.
    choices
        The values allowed, where they can be listed.
    suggests
        Whether the parser leaves a wrong choice to the builder, which suggests the nearest one.
    default
        The flag's value when it is left out. With None, the builder's own default holds.
    has_flag
        False for an option that only studies have.
    """

    name: str
    type: Type
    builders: Builder
    help: str
    metavar: str | None = None
    keyword: str | None = None
    choices: tuple[str, ...] = ()
    suggests: bool = False
    default: str | None = None
    has_flag: bool = True

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


def _in_words(names: tuple[str, ...], conjunction: str) -> str:
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


_OTHER_ADVERSARIES = ("random", "burst", "adaptive", "small-loss", "small-variation", "short-path")
_ABLATIONS = ("unscaled", "no-optimism", "unscaled-no-optimism")
_RIVALS = (
    "scrible",
    "vr-scrible",
    "exp2",
    "oful",
    "allocation-matching",
    "kong-zhao-li",
    "tsallis-inf",
    "uniform",
)

# fmt: off
_SET_OPTIONS = (
    Option("set", Type.TEXT, Builder.NONE, metavar="SET",
           help="grid:N, assignment:N, subsets:N,K, cube:N, simplex:N, ball:D, paths:FILE, "
                "matchings:FILE, perfect-matchings:FILE, spanning-trees:FILE, points:FILE or "
                "polytope:FILE"),
    Option("source", Type.NODE, Builder.SET, metavar="NODE",
           help="where paths start: a node's label or id"),
    Option("target", Type.NODE, Builder.SET, metavar="NODE",
           help="where paths end"),
    Option("directed", Type.SWITCH, Builder.SET,
           help="read each edge as going one way"),
    Option("forward", Type.SWITCH, Builder.SET,
           help="keep only edges that get nearer to the target"),
    Option("weight", Type.TEXT, Builder.SET, metavar="NAME",
           help="the edge attribute that --forward measures (default: hops)"),
    Option("encoding", Type.TEXT, Builder.SET | Builder.REPLAY, metavar="NAME",
           help="the files' encoding, where it is ambiguous"),
    Option("decimal", Type.TEXT, Builder.SET | Builder.REPLAY, metavar="MARK",
           choices=(".", ","),
           help="their decimal mark, likewise"),
    Option("separator", Type.TEXT, Builder.SET | Builder.REPLAY, metavar="MARK",
           help="what separates their cells, likewise: comma, semicolon, tab, space, bar, "
                "or the mark itself"),
    Option("hash_lines", Type.TEXT, Builder.SET | Builder.REPLAY,
           choices=("comments", "data"),
           help="what their lines like '#a #b' are, likewise"),
    Option("columns", Type.TEXT, Builder.SET, metavar="A,B,...",
           help="the columns that hold a point's coordinates: names, or places as in 3,4 or 3-7"),
    Option("ends", Type.TEXT, Builder.SET, metavar="A,B",
           help="the columns that hold an edge's ends; column1,column2 if there is no header"),
    Option("layout", Type.TEXT, Builder.SET,
           choices=("adjacency", "costs", "counted"),
           help="the table is such a matrix, or edges below their counts, where that is ambiguous"),
    Option("sheet", Type.TEXT, Builder.SET, metavar="NAME",
           help="the workbook's sheet, or the array of a .npz or .mat file, if it has several"),
)

_ENVIRONMENT_OPTIONS = (
    Option("env", Type.TEXT, Builder.ENVIRONMENT,
           choices=("stochastic", "corrupted", "adversarial"),
           help="(default: stochastic)"),
    Option("adversary", Type.TEXT, Builder.ENVIRONMENT, metavar="KIND",
           choices=("switching", *_OTHER_ADVERSARIES), suggests=True,
           help=f"switching (default), {_in_words(_OTHER_ADVERSARIES, 'or')}"),
    Option("corruption", Type.TEXT, Builder.ENVIRONMENT,
           choices=("reversed", "masked"),
           help="(default: reversed)"),
    Option("budget", Type.NUMBER, Builder.ENVIRONMENT, metavar="X",
           help="C, or the adversary's L*, Q or P (default: 10)"),
    Option("mean", Type.NUMBERS, Builder.ENVIRONMENT, metavar="X,Y,...",
           help="the mean loss vector, a number for each coordinate "
                "(--mean=-1,2 if it starts with -)"),
    Option("strength", Type.NUMBER, Builder.ENVIRONMENT, metavar="X",
           help="multiply the mean loss vector, and so its gaps"),
    Option("noise", Type.NUMBER, Builder.ENVIRONMENT, metavar="SIGMA",
           help="standard deviation, for gaussian noise before its cutoff"),
    Option("noise_kind", Type.TEXT, Builder.ENVIRONMENT,
           choices=("sign", "skewed", "uniform", "gaussian", "bernoulli"),
           help="(default: sign, which is ±σ; bernoulli makes each loss 0 or 1, "
                "and takes no --noise)"),
    Option("noise_cutoff", Type.NUMBER, Builder.ENVIRONMENT, metavar="K",
           help="cut gaussian noise off at ±Kσ (default: 3)"),
    Option("drift", Type.NUMBER, Builder.ENVIRONMENT, metavar="X",
           help="the amplitude of a drifting offset"),
    Option("losses", Type.TEXT, Builder.NONE, metavar="FILE",
           help="instead, replay a table with a column for each coordinate"),
    Option("loss_bound", Type.NUMBER, Builder.ENVIRONMENT | Builder.REPLAY, metavar="X",
           help="a bound on the size of any loss, with its noise; results keep your unit "
                "(default: 1, or the table's largest)"),
    Option("rewards", Type.SWITCH, Builder.REPLAY, metavar="FILE",
           help="the table holds gains, and so does the report; FILE stands for --losses FILE"),
    Option("loss_sheet", Type.TEXT, Builder.REPLAY, metavar="NAME", keyword="sheet",
           help="the table's sheet or array, in a file that has several"),
    Option("loss_columns", Type.TEXT, Builder.REPLAY, metavar="A,B,...", keyword="columns",
           help="the table's columns that hold losses, given as for --columns"),
)

_LEARNER_OPTIONS = (
    Option("learner", Type.TEXT, Builder.NONE, metavar="NAME",
           choices=("botw", *_ABLATIONS, *_RIVALS), suggests=True, default="botw",
           help=f"botw (default); its ablations {_in_words(_ABLATIONS, 'and')}; "
                f"or {_in_words(_RIVALS, 'or')}"),
    Option("engine", Type.TEXT, Builder.LEARNER,
           choices=("oracle", "fast"), default="oracle",
           help="oracle (default) certifies each round; fast is uncertified unless audited"),
    Option("barrier", Type.TEXT, Builder.LEARNER | Builder.ALGORITHM,
           choices=("auto", "facets", "lifted", "universal"),
           help="the self-concordant barrier (default: auto)"),
    Option("leap", Type.SWITCH, Builder.NONE,
           help="cross the rounds that do not explore at once, with the law of the run unchanged"),
    Option("reference", Type.TEXT, Builder.LEARNER | Builder.ALGORITHM,
           choices=("best", "heaviest", "ratio", "literal", "radial", "unscaled"),
           help="the rule for z (default: best where the actions are listed, radial on the ball, "
                "else heaviest)"),
    Option("eta", Type.NUMBER, Builder.LEARNER | Builder.ALGORITHM, metavar="X",
           help="the predictor's step size (default: 0.125)"),
    Option("rate", Type.NUMBERS, Builder.LEARNER | Builder.ALGORITHM, metavar="A,B",
           help="take β = d (A + B √(Σg / (θ log T))) (default: 6,2, as in the paper)"),
    Option("noise_bound", Type.NUMBER, Builder.LEARNER, has_flag=False,
           help="the bound on the noise that oful and allocation-matching assume"),
)

_HORIZON_OPTIONS = (
    Option("horizon", Type.COUNT, Builder.NONE, metavar="N",
           help="rounds (default: 1000, or the table's length)"),
)
# fmt: on

# A group is one of the lists of a study file. A bare value there sets the group's first option.
# The order is that of the columns in a study's tables.
GROUPS: dict[str, dict[str, Option]] = {
    "sets": {option.name: option for option in _SET_OPTIONS},
    "environments": {option.name: option for option in _ENVIRONMENT_OPTIONS},
    "learners": {option.name: option for option in _LEARNER_OPTIONS},
    "horizons": {option.name: option for option in _HORIZON_OPTIONS},
}
OPTIONS = {name: option for group in GROUPS.values() for name, option in group.items()}


def taken_by(builder: Builder) -> list[Option]:
    """List the options that are passed to this builder."""
    return [option for option in OPTIONS.values() if builder in option.builders]


def keywords_for(builder: Builder, values: Mapping[str, Any]) -> dict[str, Any]:
    """Pick a builder's keyword arguments from parsed flags or from a study's settings."""
    keywords = {}
    for option in taken_by(builder):
        value = values.get(option.name)
        if value is None:
            continue
        if option.type is Type.NUMBERS and isinstance(value, str):
            value = numbers(value)  # a study keeps the list as text, to fit one cell of a table
        keywords[option.keyword or option.name] = value
    return keywords


def misplaced_environment_options(values: Mapping[str, Any]) -> list[Option]:
    """List the given options that do not suit the source of the losses.

    A table of `losses` takes no option of the built-in environments, and they take none of its.
    """
    builder = Builder.ENVIRONMENT if values.get("losses") is None else Builder.REPLAY
    return [
        option
        for name, option in GROUPS["environments"].items()
        if name != "losses" and values.get(name) is not None and builder not in option.builders
    ]


def numbers(text: str) -> list[float]:
    """Parse numbers that are separated by commas."""
    return [float(number) for number in text.split(",")]
