"""Damaged traces get a verdict or a clear error, and never a traceback or a false pass."""

import copy
import gzip
import io
import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polytopes
from tests.audit.test_faults import correct
from tests.support import as_file, read_lines
from validation.audit import audit

SAMPLE = Path(__file__).parents[1] / "samples" / "trace-v1.jsonl"
TEXT, LINES = SAMPLE.read_bytes(), read_lines(SAMPLE)
FIXED = correct()[:4]
STRUCTURED = [LINES[0] | {"actions": None, "structure": polytopes.grid(3).structure}, *LINES[1:3]]
JUDGED = {"structure", "weights", "beta", "x", "axes", "z", "r"}
JUNK = [
    None,
    True,
    "x",
    "1/0",
    [],
    {},
    [[]],
    [None],
    0,
    -1,
    7,
    0.37,
    1e308,
    -1e308,
    1e-320,
    10**400,
    float("nan"),
    float("inf"),
]


def judged(data):
    report = audit(io.BytesIO(data))
    json.dumps(report.to_dict(), allow_nan=False)
    assert str(report).startswith(report.verdict.upper())
    return report


@pytest.mark.parametrize(
    "form",
    [
        bytes,
        gzip.compress,
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"),
        lambda text: text.decode().encode("utf-16"),
        lambda text: b"\n" + text.replace(b"\n", b"\n\n"),
        lambda text: text.rstrip(),
        lambda text: text.replace(b'"t":', b'"note":"\xe9 [[[","t":'),
    ],
)
def test_version_1_is_read_however_it_was_saved(form):
    report = judged(form(TEXT))
    assert (report.verdict, report.rounds, report.truncated) == ("pass", 4, False)


@given(st.integers(0, len(TEXT) - 1), st.booleans())
def test_a_cut_trace_is_judged_up_to_its_last_whole_line(length, compressed):
    data = gzip.compress(TEXT, 0)[: 15 + length] if compressed else TEXT[:length]
    lines = TEXT[: length + 1].count(b"\n")
    report = judged(data)
    assert report.rounds in (max(lines - 1, 0), lines - 2 if compressed else -1)
    assert (report.verdict == "pass") == (report.rounds > 0)
    assert report.truncated or not report.rounds or b"\n" in TEXT[length - 1 : length + 1]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (json.dumps(LINES, indent=1).encode(), "each object on a line of its own"),
        (b"[1]\n", "line 1 is not a JSON object"),
        (TEXT.replace(b'"version":1', b'"version":99'), "line 1, field 'version'"),
        (TEXT.replace(b'"t":3', b'"t":4'), "line 4, field 't': must be 3"),
        (TEXT.replace(b'"loss":0.2,', b'"loss":"0.2",'), "line 2, field 'loss'"),
        (TEXT.replace(b'"loss":0.2,', b'"loss":0,2,'), "line 2 is not JSON.* field 'loss'"),
        (TEXT.replace(b'"loss":0.2,', b'"loss":0.2-100,'), "line 2 is not JSON"),
        (TEXT.replace(b'"loss":0.2,', b'"loss":0..2,'), "line 2 is not JSON"),
        (TEXT + b'{"t":5,"beta":many,"r":1}', "line 6 is not JSON"),
        (TEXT.replace(b'"loss":0.2,', b""), "line 2, field 'loss': missing"),
        (TEXT.replace(b'"t":2', b'"t":2,"t":2'), "line 3: field 't' appears twice"),
        (TEXT.replace(b'"x":[', b'"x":[0,'), "line 2, field 'x': expected a list of 12"),
        (TEXT.replace(b'"b":[0', b'"b":[1e999999999'), "line 1, field 'barrier.b'"),
        (TEXT + b'{"a":' + b"[" * 40 + b"]" * 40 + b"}\n", "line 6 is nested deeper than 32"),
        (TEXT + b"[" * 10**6 + b"\n", "line 6 is nested deeper than 32"),
        (TEXT + b'{"t":' + b"9" * 10**4 + b"}\n", "line 6 has a number with too many digits"),
        (gzip.compress(TEXT)[:-8] + bytes(8), "gzip data is damaged"),
        (as_file([LINES[0] | {"actions": [[0] * 2001]}]).read(), "1 to 2000"),
        (
            as_file([STRUCTURED[0] | {"structure": {"kind": "cube", "n": 401}}]).read(),
            "the limit is 400",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_trace_gets_its_line_and_field_named(data, message):
    report = judged(data)
    assert report.verdict == "unreadable"
    assert re.search(message, report.error), report.error


def test_an_overlong_line_is_refused(monkeypatch):
    monkeypatch.setattr("validation.audit.reading.lines.MAX_LINE", 100)
    assert "line 1 is longer" in judged(TEXT).error


def places(value, path=()):
    children = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def replaced(lines, path, junk):
    lines = holder = copy.deepcopy(lines)
    for key in path[:-1]:
        holder = holder[key]
    before, holder[path[-1]] = holder[path[-1]], junk
    return lines, before


def by_field(lines):
    """Each field is as likely as any other, however many numbers it holds."""
    fields = {}
    for path in (path for path in places(lines) if len(path) > 1):
        fields.setdefault(path[:2], []).append(path)
    return st.one_of(*map(st.sampled_from, fields.values()))


@settings(max_examples=250)
@given(by_field(FIXED), st.sampled_from(JUNK))
def test_a_changed_value_never_passes(path, junk):
    lines, before = replaced(FIXED, path, junk)
    if judged(as_file(lines).read()):
        left_out = path[1:] == ("mix",) and not junk
        assert left_out or junk + 0 == pytest.approx(before, abs=1e-6)


@settings(max_examples=60)
@given(st.data(), st.sampled_from(JUNK))
@pytest.mark.parametrize("kind", ["lifted-list", "lifted-diagram", "universal"])
def test_a_changed_value_of_version_2_gets_a_verdict(kind, data, junk):
    lines = read_lines(SAMPLE.with_name(f"trace-v2-{kind}.jsonl"))[:2]
    judged_fields = [{key: line[key] for key in JUDGED & line.keys()} for line in lines]
    lines, before = replaced(lines, data.draw(by_field(judged_fields)), junk)
    assert not judged(as_file(lines).read()) or junk in (before, [before]) or abs(before) < 1e-6


@settings(max_examples=200)
@given(by_field([{"structure": STRUCTURED[0]["structure"]}]), st.sampled_from(JUNK))
def test_a_damaged_structure_gets_a_verdict(path, junk):
    lines, before = replaced(STRUCTURED, path, junk)
    assert not judged(as_file(lines).read()) or junk in (before, [before])


@settings(max_examples=200)
@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.binary(max_size=5))
def test_damaged_bytes_get_a_verdict(start, length, patch):
    report = judged(TEXT[:start] + patch + TEXT[start + length :])
    assert report.verdict != "unreadable" or "line" in report.error
