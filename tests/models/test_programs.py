import os
import runpy
import sys
from fractions import Fraction
from itertools import combinations, pairwise
from pathlib import Path
from random import Random

import completion_time
import crew
import precedences
import pytest
import time_windows
import two_machines
from hypothesis import given, settings
from hypothesis import strategies as st

import cpsched
from tests.cpsat.support import best_with_side_constraints
from tests.exhaustive import instances

MODELS = Path(crew.__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore:the model is infeasible")
small = instances(max_jobs=5, machines=(1, 2, 2, 3), max_runs=(3, 10, 24))


def proven(outcome):
    assert outcome.status in ("optimal", "infeasible")
    return outcome.objective


@settings(max_examples=40)
@given(small)
def test_one_crew(instance):
    outcome = crew.one_crew(instance)
    assert proven(outcome) == best_with_side_constraints(instance, crew=True)
    visits = sorted((e.start, e.end) for e in outcome.schedule.events if e.kind == "maintenance")
    assert all(end <= start for (_, end), (start, _) in pairwise(visits))


def test_a_crew_that_is_the_bottleneck():
    # Four maintenances of 30 in a row, with a job before the first and after the last.
    assert proven(crew.one_crew(cpsched.Instance([10] * 6, 10, 30))) == 10 + 4 * 30 + 10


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
    assert sum(event.end for event in outcome.schedule.events if event.job) == outcome.objective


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


def test_the_one_page_model_has_the_librarys_optima_and_algorithm_h():
    rng, branches = Random(0), set()
    for _ in range(60):
        max_run = rng.choice([10, 24, 100])
        jobs = [rng.randint(1, max_run) for _ in range(rng.randint(1, 9))]
        problem = jobs, max_run, rng.choice([0, 1, max_run // 4, max_run])
        instance, start = cpsched.Instance(*problem), two_machines.algorithm_h(*problem)
        best = two_machines.optimum(*problem, start)
        assert best == cpsched.solve(instance).makespan
        of_h = max(two_machines.end(jobs, runs, problem[2]) for runs in start)
        assert of_h == cpsched.algorithm_h(instance, epsilon=0.001).makespan  # an exact split here
        guarantee = two_machines.f(Fraction(problem[2], max_run))
        assert of_h / guarantee <= best and guarantee == cpsched.ratio_bound(instance.beta)
        branches.add(sum(jobs) <= 2 * max_run)
    assert branches == {True, False}


def test_the_one_page_model_stands_alone(run):
    assert run("two_machines.py") == "H: 22, optimum: 17, ratio: 22/17, f(β): 22/17\n"
    assert "cpsched" not in (MODELS / "two_machines.py").read_text("utf-8")
