import _thread
import random
import subprocess
import sys
import threading
from itertools import product

import pytest
from ortools.sat.python import cp_model

import cpsched
from cpsched.base.budget import Budget
from cpsched.base.cp_solver import add_at_most, largest_number, safe_solver, solve_in_background


def hard_instance():
    rng = random.Random(0)
    return cpsched.Instance([rng.randint(20_000, 35_000) for _ in range(60)], 100_000, 20_000)


def test_presolve_loses_no_solution_when_coefficients_pass_32_bits():
    """With its default parameters, OR-Tools 9.15 proves 20 here."""
    sizes = [55989202662, 51291722634, 64054273991, 76377728976, 61433484954, 85302432331]
    profits, room = [1, 6, 7, 7, 1, 4, 2], 281986716743
    weighted = cp_model.LinearExpr.weighted_sum
    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in profits]
    model.add(weighted(taken[:6], sizes) <= room).only_enforce_if(taken[6])
    model.add_at_most_one([taken[1], taken[3], ~taken[6]])
    model.maximize(weighted(taken, profits))
    solver = safe_solver(largest_number(model), workers=1, seed=0)
    solve_in_background(solver, model, Budget())
    assert round(solver.objective_value) == max(
        sum(map(int.__mul__, x, profits))
        for x in product([0, 1], repeat=7)
        if x[1] + x[3] <= x[6] and x[6] * sum(map(int.__mul__, x, sizes)) <= room
    )


@pytest.mark.parametrize("digits", [7, 9, 12, 20])
def test_a_sum_split_into_digits_is_exact_to_the_unit_and_proven(digits):
    for seed in range(10):
        rng, model = random.Random(seed), cp_model.CpModel()
        sizes = [rng.randrange(10**digits) for _ in range(4)]
        taken, profits = [model.new_int_var(0, 2, "") for _ in sizes], rng.sample(range(1, 30), 4)
        room = sum(size * rng.randint(0, 2) for size in sizes) + seed % 2 * (-1 if seed > 4 else 1)
        add_at_most(model, list(zip(sizes, taken, strict=True)), room := max(room, 0))
        model.maximize(cp_model.LinearExpr.weighted_sum(taken, profits))
        solver = safe_solver(largest_number(model), workers=1, seed=0)
        assert solve_in_background(solver, model, Budget()) == cp_model.OPTIMAL
        assert round(solver.objective_value) == max(
            sum(map(int.__mul__, counts, profits))
            for counts in product(range(3), repeat=4)
            if sum(map(int.__mul__, counts, sizes)) <= room
        )


def test_ctrl_c_during_the_search_keeps_the_best_schedule(monkeypatch):
    solve = cp_model.CpSolver.solve

    def interrupted(*arguments):
        _thread.interrupt_main()
        return solve(*arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", interrupted)
    instance = hard_instance()
    with pytest.raises(cpsched.Interrupted) as caught:
        cpsched.solve(instance, "assignment")
    assert caught.value.result.makespan <= cpsched.algorithm_h(instance).makespan


def test_a_solver_that_hangs_does_not_keep_the_process_alive():
    program = """
import threading, cpsched
from cpsched.base import cp_solver
cp_solver._EXIT_SECONDS = 0.1
cp_solver.cp_model.CpSolver.solve = lambda *_: threading.Event().wait()
print(cpsched.solve(cpsched.Instance([5] * 6, 10, 2), "assignment", time_limit=0.2).makespan)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert (done.returncode, done.stdout.split()) == (0, [b"22"])


def test_a_callback_runs_in_the_callers_thread_and_can_stop_the_search():
    threads = []

    def stop(_):
        threads.append(threading.current_thread())
        return True

    instance = cpsched.Instance(range(20, 40), 100, 20)
    result = cpsched.solve(instance, "assignment", warm_start=False, callback=stop)
    assert threads == [threading.current_thread()]
    assert result.proof.endswith("schedule from the CP-SAT assignment model")
