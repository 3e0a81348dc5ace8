"""A user's program as lines in and lines out. No call blocks past the timeout.

A thread serves each of the program's three pipes, since Windows cannot wait on a pipe with a
timeout. Lines pass to and from the threads through queues, in which None marks the end.
"""

import os
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from polytopes import InputError
from validation.check import process_tree

MAX_LINE = 2**22  # bytes, unless the set is so large that a line needs more
_STDERR_BYTES = 4000  # kept from the end of standard error
_STDERR_LINES = 12  # shown of those
_READ_AHEAD = 4  # lines, so that a flood of output cannot fill the memory
_EXTRA_LINES = 2  # after the last round one more action is allowed, so a second line settles it
_GRACE = 2.0  # seconds for a program to end, where that only improves a message


class ProgramError(Exception):
    """The program broke the protocol."""


class NoAnswerError(ProgramError):
    """The program ran out of time, which says nothing of its algorithm."""


class Program:
    """Runs the command. Leaving the `with` block stops it, and whatever it has started."""

    def __init__(self, command: Sequence[str], timeout: float, max_line: int = MAX_LINE) -> None:
        self._timeout = timeout
        self._max_line = max_line
        self._process, self._stop_tree = _start(command)
        self._to_send: SimpleQueue[bytes | None] = SimpleQueue()
        self._received: SimpleQueue[bytes | None] = SimpleQueue()
        self._free_slots = threading.Semaphore(_READ_AHEAD)
        self._stderr = b""
        self._keeps_stderr = True
        self._stopped = False
        self._threads = [
            _serve(self._write, self._process.stdin),
            _serve(self._read, self._process.stdout),
            _serve(self._read_errors, self._process.stderr),
        ]

    def __enter__(self) -> "Program":
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        self._free_slots.release()  # wakes the reader, so that it can end
        self.end_input()
        self._stop_tree()
        self._process.kill()
        self._process.wait()
        for thread in self._threads:
            thread.join(_GRACE)

    def send(self, line: bytes) -> None:
        self._to_send.put(line)

    def end_input(self) -> None:
        self._to_send.put(None)

    def receive(self, wanted: str) -> bytes:
        """Return the next line that is not blank. `wanted` says what it is, for the errors."""
        try:
            line = self._next(self._timeout)
        except Empty:
            if self._process.poll() is None:
                raise NoAnswerError(self._explain_silence(wanted)) from None
            line = None  # it has ended, and a child of its own holds the pipe open
        if line is None:
            raise ProgramError(f"the program {self._ending()} before it wrote {wanted}")
        if len(line) > self._max_line:
            raise ProgramError(
                f"the program wrote a line of over {self._max_line >> 20} MiB for {wanted}"
            )
        return line

    def finish(self) -> list[bytes]:
        """Wait for the program to end well, and return the first lines that it still wrote."""
        self.end_input()
        deadline = time.monotonic() + self._timeout
        rest: list[bytes] = []
        with suppress(Empty):
            while len(rest) < _EXTRA_LINES:
                line = self._next(deadline - time.monotonic())
                if line is None:
                    break
                rest.append(line)
        if len(rest) < _EXTRA_LINES:
            try:
                self._process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                late = f"the program did not stop within {self._timeout:g} s of its last round"
                raise NoAnswerError(late) from None
            if self._process.returncode:
                raise ProgramError(f"the program {self._ending()} after its last round")
        return rest

    def last_errors(self) -> str:
        """Return the end of the program's standard error."""
        lines = self._stderr.decode(errors="replace").strip().splitlines()[-_STDERR_LINES:]
        return "\n".join(map(printable, lines))

    def _next(self, timeout: float) -> bytes | None:
        line = self._received.get(timeout=max(timeout, 0))
        self._free_slots.release()
        return line

    def _explain_silence(self, wanted: str) -> str:
        """End the program's input to find why it is silent: a line that comes then was buffered."""
        self._keeps_stderr = False  # its complaints about the end of its input would mislead
        self.end_input()
        waited = f"the program did not write {wanted} within {self._timeout:g} s"
        with suppress(Empty):
            if self._next(_GRACE):
                return (
                    f"{waited}, but wrote when its input ended. End each line with a newline and "
                    "flush it, and read the input a line at a time"
                )
        return f"{waited}. It hangs, does not flush its output, or needs a longer --timeout"

    def _ending(self) -> str:
        """Say how the program ended, to complete "the program …"."""
        try:
            code = self._process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            return "closed its output"
        if code < 0:
            return f"was ended by signal {-code} ({signal.strsignal(-code)})"
        return f"exited with code {code}"

    def _write(self, pipe: Any) -> None:
        for line in iter(self._to_send.get, None):
            pipe.write(line)
            pipe.flush()

    def _read(self, pipe: Any) -> None:
        while not self._stopped and (line := pipe.readline(self._max_line + 1)):
            if line.strip():
                self._received.put(line)
                self._free_slots.acquire()
        self._received.put(None)

    def _read_errors(self, pipe: Any) -> None:
        while chunk := pipe.read1():
            if self._keeps_stderr:
                self._stderr = (self._stderr + chunk)[-_STDERR_BYTES:]


def printable(text: str) -> str:
    """Escape every character of a program's text that a terminal would act on."""
    characters = text.expandtabs()
    return "".join(char if char.isprintable() else ascii(char).strip("'") for char in characters)


def _serve(work: Callable[[Any], None], pipe: Any) -> threading.Thread:
    """Start a thread that calls `work(pipe)`, and then closes the pipe."""

    def run() -> None:
        with suppress(OSError), pipe:  # a pipe breaks when the program ends
            work(pipe)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


def _start(command: Sequence[str]) -> tuple[subprocess.Popen[bytes], process_tree.Stop]:
    name, *arguments = command
    path = shutil.which(name)
    if path is None:
        if os.path.isfile(name):
            advice = f"put its interpreter first, or make it executable and call it ./{name}"
        elif " " in name:
            advice = "give the command's words without quotes around them all"
        else:
            advice = "there is no such program"
        raise InputError(f"cannot run {name!r}: {advice}")
    try:
        return process_tree.start([path, *arguments])
    except OSError as error:
        raise InputError(f"cannot run {name!r}: {error.strerror or error}") from None
