"""The flags that several commands share, and the objects that they describe.

The flags of sets, environments and learners are made from the table in `validation.options`.
"""

from __future__ import annotations

import os
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace, _ActionsContainer
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from validation.options import (
    GROUPS,
    OPTIONS,
    Builder,
    Option,
    Type,
    keywords_for,
    misplaced_environment_options,
    numbers,
    taken_by,
)

if TYPE_CHECKING:
    from polytopes import ActionSet
    from reference_impl import Environment

_MAX_EXPONENT = 99  # far past any horizon; 1e999999999 would take minutes to write out


def count(text: str) -> int:
    """Parse a whole number exactly. It may be written as 1e15 or 2.5e3."""
    mantissa, _, exponent_text = text.lower().partition("e")
    exponent = int(exponent_text or 0)
    if "/" in text or not 0 <= exponent <= _MAX_EXPONENT:
        raise ValueError(text)
    value = Fraction(mantissa) * 10**exponent
    if value.denominator != 1:
        raise ValueError(text)
    return int(value)


# argparse shows a parser's name in its errors, as in "invalid count value".
_PARSERS: dict[Type, Callable[[str], Any]] = {
    Type.COUNT: count,
    Type.NUMBER: float,
    Type.NUMBERS: numbers,
}


def add_flag(parser: _ActionsContainer, option: Option, **changes: Any) -> None:
    """Add an option's flag to a parser or a group. `changes` replace argparse's arguments."""
    if not option.has_flag:
        return
    arguments: dict[str, Any] = {"help": option.help}
    if option.type is Type.SWITCH:
        arguments["action"] = "store_true"
    else:
        arguments["type"] = _PARSERS.get(option.type)
        arguments["metavar"] = option.metavar
        arguments["default"] = option.default
    if option.choices and not option.suggests:
        arguments["choices"] = option.choices
    parser.add_argument(option.flag, **arguments | changes)


def add_flags(parser: _ActionsContainer, builder: Builder) -> None:
    """Add the flag of each option that this builder takes."""
    for option in taken_by(builder):
        add_flag(parser, option)


def add_set(parser: ArgumentParser, default: str | None = None) -> None:
    """Add SET and the flags for its file. With a default, SET is the flag --set."""
    option = OPTIONS["set"]
    name = option.name if default is None else option.flag
    parser.add_argument(name, default=default, metavar=option.metavar, help=option.help)
    add_flags(parser.add_argument_group("action sets from files"), Builder.SET)


def load_set(args: Namespace) -> ActionSet:
    """Build the action set that the flags describe."""
    import polytopes

    return polytopes.load(args.set, **keywords_for(Builder.SET, vars(args)))


def restriction(args: Namespace) -> dict[str, str]:
    """Return the note that the output must carry when the set is smaller than the file's."""
    if not args.forward:
        return {}
    measure = args.weight or "hops"
    kept = f"paths whose every step gets nearer to the target, in {measure}"
    return {"note": f"--forward restricts the set to {kept}"}


class _Rewards(Action):
    """Accept both `--losses FILE --rewards` and `--rewards FILE`."""

    def __call__(self, parser: ArgumentParser, args: Namespace, path: Any, _: Any = None) -> None:
        if args.rewards or (path and args.losses):
            parser.error("name one table, with --losses FILE or --rewards FILE")
        args.rewards = True
        args.losses = path or args.losses


def add_environment(parser: ArgumentParser, default_noise: str) -> None:
    """Add the flags of the built-in environments and of a table of losses."""
    group = parser.add_argument_group("environment")
    for name, option in GROUPS["environments"].items():
        if name == "noise":
            add_flag(group, option, help=f"{option.help} (default: {default_noise})")
        elif name == "rewards":
            add_flag(group, option, action=_Rewards, nargs="?", metavar=option.metavar)
        else:
            add_flag(group, option, default=None)  # so that a switch left out is not "given"


def load_environment(
    args: Namespace, actions: ActionSet, *, default_horizon: int, default_noise: float
) -> Environment:
    """Build the environment that the flags describe."""
    from polytopes import InputError
    from reference_impl import Replay
    from reference_impl.environments.catalog import make_environment, with_defaults

    flags = vars(args)
    misplaced = misplaced_environment_options(flags)
    if args.losses is not None:
        if misplaced:
            raise InputError(f"--losses replays a table as it is, so drop {misplaced[0].flag}")
        keywords = keywords_for(Builder.REPLAY, flags)
        return Replay.from_file(actions, args.losses, args.horizon, **keywords)
    if misplaced:
        raise InputError(f"{misplaced[0].flag} goes only with --losses")
    horizon = default_horizon if args.horizon is None else args.horizon
    keywords = with_defaults(keywords_for(Builder.ENVIRONMENT, flags), default_noise)
    return make_environment(actions, horizon, seed=args.seed, **keywords)


def add_seed(parser: ArgumentParser, purpose: str) -> None:
    """Add --seed. `purpose` says what it seeds."""
    text = f"of {purpose} (default: 0)"
    parser.add_argument("--seed", type=int, default=0, metavar="S", help=text)


def add_tolerance(parser: ArgumentParser) -> None:
    """Add the auditor's --tolerance."""

    def tolerance(text: str) -> float:
        if not 0 < float(text) < 1:
            raise ArgumentTypeError(f"must lie strictly between 0 and 1, not {text}")
        return float(text)

    text = "the largest error allowed (default: 1e-6; try 1e-3 for single precision)"
    parser.add_argument("--tolerance", type=tolerance, default=1e-6, metavar="X", help=text)


def check_output(path: str | None, args: Namespace) -> None:
    """Refuse to write over the set's file or the table of losses."""
    from polytopes import InputError

    if not path or not os.path.exists(path):
        return
    set_file = args.set.partition(":")[2]
    for source in (set_file, getattr(args, "losses", None)):
        if source and os.path.exists(source) and os.path.samefile(path, source):
            raise InputError(f"{path} is an input of this command; write to another file")
