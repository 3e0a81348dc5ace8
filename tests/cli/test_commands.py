import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest

from validation.cli import _COMMANDS, main

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def botw(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net.csv").write_text("source,target\na,b\nb,c\na,c\nd,e\n")
    Path("losses.csv").write_text("a->b,b->c,a->c\n1,2,5\n2,2,3\n1,1,4\n")
    Path("nan.csv").write_text("a->b,b->c,a->c\n1,NaN,5\n")

    def call(line, *more):
        try:
            code = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in line else out, err

    return call


PATHS = "paths:net.csv --directed --source a --target c"


def test_auto_says_so_where_it_leaves_the_facets(botw):
    Path("ring.csv").write_text("from,to\n" + "".join(f"{k},{(k + 1) % 21}\n" for k in range(21)))
    ring = "run matchings:ring.csv --horizon 1"
    assert "took the lifted barrier" in botw(f"{ring} --json")[1]["auto"]
    assert "auto" not in botw(f"{ring} --json --barrier lifted")[1]
    assert "auto" not in botw("run grid:2 --horizon 1 --json")[1]
    for barrier in ("facets", "universal"):
        code, _, error = botw(f"{ring} --barrier {barrier}")
        assert code == 2
        assert "24,476 actions pass the limits of a list. The lifted barrier needs none" in error
    study = 'sets = ["grid:2", "matchings:ring.csv"]\nhorizons = [1]\nseeds = 1'
    Path("study.toml").write_text(study)
    text = botw("study study.toml --out out --jobs 1")[1]
    assert text.count("took the") == text.count("took the lifted barrier on matchings:ring") == 1


def test_describe(botw):
    code, found, _ = botw("describe grid:3 --json")
    assert (code, found["actions"], found["dimension"], found["facets"]) == (0, 6, 4, 6)
    assert "restricts" in botw(f"describe {PATHS} --forward")[1]


def test_a_table_gives_the_horizon_and_the_best_total(botw):
    code, found, _ = botw(f"run {PATHS} --losses losses.csv --json")
    assert (code, found["rounds"], found["certified_rounds"]) == (0, 3, 3)
    assert found["best_total"] == pytest.approx(9)
    assert 0 < found["solver_seconds"] < found["seconds"]


def test_the_seattle_series(botw, data):
    graph, series = data / "graphs/seattle_dag.csv", data / "series/seattle_rtt_6nodes.csv"
    _, found, _ = botw(
        "run --directed --source 0 --target 5 --json", f"paths:{graph}", "--losses", series
    )
    assert (found["rounds"], found["certified_rounds"], found["best_action"]) == (
        688,
        688,
        "0 -> 5",
    )
    assert found["best_total"] == pytest.approx(292.12)


def test_a_seed_fixes_the_run(botw):
    regrets = [
        botw(f"run grid:3 --env corrupted --horizon 30 --seed {seed} --json")[1]["regret_of_x"]
        for seed in (1, 1, 2)
    ]
    assert regrets[0] == regrets[1] != regrets[2]


def test_the_fast_engine_is_uncertified_unless_audited(botw):
    pytest.importorskip("numba")
    assert "UNCERTIFIED" in botw("run grid:3 --engine fast")[1]
    _, found, _ = botw("run grid:3 --engine fast --horizon 50 --trace t --audit --json")
    assert (found["audit"], found["certified"], found["certified_rounds"]) == ("pass", True, 50)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run paths:net.csv --source a --target d", "no path"),
        ("run paths:net.csv --source aa --target c", "near names are 'a'"),
        ("run paths:net.csv", "--source and --target"),
        ("run perfect-matchings:net.csv", "no perfect matching"),
        ("run points:missing.csv", "missing.csv"),
        (f"run {PATHS} --losses nan.csv", "b->c"),
        (f"run {PATHS} --losses losses.csv --loss-bound 4", "out of range"),
        (f"run {PATHS} --losses losses.csv --horizon 4", "3 rows"),
        (f"run {PATHS} --losses losses.csv --env corrupted", "drop --env"),
        (f"run {PATHS} --trace net.csv", "an input"),
        ("run grid:100", "limit"),
        ("run grid:3 --horizon 0", "horizon"),
        ("run grid:3 --noise 0.9", "[-1, 1]"),
        ("run grid:3 --noise nan", "finite"),
        ("run grid:3 --trace no/such/folder", "cannot write"),
        ("run grid:3 --learner oful --trace t", "only Algorithm 1"),
        ("run grid:3 --env sunny", "invalid choice"),
        ("audit net.csv", "line 1"),
        ("audit missing", "cannot read"),
        ("audit net.csv --tolerance 0", "between 0 and 1"),
        ("vectors simplex:1 --out v", "single action"),
        ("judge net.csv net.csv", "the vectors: line 1"),
    ],
)
def test_bad_input_exits_2_with_one_line(botw, line, message):
    code, out, err = botw(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_audit_exit_codes(botw):
    header, *rounds = (SAMPLES / "trace-v1.jsonl").read_text().splitlines(keepends=True)
    wrong = rounds[0].replace('"beta":24.0', '"beta":25.0')
    for code, (verdict, lines) in enumerate(
        [
            ("pass", [header, *rounds]),
            ("fail", [header, wrong]),
            ("unreadable", []),
            ("undecided", [header]),
        ]
    ):
        Path("t").write_text("".join(lines))
        found = botw("audit t --json")
        assert (found[0], found[1]["verdict"]) == (code, verdict)
    Path("t").write_text(header + wrong)
    shown = botw("audit t")[1]
    assert all(
        part in shown
        for part in ("round 1, rule beta", "equation (13)", "found   25", "wanted  24")
    )


def test_audit_reads_a_compressed_pipe():
    data = gzip.compress((SAMPLES / "trace-v1.jsonl").read_bytes())
    done = subprocess.run(
        [sys.executable, "-m", "validation.cli", "audit", "-"], input=data, capture_output=True
    )
    assert (done.returncode, done.stdout[:14]) == (0, b"PASS: 4 rounds")


def test_vectors_and_judge(botw):
    assert botw("vectors simplex:2 --out v --json")[1]["cases"] > 30
    assert botw("judge v v")[0] == 0
    Path("answers").write_text('{"id": "ftrl/centre", "x": [0.4, 0.6]}\n')
    code, shown, _ = botw("judge v answers")
    assert code == 1
    assert "suspect a barrier with a missing or repeated row" in shown


@pytest.mark.parametrize("command", _COMMANDS)
def test_every_command_has_help(botw, command):
    code, shown, _ = botw(f"{command} --help")
    assert code == 0
    assert "--json" in shown


@pytest.mark.slow
def test_bench_times_every_route(botw):
    code, found, _ = botw("bench simplex:2 --rounds 5 --json")
    assert code == 0
    assert {"literal/oracle", "oracle/solvers", "oracle/audit"} <= set(found["ratios"]["simplex:2"])
    assert all(row["rounds"] == (1 if row["route"] == "literal" else 5) for row in found["timings"])


def test_a_run_on_a_file_says_that_its_losses_are_made_up(tmp_path, capsys):
    (tmp_path / "arms.csv").write_text("1,0\n0,1\n0.6,0.6\n")
    words = ["run", f"points:{tmp_path / 'arms.csv'}", "--horizon", "2"]
    assert main(words) == 0
    assert "made up" in capsys.readouterr().out
    assert main([*words, "--mean=-0.3,0.2"]) == 0
    assert "made up" not in capsys.readouterr().out
    with pytest.raises(SystemExit):
        main([*words, "--mean", "-0.3,0.2"])
    assert "--mean=VALUE" in capsys.readouterr().err
