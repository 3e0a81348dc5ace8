"""One scenario's exchange: the header, then an action, a loss and a line each round."""

import codecs
import json
import re
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from polytopes.geometry.exact import Array
from validation.audit import Failure
from validation.audit.reading.fields import Fields, NotFiniteError, parse_line
from validation.audit.reading.inner_fields import WHY_MORE_IS_NEEDED, shows_only_actions
from validation.audit.reading.lines import UnreadableError
from validation.check.losses import Losses
from validation.check.posed_set import PosedSet
from validation.check.program import Program, ProgramError, printable

_DECIMALS = 4  # of a loss, so that even a program that prints few digits gives it back unchanged
_DECODED_BYTES = 400  # of a stray line, which is enough for the characters shown
_SHOWN_CHARACTERS = 80
_ONLY_NUMBERS = re.compile(rb"[\s\[(+.-]*\d[\d\s\[\](),.eE+-]*")


def play(
    program: Program,
    header: dict[str, Any],
    posed: PosedSet,
    losses: Losses,
    trace: IO[bytes],
    tolerance: float,
    on_round: Callable[[int], object] | None = None,
) -> Failure | None:
    """Play the rounds and write the trace, with the program's lines just as it wrote them.

    The audit sees only the trace, so it cannot know whether a line tells what really happened.
    That is checked here. The first line with another action or loss ends the play, and its failure
    is returned.

    Raises ProgramError if the program breaks the protocol.
    """
    size = len(posed.widths)
    allowed_error = tolerance * posed.widths
    trace.write(_as_line(header))
    program.send(_as_line(header | posed.extras))
    round_loss = next(losses)
    for t in range(1, header["horizon"] + 1):
        _, message = _receive(program, f'round {t}\'s {{"a": […]}}', "a", t)
        action = _numbers(message, "a", size, f"the action of round {t}")
        # A vector that is no action still gets a loss, and its line then fails.
        bounded = np.fmax(np.fmin(action, header["radius"]), -header["radius"])
        loss = round(round_loss.of(bounded, header["radius"]), _DECIMALS) + 0.0  # never −0.0
        program.send(_as_line({"loss": loss}))
        if t == header["horizon"]:
            program.end_input()

        what = f"round {t}'s line of the trace"
        text, line = _receive(program, what, "t", t)
        trace.write(text.rstrip() + b"\n")
        stated_action = _numbers(line, "a", size, what)
        stated_loss = _numbers(line, "loss", 1, what)
        if not _agree(stated_action, action, allowed_error):
            what = "the line's a is not the action that was sent"
            return Failure(t, "mix", what, _json_list(stated_action), _json_list(action), None)
        if not _agree(stated_loss, np.array([loss]), tolerance):
            what = "the line's loss is not the one that was given"
            return Failure(t, "estimate", what, _json_list(stated_loss)[0], loss, None)

        draws = {key: line.single(key) for key in ("b", "i", "v") if key in line}
        round_loss = losses.send(draws | {"a": bounded})
        if on_round:
            on_round(1)
    _check_ending(program)
    return None


def _agree(stated: Array, actual: Array, allowed: Array | float) -> bool:
    """Tell whether |stated − actual| ≤ allowed in each coordinate, which is false for NaN."""
    return bool(((actual - allowed <= stated) & (stated <= actual + allowed)).all())


def _check_ending(program: Program) -> None:
    """Wait for the program to end, and refuse any text after its last round."""
    extra_lines = program.finish()
    # A program that runs until its input ends has written one more action by then.
    if extra_lines and b'"a"' in extra_lines[0] and b'"t"' not in extra_lines[0]:
        del extra_lines[0]
    if extra_lines:
        raise _stray_text(extra_lines[0], "after its last round")


def _receive(program: Program, wanted: str, key: str, t: int) -> tuple[bytes, Fields]:
    """Read a line of round t, as text and parsed. It must be a JSON object that has `key`."""
    text = program.receive(wanted).removeprefix(codecs.BOM_UTF8)
    if t == 1 and _is_bare_action(text):
        raise ProgramError(
            f"the program wrote `{_shown(text)}` in place of {wanted}. An action is written as "
            f'{{"a": [its coordinates]}}. {WHY_MORE_IS_NEEDED}'
        )
    if not text.lstrip().startswith(b"{"):
        raise _stray_text(text, f"in place of {wanted}")
    try:
        fields = parse_line(text.decode(errors="replace").strip() + "\n", t + 1)
    except UnreadableError as error:
        raise _stray_text(text, f"in place of {wanted} ({_cause(error)})") from None
    if t == 1 and key == "t" and shows_only_actions(fields.values):
        raise ProgramError(
            f"the program wrote `{_shown(text)}` in place of {wanted}. {WHY_MORE_IS_NEEDED}"
        )
    if key not in fields:
        raise _stray_text(text, f"in place of {wanted} (it has no {key!r})")
    return text, fields


def _is_bare_action(text: bytes) -> bool:
    """Tell whether a line is only numbers, as from a program that prints its arm or its vector."""
    return _ONLY_NUMBERS.fullmatch(text) is not None


def _numbers(fields: Fields, name: str, size: int, what: str) -> Array:
    """Read the loss or an action. One that is not finite is a wrong answer, and comes as NaN."""
    try:
        return np.array([fields.number(name)] if name == "loss" else fields.vector(name, size))
    except NotFiniteError:
        return np.full(size, np.nan)
    except UnreadableError as error:
        raise ProgramError(f"{what}: {_cause(error)}") from None


def _json_list(values: Array) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def _cause(error: UnreadableError) -> str:
    """Drop an error's leading "line N", which counts the trace's lines and not the program's."""
    return str(error).split(" ", 2)[-1].removeprefix("is ")


def _shown(text: bytes) -> str:
    shown = printable(text[:_DECODED_BYTES].decode(errors="replace").strip())
    if len(shown) > _SHOWN_CHARACTERS:
        shown = shown[: _SHOWN_CHARACTERS - len("...")] + "..."
    return shown


def _stray_text(text: bytes, where: str) -> ProgramError:
    return ProgramError(
        f"the program wrote `{_shown(text)}` {where}. Its standard output must hold only the "
        "protocol, a JSON object a line: print other text to standard error"
    )


def _as_line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields).encode() + b"\n"
