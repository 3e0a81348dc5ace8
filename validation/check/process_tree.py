"""Starting a process so that it can be stopped with all that it starts, even after it has ended.

On POSIX it leads a session of its own. On Windows it is put in a *job object*, which its
descendants join. It starts suspended there, so that it has no child before it is in the job.
"""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

# Constants of the Windows API.
_CREATE_SUSPENDED = 0x4
_PROCESS_TERMINATE = 0x1
_PROCESS_SET_QUOTA = 0x100
_PROCESS_SUSPEND_RESUME = 0x800

Stop = Callable[[], None]


def start(command: Sequence[str]) -> tuple[subprocess.Popen[bytes], Stop]:
    """Start the command with three pipes. The function returned kills it and its descendants."""
    pipes: dict[str, Any] = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    if _is_windows():
        process = subprocess.Popen(command, creationflags=_CREATE_SUSPENDED, **pipes)
        try:
            return process, _resume_in_a_job(process.pid)
        except OSError:
            with process:  # which closes the pipes and waits
                process.kill()
            raise

    process = subprocess.Popen(command, start_new_session=True, **pipes)

    def stop() -> None:
        with suppress(ProcessLookupError, PermissionError):  # all have ended already
            os.killpg(process.pid, signal.SIGKILL)

    return process, stop


def _is_windows() -> bool:
    return sys.platform == "win32"


def _resume_in_a_job(pid: int) -> Stop:
    """Put a suspended process in a new job, and let it run. Raises OSError if Windows refuses."""
    windows: Any = ctypes  # these names exist only on Windows
    kernel = windows.WinDLL("kernel32", use_last_error=True)
    # ctypes takes every number for a C int, which is too short for a handle.
    kernel.CreateJobObjectW.restype = ctypes.c_void_p
    kernel.OpenProcess.restype = ctypes.c_void_p

    def checked(result: int | None) -> int:
        if not result:
            raise windows.WinError(windows.get_last_error())
        return result

    job = ctypes.c_void_p(checked(kernel.CreateJobObjectW(None, None)))

    def stop() -> None:
        kernel.TerminateJobObject(job, 1)
        kernel.CloseHandle(job)

    rights = _PROCESS_TERMINATE | _PROCESS_SET_QUOTA | _PROCESS_SUSPEND_RESUME
    try:
        process = ctypes.c_void_p(checked(kernel.OpenProcess(rights, False, pid)))
        try:
            checked(kernel.AssignProcessToJobObject(job, process))
            # `subprocess` has closed the handle of the thread, so the whole process is resumed.
            if windows.WinDLL("ntdll").NtResumeProcess(process) < 0:
                raise OSError("Windows did not resume it")
        finally:
            kernel.CloseHandle(process)
    except OSError:
        stop()
        raise
    return stop
