"""One scenario's exchange: the header, then an action, a loss and a line each round."""

import codecs
import json
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from polytopes.geometry.exact import Array
from validation.audit import Failure
from validation.audit.reading.fields import Fields, NotFiniteError, parse_line
from validation.audit.reading.lines import UnreadableError
from validation.check.losses import Losses
from validation.check.program import Program, ProgramError, printable

_DECIMALS = 4  # of a loss, so that even a program that prints few digits gives it back unchanged
_DECODED_BYTES = 400  # of a stray line, which is enough for the characters shown
_SHOWN_CHARACTERS = 80


def play(
    program: Program,
    header: dict[str, Any],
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
    actions = np.array(header["actions"], dtype=float)
    size = actions.shape[1]
    # Each coordinate is measured against the set's width in it, or the largest if it is constant.
    widths = np.ptp(actions, axis=0)
    widths[widths == 0] = widths.max()

    header_line = _as_line(header)
    trace.write(header_line)
    program.send(header_line)
    action_losses = next(losses)
    for t in range(1, header["horizon"] + 1):
        _, message = _receive(program, f'round {t}\'s {{"a": […]}}', "a", t)
        action = _numbers(message, "a", size, f"the action of round {t}")
        # A vector that is no action gets the nearest one's loss, and the audit fails it.
        distances = np.abs((actions - action) / widths).max(axis=1)
        nearest = int(distances.argmin())
        loss = round(float(action_losses[nearest]), _DECIMALS) + 0.0  # never −0.0
        program.send(_as_line({"loss": loss}))
        if t == header["horizon"]:
            program.end_input()

        what = f"round {t}'s line of the trace"
        text, line = _receive(program, what, "t", t)
        trace.write(text.rstrip() + b"\n")
        stated_action = _numbers(line, "a", size, what)
        stated_loss = _numbers(line, "loss", 1, what)
        if not _agree(stated_action, action, tolerance * widths):
            what = "the line's a is not the action that was sent"
            return Failure(t, "mix", what, _json_list(stated_action), _json_list(action), None)
        if not _agree(stated_loss, np.array([loss]), tolerance):
            what = "the line's loss is not the one that was given"
            return Failure(t, "estimate", what, _json_list(stated_loss)[0], loss, None)

        draws = {key: line.single(key) for key in ("b", "i", "v") if key in line}
        action_losses = losses.send(draws | {"a": actions[nearest]})
        if on_round:
            on_round(1)
    _check_ending(program)
    return None


def _agree(stated: Array, actual: Array, allowed: Array | float) -> bool:
    """Tell whether both are finite, and |stated − actual| ≤ allowed in each coordinate."""
    finite = np.isfinite(stated).all() and np.isfinite(actual).all()
    return bool(finite and (np.abs(stated - actual) <= allowed).all())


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
    if not text.lstrip().startswith(b"{"):
        raise _stray_text(text, f"in place of {wanted}")
    try:
        fields = parse_line(text.decode(errors="replace").strip() + "\n", t + 1)
    except UnreadableError as error:
        raise _stray_text(text, f"in place of {wanted} ({_cause(error)})") from None
    if key not in fields:
        raise _stray_text(text, f"in place of {wanted} (it has no {key!r})")
    return text, fields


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


def _stray_text(text: bytes, where: str) -> ProgramError:
    shown = printable(text[:_DECODED_BYTES].decode(errors="replace").strip())
    if len(shown) > _SHOWN_CHARACTERS:
        shown = shown[: _SHOWN_CHARACTERS - len("...")] + "..."
    return ProgramError(
        f"the program wrote `{shown}` {where}. Its standard output must hold only the protocol, a "
        "JSON object a line: print other text to standard error"
    )


def _as_line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields).encode() + b"\n"
