"""One scenario's exchange: the header, then an action, a loss and a line each round."""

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


def play(
    program: Program,
    header: dict[str, Any],
    losses: Losses,
    trace: IO[bytes],
    tolerance: float,
    on_round: Callable[[int], object] | None = None,
) -> Failure | None:
    """Play the rounds and write the trace, with the program's lines just as it wrote them.

    Returns the first line's failure to tell what really happened, which the audit cannot know.
    """
    actions = np.array(header["actions"], dtype=float)
    widths = np.ptp(actions, axis=0)
    widths[widths == 0] = widths.max()
    trace.write(text := _as_line(header))
    program.send(text)
    values = next(losses)
    for t in range(1, header["horizon"] + 1):
        _, sent = _receive(program, f'round {t}\'s {{"a": […]}}', "a", t)
        a = _numbers(sent, "a", len(widths), f"the action of round {t}")
        # What is no action gets the nearest one's loss, and the audit fails it.
        nearest = int(np.abs((actions - a) / widths).max(axis=1).argmin())
        loss = round(float(values[nearest]), _DECIMALS) + 0.0
        program.send(_as_line({"loss": loss}))
        if t == header["horizon"]:
            program.end_input()
        text, line = _receive(program, what := f"round {t}'s line of the trace", "t", t)
        trace.write(text.rstrip() + b"\n")
        told, heard = _numbers(line, "a", len(widths), what), _numbers(line, "loss", 1, what)
        if not np.isfinite([*a, *told]).all() or (np.abs(told - a) > tolerance * widths).any():
            what = "the line's a is not the action that was sent"
            return Failure(t, "mix", what, _plain(told), _plain(a), None)
        if not abs(heard[0] - loss) <= tolerance:
            what = "the line's loss is not the one that was given"
            return Failure(t, "estimate", what, _plain(heard)[0], loss, None)
        coins = {key: line.single(key) for key in "biv" if key in line}
        values = losses.send(coins | {"a": actions[nearest]})
        if on_round:
            on_round(1)
    rest = program.finish()
    # A program that runs until its input ends has one more action out by then.
    for text in rest[bool(rest) and b'"a"' in rest[0] and b'"t"' not in rest[0] :]:
        raise _other_text(text, "after its last round")
    return None


def _receive(program: Program, wanted: str, key: str, t: int) -> tuple[bytes, Fields]:
    text = program.receive(wanted).removeprefix(b"\xef\xbb\xbf")
    if not text.lstrip().startswith(b"{"):
        raise _other_text(text, f"in place of {wanted}")
    try:
        fields = parse_line(text.decode(errors="replace").strip() + "\n", t + 1)
    except UnreadableError as error:
        raise _other_text(text, f"in place of {wanted} ({_cause(error)})") from None
    if key not in fields:
        raise _other_text(text, f"in place of {wanted} (it has no {key!r})")
    return text, fields


def _numbers(fields: Fields, name: str, size: int, what: str) -> Array:
    try:
        return np.array([fields.number(name)] if name == "loss" else fields.vector(name, size))
    except NotFiniteError:
        return np.full(size, np.nan)
    except UnreadableError as error:
        raise ProgramError(f"{what}: {_cause(error)}") from None


def _plain(values: Array) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def _cause(error: UnreadableError) -> str:
    """The error without its line number, which counts the trace's lines and not the program's."""
    return str(error).split(" ", 2)[-1].removeprefix("is ")


def _other_text(text: bytes, where: str) -> ProgramError:
    shown = printable(text[:400].decode(errors="replace").strip())
    return ProgramError(
        f"the program wrote `{shown if len(shown) <= 80 else shown[:77] + '...'}` {where}. Its "
        "standard output must hold only the protocol, a JSON object a line: print other text to "
        "standard error"
    )


def _as_line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields).encode() + b"\n"
