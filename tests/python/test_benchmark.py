"""The benchmark harness, run as users run it."""

import bz2
import contextlib
import csv
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from benchmark import HarnessError, duels, headline, instances, report, results, run, solvers
from benchmark.process import Limits

ROOT = Path(__file__).parents[2]


@pytest.fixture
def bench(count_as, tmp_path):
    def call(*arguments, code=0):
        env = os.environ | {"PYTHONPATH": str(ROOT / "scripts"), "COUNT_AS": count_as}
        command = [sys.executable, "-m", "benchmark", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=False)
        assert done.returncode == code, done.stderr
        return done

    (tmp_path / "free.cnf").write_text("p cnf 80 0\n")
    return call


def peer(name, code):
    return f"--peer={name}={shlex.join([sys.executable, '-c', code])} {{cnf}}"


def test_solvers_agree_on_the_generated_families_and_are_reported(bench, tmp_path):
    for folder, seed in (("grids", 0), ("same", 0), ("other", 1)):
        bench("generate", folder, "--columns", 6, "--seed", seed)
    texts = {
        name: [p.read_text() for p in sorted((tmp_path / name).glob("*/*"))] for name in ("grids", "same", "other")
    }
    assert texts["grids"] == texts["same"] != texts["other"]

    bench("run", "grids", "-o", "runs.csv", "--solvers=count-as,clingo-bb,ganak")
    rows = results.read(tmp_path / "runs.csv")
    assert len(rows) == 12
    assert all(int(row.count) > 0 for row in rows if row.solver != "ganak" or row.family in ("sat-tgrid", "asp-tgrid"))
    assert "| clingo-bb |" in bench("report", "runs.csv", "-o", "report").stdout
    assert all("qbf-tgrid" in (tmp_path / "report" / name).read_text() for name in ("cactus.svg", "width.svg"))
    assert "qbf-tgrid" in (tmp_path / "report/scatter.svg").read_text()


def test_a_peer_counts_only_the_formulas_that_it_understands(bench, tmp_path):
    (tmp_path / "shown.cnf").write_text("p cnf 3 1\nc p show 1 2 0\n1 2 0\n")
    (tmp_path / "weighted.cnf").write_text("p cnf 1 0\nc p weight 1 2 0\nc p weight -1 3 0\n")
    arguments = ("run", "shown.cnf", "weighted.cnf", "-o", "runs.csv", "--solvers=count-as,ganak,clingo-bb")
    bench(*arguments, "--threads=1", "--without-start-up")
    assert [row.count for row in results.read(tmp_path / "runs.csv")] == ["3", "3", "", "5", "5.0", ""]
    assert "another version" in bench(*arguments, "--threads=1", code=1).stderr
    assert "another version" in bench(*arguments, "--without-start-up", code=1).stderr


def test_the_lead_is_over_the_fastest_peer():
    def row(solver, status, seconds):
        return results.Row("f", "i", solver, "", status, seconds, 1.0, None, "", "", 9.0, 99.0, "")

    rows = [row("count-as", "solved", 2.0), row("count-as-prim", "solved", 0.1), row("d4", "error", 0.2)]
    assert duels.find(rows) == [duels.Duel("f", 2.0, 9.0, 9.0)]
    assert duels.find([*rows, row("ganak", "solved", 4.0)]) == [duels.Duel("f", 2.0, 4.0, 9.0)]


def test_a_second_thread_is_compared_with_one_on_long_runs():
    def rows(instance, version, one, two):
        times = {"count-as": one, "count-as-2": two, "d4": 4.0}
        return [
            results.Row("f", instance, solver, version, "solved", seconds, 1.0, None, "", "", 9.0, 99.0, "")
            for solver, seconds in times.items()
        ]

    runs = rows("long", "--threads=1", 2.0, 1.0) + rows("short", "--threads=1", 0.02, 0.04) + rows("all", "", 2.0, 4.0)
    assert "| f | 3 | 3 | 3 | 9.3x | 2x | 2x (1) |\n" in report.leads(duels.find(runs), skipped=0)


@pytest.mark.parametrize(
    ("counts", "agree"),
    [
        (["1/3", "0.33333333"], True),
        (["1/3", "0.3333"], False),
        (["1" + "0" * 5000, "9.9e4999..1.1e5000"], True),
        (["10..30", "25..40", "27"], True),
        (["10..30", "25..40", "20"], False),
    ],
)
def test_inexact_counts_must_overlap(counts, agree):
    rows = [results.Row("f", "i", count, "", "solved", 1.0, 1.0, None, "", count, 9.0, 99.0, "") for count in counts]
    with contextlib.nullcontext() if agree else pytest.raises(HarnessError):
        results.require_agreement(rows)


def test_the_headline_has_a_peer_agree_on_networks_and_formulas(bench, tmp_path):
    chosen = ("--families", "bayes", "cnf", "--sizes=1", "--solvers=count-as,count-as-2,ganak,pyagrum")
    printed = bench("headline", "-o", "out", *chosen, "--time-limit=60").stdout
    assert "| bayes | 2 | 2 | 2 |" in printed and "| cnf | 4 | 4 | 4 |" in printed
    assert "bayes" in (tmp_path / "out/scatter.svg").read_text()
    assert bench("report", "out/runs.csv", "-o", "again").stdout == (tmp_path / "out/summary.md").read_text()


