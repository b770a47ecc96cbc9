import os
import runpy
import sys
from fractions import Fraction
from itertools import combinations, pairwise, product
from operator import add
from pathlib import Path
from random import Random

import one_operator
import optional_jobs
import prices
import pytest
import second_stage
import two_machines

import cpsched

MODELS = Path(prices.__file__).parent
PROGRAMS = ["one_operator", "second_stage", "optional_jobs", "prices"]
pytestmark = pytest.mark.filterwarnings("ignore:the model is infeasible")
SEEDS = range(4)


def tiny(seed):
    """An instance of three jobs, and a number for each."""
    rng = Random(seed)
    durations = [rng.randint(2, 4) for _ in range(3)]
    return cpsched.Instance(durations, 4, 1, 1 + seed % 2), [rng.randint(1, 5) for _ in durations]


def schedules(instance, horizon, optional=False):
    """Yield each job's start, or None, and the maintenances' starts, for every whole schedule."""
    lengths, rest = instance.durations, instance.maintenance
    places = [
        [*product(range(instance.machines), range(horizon - length + 1)), *[None] * optional]
        for length in lengths
    ]
    for chosen in product(*places):
        lines = [
            sorted((at[1], p) for at, p in zip(chosen, lengths, strict=True) if at and at[0] == m)
            for m in range(instance.machines)
        ]
        gaps = [(start + p, later) for line in lines for (start, p), (later, _) in pairwise(line)]
        if all(begin <= end for begin, end in gaps):
            for rests in product(*([None, *range(begin, end - rest + 1)] for begin, end in gaps)):
                resets, loads = iter(rests), []
                for line in lines:
                    for at, (_, p) in enumerate(line):
                        loads.append(p + (loads[-1] if at and next(resets) is None else 0))
                if max(loads, default=0) <= instance.max_run:
                    yield [at and at[1] for at in chosen], [at for at in rests if at is not None]


def proven(outcome):
    assert outcome.status in ("optimal", "infeasible")
    return outcome.objective


@pytest.mark.parametrize("seed", SEEDS)
def test_one_operator(seed):
    instance, _ = tiny(seed)
    least = min(
        max(map(add, starts, instance.durations))
        for starts, rests in schedules(instance, 14)
        for tasks in [[(at, at + 2) for at in starts] + [(at, at + 1) for at in rests]]
        if all(a[1] <= b[0] or b[1] <= a[0] for a, b in combinations(tasks, 2))
    )
    assert proven(one_operator.with_one_operator(instance, 2)) == least


@pytest.mark.parametrize("seed", SEEDS)
def test_second_stage(seed):
    instance, finishing = tiny(seed)

    def done(starts):
        free = 0
        for end, time in sorted(zip(map(add, starts, instance.durations), finishing, strict=True)):
            free = max(free, end) + time
        return free

    least = min(done(starts) for starts, _ in schedules(instance, 14))
    assert proven(second_stage.with_a_bench(instance, finishing)) == least


@pytest.mark.parametrize("seed", SEEDS)
def test_optional_jobs(seed):
    instance, profits = tiny(seed)
    most = max(
        sum(profit for profit, start in zip(profits, starts, strict=True) if start is not None)
        for starts, _ in schedules(instance, 5, optional=True)
    )
    assert proven(optional_jobs.most_profit(instance, profits, 5)) == most


@pytest.mark.parametrize("seed", SEEDS)
def test_prices(seed):
    (instance, energies), tariff = tiny(seed), [5, 1, 9, 2]
    bills = (
        sum(energy * tariff[start // 3] for energy, start in zip(energies, starts, strict=True))
        for starts, _ in schedules(instance, 12)
    )
    assert proven(prices.least_bill(instance, energies, tariff, 3)) == min(bills, default=None)


@pytest.fixture
def run(monkeypatch, capsys):
    def run_program(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(os.fspath, arguments)])
        runpy.run_path(str(MODELS / name), run_name="__main__")
        return capsys.readouterr().out

    return run_program


@pytest.mark.parametrize("name", PROGRAMS)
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
