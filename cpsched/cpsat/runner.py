"""Building a named CP-SAT model from the best plan and bound so far, and solving it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpsched.base.incumbent import Bound
from cpsched.base.settings import Settings
from cpsched.cpsat.sizes import require_fit
from cpsched.errors import CheckError
from cpsched.exact.state import BareIncumbent

if TYPE_CHECKING:
    from cpsched.cpsat.formulations import Formulation


def formulate(name: str, incumbent: BareIncumbent) -> Formulation:
    """Build the named model within the incumbent's bounds, with its plan, if any, as the hint.

    Raises ModelTooLargeError before any building, and OutOfTime if time ends while building.
    """
    require_fit(name, incumbent.problem, incumbent.upper)
    incumbent.budget.check()

    # A refusal or a time limit of 0 should not wait for CP-SAT's import.
    from cpsched.cpsat.formulations import build

    formulation = build(name, incumbent.problem, incumbent.lower, incumbent.upper, incumbent.budget)
    if incumbent.best:
        formulation.hint(incumbent.best.plan)
    return formulation


def run_model(name: str, incumbent: BareIncumbent, settings: Settings) -> None:
    """Solve the named model, and give the incumbent each plan and bound that CP-SAT finds.

    Raises what `formulate` does, and CheckError if CP-SAT denies that there is a schedule.
    """
    budget, given = incumbent.budget, incumbent.bound
    formulation = formulate(name, incumbent)

    from ortools.sat.python import cp_model

    from cpsched.base.cp_solver import largest_number, safe_solver, solve_in_background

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
