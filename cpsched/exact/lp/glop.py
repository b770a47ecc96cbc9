"""GLOP, set up for solving one model again and again."""

from __future__ import annotations

from ortools.linear_solver import pywraplp

from cpsched.base.budget import Budget

# Preprocessing would throw away the basis. The iteration limit lets the budget be checked.
_GLOP = "use_preprocessing:false use_scaling:false max_number_of_iterations:1000"


def new_glop() -> pywraplp.Solver:
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString(_GLOP)
    return solver


def solve_glop(solver: pywraplp.Solver, budget: Budget) -> bool:
    """Whether there is an optimum to read."""
    for _ in range(100):
        budget.check()
        if (status := solver.Solve()) in (solver.OPTIMAL, solver.INFEASIBLE):
            break
    return bool(status == solver.OPTIMAL)
