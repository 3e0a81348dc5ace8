"""A call that worked in a release still binds: its names, arguments and flags are kept."""

import inspect
import json
import pkgutil
from pathlib import Path

import pytest

from validation.cli import _parser

SAMPLES = [Path(__file__).parent / "samples" / f"surface-v{release}.json" for release in (1, 2)]


def released(part):
    """Each package or command of each release, with what it offered then."""
    return [
        pytest.param(name, offered, id=f"{sample.stem}-{name}")
        for sample in SAMPLES
        for name, offered in json.loads(sample.read_text())[part].items()
    ]


@pytest.mark.parametrize(("package", "names"), released("python"))
def test_each_name_takes_the_arguments_that_it_took(package, names):
    if package == "validation.fast":
        pytest.importorskip("numba")
    for name, (positional, keywords, required) in names.items():
        signature = inspect.signature(pkgutil.resolve_name(f"{package}:{name}"))
        assert list(signature.parameters)[: len(positional)] == positional, name
        signature.bind(*positional, **dict.fromkeys(keywords))
        signature.bind(**dict.fromkeys(required))


@pytest.mark.parametrize(("command", "flags"), released("flags"))
def test_each_command_has_the_flags_that_it_had(command, flags, capsys):
    with pytest.raises(SystemExit):
        _parser(command).parse_args([command, "--help"])
    assert set(flags) <= set(capsys.readouterr().out.split())
