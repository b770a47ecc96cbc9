import json

import pytest
from click.testing import CliRunner

from benchmarks import warm_start
from benchmarks.__main__ import main
from benchmarks.ablation import STAGES
from benchmarks.running import PEERS, Row
from benchmarks.shops import ablation
from benchmarks.shops.__main__ import main as shops_main
from benchmarks.tables import contradictions, speed_up
from cpsched import Schedule, check_schedule
from cpsched.solve.warm_start import ModelRun
from tests.exhaustive import optimum, tight_instances


@pytest.mark.parametrize("name", PEERS)
def test_each_peer_proves_the_true_optimum(name):
    for instance in tight_instances(20, seed=9, jobs=(3, 6)):
        if instance.max_run <= 1000:
            runs, bound = PEERS[name](instance, 60, 1)
            schedule = Schedule.from_runs(instance, runs)
            assert check_schedule(instance, schedule) == []
            assert bound == schedule.makespan == optimum(instance)


@pytest.mark.parametrize(
    ("options", "optimum"),
    [
        ([], 16),
        (["--policy", "window", "--min-run", "75%"], 14),
        (["--policy", "flexible", "--resumable", "--machines", "2", "--maintenance", "50%"], 5),
    ],
)
def test_policies_run_beside_their_peer(tmp_path, options, optimum):
    file, log = tmp_path / "set.jsonl", tmp_path / "log.jsonl"
    row = {"name": "a", "policy": "fixed", "machines": 1, "max_run": 8, "maintenance": 3}
    file.write_text(json.dumps(row | {"jobs": [5, 5], "bound": 15, "best": 17}))
    done = CliRunner().invoke(main, [str(file), *options, "--log", str(log), "--workers", "1"])
    assert done.exit_code == 0
    assert ("a: 16, published as 15 to 17." in done.output) == (not options)
    rows = [json.loads(line) for line in log.read_text().splitlines()]
    assert [(row["makespan"], row["lower_bound"]) for row in rows] == [(optimum, optimum)] * 2


def test_a_run_resumes_and_checks_published_values(tmp_path):
    folder, log, published = tmp_path / "small", tmp_path / "log.jsonl", tmp_path / "k.csv"
    folder.mkdir()
    for name, jobs in {"a": [5, 5, 5], "b": [6, 6, 6]}.items():
        document = {"jobs": jobs, "max_run": 10, "maintenance": 2}
        (folder / f"{name}.json").write_text(json.dumps(document))
    published.write_text("instance,fewest_runs\na,2\nb,2\n")
    common = [str(folder), "--machines", "1", "--peers", "0", "--log", str(log)]
    first = CliRunner().invoke(main, [*common, "--plot", str(tmp_path / "proven.png")])
    assert first.exit_code == 0
    assert "| small | 2 | 2 |" in first.output
    kept, lost = log.read_text().splitlines()
    log.write_text(f"{kept}\n{lost[:20]}")
    second = CliRunner().invoke(main, [*common, "--fewest-runs", str(published)])
    assert log.read_text().startswith(kept)
    assert [json.loads(line)["makespan"] for line in log.read_text().splitlines()] == [17, 22]
    assert second.exit_code == 1
    assert "b: the published 20 is outside [22, 22]" in second.output


def test_speed_up_takes_the_better_peer_and_bounds_are_cross_checked():
    rows = [
        Row("s", "a", "cpsched", 50, 0.01, 7, 7, 0),
        Row("s", "a", "textbook CP-SAT", 50, 4, 7, 7, 0),
        Row("s", "a", "arc-flow CP-SAT", 50, 1, 9, 8, 0),
    ]
    assert "400 times" in speed_up(rows, 10)
    assert (
        next(contradictions(rows)) == "a: arc-flow CP-SAT claims at least 8, but cpsched reached 7"
    )


