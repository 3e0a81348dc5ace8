"""A program's children are stopped even after it has ended. Windows is only mocked here."""

import ctypes
import subprocess
import sys
from unittest.mock import MagicMock

import pytest

from polytopes import InputError
from validation.check import process_tree
from validation.check.program import Program

JOB = 2**40 + 1  # handles that no C int holds
PROCESS = 2**40 + 2


def test_a_child_is_stopped_after_its_parent_has_ended():
    child = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]
    parent = [sys.executable, "-S", "-c", f"import subprocess; subprocess.Popen({child})"]
    process, stop = process_tree.start(parent)
    try:
        process.wait()
    finally:
        stop()
    assert process.communicate(timeout=60) == (b"", b"")  # the child held the pipes open


@pytest.fixture
def windows(monkeypatch):
    """One mock for the Windows libraries and for `Popen`, so that it has their calls in order."""
    api = MagicMock()
    api.CreateJobObjectW.return_value = JOB
    api.OpenProcess.return_value = PROCESS
    api.NtResumeProcess.return_value = 0
    api.Popen.return_value.__exit__.return_value = False
    monkeypatch.setattr(process_tree, "_is_windows", lambda: True)
    monkeypatch.setattr(subprocess, "Popen", api.Popen)
    monkeypatch.setattr(ctypes, "WinDLL", lambda *_, **__: api, raising=False)
    monkeypatch.setattr(ctypes, "get_last_error", lambda: 5, raising=False)
    monkeypatch.setattr(ctypes, "WinError", lambda code: OSError(code, "denied"), raising=False)
    return api


def calls_on_handles(api):
    return [
        (name, *(word.value for word in words if isinstance(word, ctypes.c_void_p)))
        for name, words, _ in api.method_calls
        if any(isinstance(word, ctypes.c_void_p) for word in words)
    ]


def test_on_windows_it_joins_a_job_before_it_runs_and_the_job_is_ended(windows):
    _, stop = process_tree.start(["mine"])
    assert windows.Popen.call_args.kwargs["creationflags"] == 4  # CREATE_SUSPENDED
    assert windows.CreateJobObjectW.restype is windows.OpenProcess.restype is ctypes.c_void_p
    stop()
    assert calls_on_handles(windows) == [
        ("AssignProcessToJobObject", JOB, PROCESS),
        ("NtResumeProcess", PROCESS),
        ("CloseHandle", PROCESS),
        ("TerminateJobObject", JOB),
        ("CloseHandle", JOB),
    ]


@pytest.mark.parametrize(
    ("call", "result"),
    [
        ("CreateJobObjectW", None),
        ("OpenProcess", None),
        ("AssignProcessToJobObject", 0),
        ("NtResumeProcess", -1),
    ],
)
def test_on_windows_a_refusal_leaves_no_suspended_process(windows, call, result):
    getattr(windows, call).return_value = result
    with pytest.raises(InputError, match="cannot run"):
        Program([sys.executable], 1)
    windows.Popen.return_value.kill.assert_called_once()
    assert (("CloseHandle", JOB) in calls_on_handles(windows)) == (call != "CreateJobObjectW")