def test_the_headline_instances_repeat_and_the_smallest_programs_ground(tmp_path, count_as):
    first, second = (headline.write(tmp_path / name, list(headline.FAMILIES), sizes=1) for name in "ab")
    assert [own.digest() for own in first] == [own.digest() for own in second]
    assert all(instances.Prepared(own, tmp_path, count_as).ground.stat().st_size > 100 for own in first)


def test_estimates_hold_the_count(tmp_path, count_as):
    (tmp_path / "some.cnf").write_text("p cnf 12 3\n1 2 0\n-2 3 0\n4 5 6 7 8 9 10 11 12 0\n")
    formula = instances.Instance("f", "some", (tmp_path / "some.cnf",), (), estimate=True)
    chosen = solvers.choose(count_as, "count-as,approxmc", [], [], threads=1)
    run.run_all([formula], chosen, Limits(60, 4096), tmp_path / "runs.csv", count_as)
    ours, theirs = (row.count for row in results.read(tmp_path / "runs.csv"))
    assert results.overlap(ours, "2044") and results.overlap(theirs, "2044") and not results.overlap(theirs, "512")


def test_a_peer_that_meets_a_limit_skips_the_larger_sizes(bench, tmp_path):
    slow = peer("slow", "import time; time.sleep(60)").replace("{cnf}", "{ground}")
    chosen = ("--families=bayes", "--sizes=2", "--solvers=count-as", slow)
    printed = bench("headline", "-o", "out", *chosen, "--time-limit=0.0001").stdout
    assert "2 runs of peers that were skipped" in printed
    statuses = [row.status for row in results.read(tmp_path / "out/runs.csv")]
    assert statuses == ["timeout", "timeout", "timeout", "skipped"] * 2


def test_an_encoding_runs_on_a_folder_of_graphs(bench, tmp_path):
    (tmp_path / "graphs").mkdir()
    (tmp_path / "graphs/square.gr.bz2").write_bytes(bz2.compress(b"c\np tw 4 6\n1 2\n2 1\n2 3\n3 3\n3 4\n4 1\n"))
    solvers = "--solvers=count-as,clingo-bb,clingo-usc,ganak"
    bench("run", "graphs", "-e", ROOT / "encodings/vertex-cover.lp", "-o", "runs.csv", solvers)
    answers = [
        (row.family, row.instance, row.status, row.optimum, row.count) for row in results.read(tmp_path / "runs.csv")
    ]
    assert answers == [("vertex-cover", "square", "solved", "2", "1")] * 3 + [
        ("vertex-cover", "square", "unsupported", "", "")
    ]


def test_a_run_resumes_after_a_line_that_was_cut_short(bench, tmp_path):
    arguments = ("run", "free.cnf", "-o", "runs.csv", "--solvers=count-as,count-as-inc")
    bench(*arguments)
    whole = (tmp_path / "runs.csv").read_bytes()
    (tmp_path / "runs.csv").write_bytes(whole[:-40])
    assert len(bench(*arguments).stdout.splitlines()) == 1
    assert [row.count for row in results.read(tmp_path / "runs.csv")] == [str(2**80)] * 2
    assert "was run with 60 s" in bench(*arguments, "--time-limit=5", code=1).stderr
    (tmp_path / "free.cnf").write_text("p cnf 81 0\n")
    assert "has changed" in bench(*arguments, code=1).stderr


def test_a_disagreement_fails_every_time(bench):
    arguments = ("run", "free.cnf", "-o", "runs.csv", "--solvers=count-as", peer("wrong", "print(2**80 + 1)"))
    for command in (arguments, arguments, ("report", "runs.csv", "-o", "report")):
        assert "DISAGREEMENT" in bench(*command, code=1).stderr


def test_limits_end_runs_and_cost_twice_the_time(bench, tmp_path):
    peers = [peer("slow", "import time; time.sleep(60)"), peer("broken", "print(3); exit(1)")]
    peers.append(peer("greedy", "import time; held = b'x' * 2**27; time.sleep(60)"))
    bench("run", "free.cnf", "-o", "runs.csv", "--solvers=", "--time-limit=2", "--memory-limit=100", *peers)
    assert [row.status for row in results.read(tmp_path / "runs.csv")] == ["timeout", "error", "memout"]
    assert "| slow | 4.000 (0/1, 1) |" in bench("report", "runs.csv", "-o", "report").stdout


def test_spreadsheets_see_names_and_counts_as_text(bench, tmp_path):
    (tmp_path / "free.cnf").rename(tmp_path / '=SUM(1,"2").cnf')
    bench("run", '=SUM(1,"2").cnf', "-o", "runs.csv", "--solvers=count-as")
    [cells] = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    assert (cells["instance"], cells["count"]) == ('\'=SUM(1,"2")', f"'{2**80}")
    assert results.read(tmp_path / "runs.csv")[0].instance == '=SUM(1,"2")'


def test_a_file_of_another_kind_is_left_alone(bench, tmp_path):
    assert "not the header" in bench("run", "free.cnf", "-o", "free.cnf", code=1).stderr
    assert (tmp_path / "free.cnf").read_text() == "p cnf 80 0\n"