def test_ablation_finds_every_stage_and_reruns_only_where_one_acted(tmp_path):
    file = tmp_path / "set.jsonl"
    # H gives 22 for the first, and the run-count bound 17. The second needs no stage.
    rows = [{"jobs": jobs, "max_run": 10, "maintenance": 2} for jobs in ([5] * 6, [5, 5])]
    file.write_text("\n".join(map(json.dumps, rows)))
    done = CliRunner().invoke(main, [str(file), *(f"--ablate={stage}" for stage in STAGES)])
    assert done.exit_code == 0
    assert "| min-slack | 1 | 1 proven" in done.output
    assert "| diving | 0 | 0 proven" in done.output


def test_certificates_are_counted():
    done = CliRunner().invoke(main, ["--family", "small", "--sample", "4", "--certify"])
    assert "| 6 to 12 jobs on 1 to 4 machines | 4 | 4 |" in done.output


def test_a_set_of_shops_is_held_against_its_published_values(tmp_path):
    row = {"name": "a", "objective": "completion", "jobs": [1, 2], "max_run": 9, "maintenance": 1}
    for value, exit_code in (3, 0), (2, 1):
        (file := tmp_path / "set.jsonl").write_text(json.dumps(row | {"optimum": value}))
        done = CliRunner().invoke(shops_main, ["--set", str(file), "5", "--proofs"])
        assert (done.exit_code, "| set | 1 | 5 s | 1 | 0.000%" in done.output) == (
            exit_code,
            not exit_code,
        )


@pytest.mark.parametrize("max_run", [None, 6])
def test_every_solver_of_the_race_reaches_a_small_job_shops_optimum(tmp_path, max_run):
    pytest.importorskip("pyjobshop")
    jobs = [{"duration": 4, "machines": [1]} for _ in range(2)]
    jobs += [{"durations": {"1": 5, "2": 3}, "after": [n], "lag": 2} for n in "12"]
    row = {"format": 4, "max_run": max_run, "maintenance": 3, "machines": 2, "jobs": jobs}
    row |= {"name": "a", "objective": "makespan", "optimum": 16 if max_run else 13}
    (file := tmp_path / "set.jsonl").write_text(json.dumps(row))
    arguments = ["--set", str(file), "5", "--race", "--plot", str(tmp_path / "race.png")]
    done = CliRunner().invoke(shops_main, arguments, catch_exceptions=False)
    reached = [line for line in done.output.splitlines() if line.endswith("0.00% | 0.00% | 1 |")]
    # PyJobShop's sequence gets its maintenances afterwards, and then need not be the best.
    assert len([line for line in reached if not (max_run and "PyJobShop" in line)]) == 3 - bool(
        max_run
    )
    assert (tmp_path / "race.png").exists()


def test_each_part_of_the_shop_solver_can_be_switched_off():
    shop = {"objective": "completion", "jobs": [1, 2, 3], "max_run": 9, "maintenance": 1}
    for name in ablation.PARTS:
        assert ablation.solve_without(name, 1, shop).value == 1 + 2 + 4


def test_warm_starts_are_summed_up_without_inventing_a_cold_schedule():
    def pair(cold, warm):
        return ModelRun("m", False, *cold), ModelRun("m", True, *warm)

    pairs = [
        pair(("unknown", None, 100, None, 2), ("feasible", 110, 100, 0.001, 2)),
        pair(("optimal", 100, 100, 0.5, 1), ("feasible", 102, 100, 0.003, 2)),
        pair(("too-large", None, None, None, None, "why"), ("optimal", 9, 9, 0, 0)),
    ]
    figures = ["1 → 2", "1 → 0", "500 ms → 2 ms", "1.5 s → 2 s", "0% → 2%"]
    assert warm_start.summary(pairs) == [2, *figures, "6%", "1 : 1"]


def test_the_warm_start_benchmark_has_a_row_for_each_size():
    done = CliRunner().invoke(warm_start.main, "--jobs 4 --model assignment --processes 1")
    for jobs in "4", "all":
        assert f"| `assignment` | {jobs} | 20 | 20 → 20 | 20 → 20 |" in done.output
