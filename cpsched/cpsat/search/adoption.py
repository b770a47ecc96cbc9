"""Making a solution of the whole model out of a timetable for each of its shops."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ortools.sat.python.cp_model import CHOOSE_FIRST, SELECT_MIN_VALUE, LinearExpr

from cpsched.cpsat.modelled_shop import ModelledShop, block_of
from cpsched.cpsat.search.model_search import UserModelSearch
from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.search.submodel import Submodel, jobs_by_run
from cpsched.shops.timing.timetable import Timetable


def adopt(
    search: UserModelSearch,
    shops: Sequence[ModelledShop],
    timetables: Sequence[Timetable],
    user_choices: Mapping[int, int],
) -> bool:
    """Have CP-SAT find the user's other variables for these timetables and `user_choices`.

    Returns whether that gave a solution which is no worse than the best.
    """
    before, fitted = search.values, _fitted(shops, timetables)
    if fitted:
        search.complete({**_values(shops, fitted), **user_choices}, Parameters.completion_effort)
    return search.values is not before


def adopt_order(
    search: UserModelSearch, shops: Sequence[ModelledShop], timetables: Sequence[Timetable]
) -> bool:
    """Keep each job's machine, run and order in these timetables, and have CP-SAT find the times.

    Returns whether that gave a solution which is no worse than the best.
    """
    before, fitted = search.values, _fitted(shops, timetables)
    if fitted and not search.settled:
        part = Submodel(search.copy(), _values(shops, fitted))
        for shop, timetable in zip(shops, fitted, strict=True):
            part.restrict(shop.line, jobs_by_run(timetable), [], set(range(len(shop.line.jobs))))
        starts = [job.start for shop in shops for job in shop.line.jobs]
        starts.sort(key=lambda start: part.hint.get(start.index, 0))
        part.model.add_decision_strategy(starts, CHOOSE_FIRST, SELECT_MIN_VALUE)
        search.within(part.model, {}, Parameters.repair_conflicts)
    return search.values is not before


def acceptable_machines(
    search: UserModelSearch, shops: Sequence[ModelledShop], timetables: Sequence[Timetable]
) -> dict[int, int]:
    """Find machines that suit the user's constraints, and leave most jobs as in `timetables`.

    CP-SAT solves the model without its shops' constraints, as if machines could do everything at
    once. Returns the values of the `on_machine` literals by index, or none if it finds no solution.
    """
    model, lines = search.copy(), [shop.line for shop in shops]
    nothing = model.proto.constraints.add()
    for index in block_of(lines).constraints:
        if not (constraint := model.proto.constraints[index]).has_interval():
            constraint.copy_from(nothing)
    literals = []
    for line in lines:
        for job, variables in enumerate(line.jobs):
            allowed = [variables.on_machine[machine] for machine in line.shop.allowed[job]]
            model.add_exactly_one([*allowed, ~variables.present])
            model.add_at_most_one([*variables.on_machine, ~variables.present])
            literals += variables.on_machine
    dispatched = _values(shops, timetables)
    model.maximize(LinearExpr.sum([literal for literal in literals if dispatched[literal.index]]))
    values = search.solve_aside(model, Parameters.repair_conflicts)
    return {literal.index: values[literal.index] for literal in literals} if values else {}


def _fitted(shops: Sequence[ModelledShop], timetables: Sequence[Timetable]) -> list[Timetable]:
    """Adapt each shop's timetable to its model. Return none at all if one has too many runs."""
    fitted = [shop.fitted(timetable) for shop, timetable in zip(shops, timetables, strict=True)]
    for shop, timetable in zip(shops, fitted, strict=True):
        if any(run >= len(shop.line.runs[machine]) for machine, run in jobs_by_run(timetable)):
            return []
    return fitted


def _values(shops: Sequence[ModelledShop], timetables: Sequence[Timetable]) -> dict[int, int]:
    """Return the values of the shops' variables by index, but for the times of absent jobs."""
    values: dict[int, int] = {}
    for shop, timetable in zip(shops, timetables, strict=True):
        values.update(shop.line.new.values(timetable))
        for job in map(shop.line.jobs.__getitem__, shop.line.optional):
            if not values[job.present.index]:  # the user's constraints may rule out a time of 0
                del values[job.start.index], values[job.end.index]
    return values
