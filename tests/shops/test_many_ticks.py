"""Shops with large numbers: coarse cells only relax, and CP-SAT's word is no proof."""

import warnings

import pytest
from ortools.sat.python import cp_model

from cpsched import Instance, Job, Machine, add_to_model, solve
from cpsched.base import cp_solver
from cpsched.shops.bounds.lagrangian import relaxation
from cpsched.shops.bounds.lagrangian.bound import LagrangianBound
from tests.shops.test_stages import poor_start

THIRD = "3.333333333"
FINE = Instance(
    [Job(4, "a", family="A"), Job(THIRD, family="B", after=["a"])],
    machines=[
        Machine(max_run=9, maintenance=3, closed=[(1, 3)], after_maintenance="A"),
        Machine(setups={"A": {"B": 3}, "B": {"A": 1}}, family="B"),
    ],
)
FINE_OPTIMUM = 5 + FINE.durations[1]


def test_coarse_cells_add_no_maintenance_to_resumable_jobs():
    jobs = [Job(115196, weight=5, due=259200), Job(57598, weight=8, due=345600)]
    jobs += [Job(57598, weight=9, due=345600), Job(57598, due=0), Job(86397, weight=7, due=0)]
    shop = Instance(jobs, 28799, 57600, 2, resumable=True)
    LagrangianBound(incumbent := poor_start(shop, "tardiness")).advance(0.3)
    assert 3_000_000 < incumbent.lower <= 3_196_702 <= incumbent.upper


@pytest.mark.parametrize("cells", [20, 30, 50])
def test_coarse_cells_shorten_no_shift_of_resumable_jobs(cells, monkeypatch):
    """The short job ends with the second shift, and the long one with the eighth."""
    monkeypatch.setattr(relaxation, "_MOST_CELLS", cells)
    shifts = {"every": 3000, "open": [[0, 1009]]}
    shop = Instance([6 * 1009, 2 * 1009], machines=1, shifts=shifts, resumable=True)
    (incumbent := poor_start(shop, "completion")).offer = lambda *_: None
    LagrangianBound(incumbent).advance(1)
    assert 0 < incumbent.lower <= (3000 + 1009) + (7 * 3000 + 1009)


@pytest.mark.parametrize("method", ["auto", "intervals"])
def test_a_solve_that_cannot_be_proven_finds_the_optimum_ends_and_says_why(method):
    result = solve(FINE, method, None, workers=1)
    assert result.lower_bound <= result.value == FINE_OPTIMUM
    assert result.status == "feasible" and "too many digits" in result.proof


def test_deadlines_that_only_cp_sat_could_refute_end_the_solve_without_a_conflict():
    document = FINE.to_dict()
    document["jobs"][1]["deadline"] = "8.333333332"
    result = solve(Instance.from_dict(document), "intervals", None, workers=1)
    assert result.missed and not result.conflict and "too many digits" in result.proof


def test_the_plug_in_ends_and_says_why_it_has_no_proof():
    with warnings.catch_warnings(action="ignore"):
        shop = add_to_model(model := cp_model.CpModel(), FINE)
    model.minimize(shop.makespan)
    with pytest.warns(UserWarning, match="not taken as proofs"):
        outcome = shop.solve(None, workers=1)
    assert (outcome.status, outcome.schedule.makespan) == ("feasible", FINE_OPTIMUM)


@pytest.mark.parametrize("failure", [cp_model.INFEASIBLE, cp_model.MODEL_INVALID, IndexError()])
def test_a_failure_of_cp_sat_on_large_numbers_neither_raises_nor_proves(failure, monkeypatch):
    solve_truly = cp_solver.SafeSolver.solve

    def fail(solver, *_):
        solve_truly(solver, cp_model.CpModel())
        if isinstance(failure, Exception):
            raise failure
        return failure

    monkeypatch.setattr(cp_solver.SafeSolver, "solve", fail)
    assert solve(FINE, "intervals", workers=1).lower_bound <= FINE_OPTIMUM
    bare = Instance([5 * 10**9 + 1] * 3 + [4 * 10**9] * 2, 10**10, 10**9)
    assert solve(bare, "assignment").lower_bound <= solve(bare).value
