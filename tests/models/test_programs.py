import os
import runpy
import sys
from itertools import combinations, pairwise
from pathlib import Path

import completion_time
import crew
import crew_cuts
import precedences
import pytest
import time_windows
from hypothesis import given, settings
from hypothesis import strategies as st

import cpsched
from tests.cpsat.support import best_with_side_constraints, hinted_solution
from tests.exhaustive import fewest_runs_by_subset, instances

MODELS = Path(crew.__file__).parent
small = instances(max_jobs=5, machines=(1, 2, 2, 3), max_runs=(3, 10, 24))


def proven(outcome):
    assert outcome is None or outcome.bound == outcome.objective
    return outcome and outcome.objective


@settings(max_examples=40)
@given(small, st.booleans())
def test_one_crew(instance, warm_start):
    outcome = crew.one_crew(instance, warm_start=warm_start)
    assert proven(outcome) == best_with_side_constraints(instance, crew=True)
    visits = sorted((e.start, e.end) for e in outcome.schedule.events if e.kind == "maintenance")
    assert all(end <= start for (_, end), (start, _) in pairwise(visits))


@settings(max_examples=40)
@given(instances(max_jobs=8))
def test_the_crews_packing_bounds_are_exact(instance):
    sizes, capacity = list(instance.durations), instance.max_run
    loads, runs = fewest_runs_by_subset(sizes, capacity)
    assert crew_cuts.fewest_runs(sizes, capacity) == runs[-1]
    if runs[-1] > 2:
        most = max(load for load, count in zip(loads, runs, strict=True) if count <= runs[-1] - 2)
        assert crew_cuts.least_load_of_two_runs(sizes, capacity, runs[-1]) == sum(sizes) - most


def test_a_crew_that_is_the_bottleneck():
    # Four maintenances of 30 in a row, with a job before the first and after the last.
    assert proven(crew.one_crew(cpsched.Instance([10] * 6, 10, 30))) == 10 + 4 * 30 + 10


@settings(max_examples=30)
@given(instances(max_jobs=12))
def test_the_crews_warm_start_is_complete_and_feasible(instance):
    hinted_solution(crew.build(instance)[0])


@settings(max_examples=25)
@given(small, st.data())
def test_time_windows(instance, data):
    releases, deadlines = (
        {name: data.draw(st.integers(0, runs * instance.max_run)) for name in names}
        for runs, names in [(2, instance.names[1:]), (6, instance.names[:3])]
    )
    expected = best_with_side_constraints(instance, releases=releases, deadlines=deadlines)
    assert proven(time_windows.within_windows(instance, releases, deadlines)) == expected


@settings(max_examples=25)
@given(small, st.data())
def test_precedences(instance, data):
    pairs = [pair for pair in combinations(instance.names, 2) if data.draw(st.booleans())]
    expected = best_with_side_constraints(instance, pairs=pairs)
    assert proven(precedences.in_order(instance, pairs)) == expected


@settings(max_examples=25)
@given(small)
def test_total_completion_time(instance):
    outcome = completion_time.least_total_completion(instance)
    assert proven(outcome) == best_with_side_constraints(instance, combine=sum)
    assert completion_time.total_completion(outcome.schedule) == outcome.objective


@settings(max_examples=15)
@given(small)
def test_shortest_job_first_is_optimal_when_maintenance_takes_no_time(instance):
    free = cpsched.Instance(instance.durations, instance.max_run, 0, instance.machines)
    total = completion_time.total_completion(completion_time.shortest_job_first(free))
    assert total == best_with_side_constraints(free, combine=sum)


@pytest.fixture
def run(monkeypatch, capsys):
    def run_program(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(os.fspath, arguments)])
        runpy.run_path(str(MODELS / name), run_name="__main__")
        return capsys.readouterr().out

    return run_program


@pytest.mark.parametrize("name", ["crew", "time_windows", "precedences", "completion_time"])
def test_each_program_proves_its_example_and_draws_it(name, run, tmp_path):
    assert "(optimal)" in run(f"{name}.py", "--plot", tmp_path / "plan.png")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_the_benchmarks_print_a_row_for_each_start(run):
    rows = run("crew_benchmark.py", "--jobs", "5", "--maintenance", "50").splitlines()[2:]
    assert [row.split(" | ")[1:4] for row in rows] == [[s, "1 of 1", "1"] for s in ("warm", "cold")]
    rows = run("warm_start.py", "--jobs", "5", "--seeds", "1").splitlines()[2:]
    assert [row.split(" | ")[4] for row in rows] == ["0.0%"] * 6
