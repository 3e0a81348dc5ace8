"""`import botw`, `python -m botw`, and the ways in which Python users' machines differ."""

import io
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import botw
import polytopes
import reference_impl
from polytopes.symbols import spelled
from reference_impl.formats.storage import write_atomically

ROOT = Path(__file__).parents[1]
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")


def python(*words, cwd, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    return subprocess.run([sys.executable, *words], capture_output=True, cwd=cwd, env=environment)


def test_every_name_is_the_package_s_own():
    for package in (polytopes, reference_impl):
        for name in package.__all__:
            assert getattr(botw, name) is getattr(package, name)
    assert all(callable(getattr(botw, name)) for name in botw.__all__)
    assert not hasattr(botw, "Lerner")


@pytest.mark.parametrize("words", [("-m", "botw", "--help"), ("-c", "import botw; botw.audit")])
def test_a_user_s_file_that_hides_a_package_is_named(tmp_path, words):
    assert python(*words, cwd=tmp_path).returncode == 0
    (tmp_path / "validation.py").write_text("raise SystemExit('must not be run')")
    assert b"validation.py hides botw's package" in python(*words, cwd=tmp_path).stderr


def test_a_legacy_console_gets_words_for_symbols(tmp_path):
    done = python(
        "-m", "botw", "run", "simplex:2", "--horizon", "2", cwd=tmp_path, PYTHONIOENCODING="cp1252"
    )
    assert b"theta = 2" in done.stdout
    assert b"\\u" not in done.stdout


def test_only_what_the_console_lacks_is_spelled():
    plain, legacy = (io.TextIOWrapper(io.BytesIO(), name) for name in ("ascii", "cp1252"))
    assert spelled("σ² ± λ, x₁, ℓ̂", plain) == "sigma^2 +/- lambda, x_1, l_hat"
    assert spelled("σ² ± Zürich 東", legacy) == "sigma² ± Zürich \\u6771"


@pytest.mark.parametrize(
    "loss", [np.array(1.0), True, np.True_, Decimal("1.0"), np.float32(1), np.int8(1)], ids=repr
)
def test_any_scalar_is_a_loss(loss):
    learner = botw.Learner(botw.simplex(2), np.int64(3))
    learner.select()
    for bad in (np.ones(2), Decimal("sNaN"), np.ma.masked, np.str_("1"), np.array(1j), 10**400):
        with pytest.raises(botw.InputError, match="the loss"):
            learner.update(bad)
    assert learner.update(loss).loss == 1


def test_the_gauge_takes_frames_and_series_by_name():
    pandas = pytest.importorskip("pandas")
    box = botw.from_points([[0, 0], [1, 0], [0, 4], [1, 4]], labels=["price", "size"])
    points = pandas.DataFrame({"size": [1, 0], "price": [0, 0.5]})
    assert botw.gauge(box, [0, 0], points).values == pytest.approx([0.25, 0.5])
    assert botw.gauge(box, [0, 0], points.iloc[0]).r == pytest.approx(0.25)


@posix
def test_an_atomic_write_follows_a_link_and_keeps_the_mode(tmp_path):
    (real := tmp_path / "real").write_text("old")
    real.chmod(0o600)
    (link := tmp_path / "link").symlink_to("real")
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (real.read_text(), stat.S_IMODE(real.stat().st_mode)) == ("new", 0o600)


@posix
def test_an_atomic_write_feeds_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        read = pool.submit(pipe.read_text)
        write_atomically(pipe, "text")
    assert (read.result(), pipe.is_fifo()) == ("text", True)
