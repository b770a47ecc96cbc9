"""Run a named CP-SAT model on behalf of an incumbent."""

from __future__ import annotations

from cpsched.base.incumbent import Bound
from cpsched.base.settings import Settings
from cpsched.cpsat.sizes import require_fit
from cpsched.errors import CheckError
from cpsched.exact.state import BareIncumbent


def run_model(name: str, incumbent: BareIncumbent, settings: Settings) -> None:
    """Start from the incumbent's bounds and plan, and hand it all that CP-SAT finds.

    Raises ModelTooLargeError before any building, and OutOfTime if time ends while building.
    """
    problem, budget, given = incumbent.problem, incumbent.budget, incumbent.bound
    require_fit(name, problem, incumbent.upper)
    budget.check()

    # Only now: a refusal or a time limit of 0 should not wait for CP-SAT's import.
    from ortools.sat.python import cp_model

    from cpsched.base.cp_solver import largest_number, safe_solver, solve_in_background
    from cpsched.cpsat.formulations.named import build

    formulation = build(name, problem, incumbent.lower, incumbent.upper, budget)
    if incumbent.best:
        formulation.hint(incumbent.best.plan)
    budget.check()
    solver = safe_solver(
        largest_number(formulation.model),
        settings.workers,
        settings.seed,
        # A hint that meets the lower bound needs only to be confirmed, which saves the presolve.
        fix_variables_to_their_hinted_value=incumbent.settled,
        **formulation.solver_parameters,
    )
    source = f"the CP-SAT {name} model"
    status = solve_in_background(
        solver,
        formulation.model,
        budget,
        on_solution=lambda values: incumbent.offer(formulation.plan(values), source),
        on_bound=lambda bound: incumbent.raise_bound(round(bound), source),
    )
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise CheckError(f"{source} is {status.name}, although a schedule exists")
    if not solver.is_trusted and not incumbent.settled:
        proof = f"{incumbent.bound.proof}, as the numbers are too large for a proof by CP-SAT"
        incumbent.bound = Bound(incumbent.lower, proof)
    if status == cp_model.OPTIMAL:
        incumbent.raise_bound(round(solver.objective_value), source)
        if incumbent.lower == given.value:
            incumbent.bound = Bound(given.value, f"{source}, given {given.proof}")
