"""A shop's objective in its model. A sum of times is the tardiness against the shop's dues."""

from __future__ import annotations

from ortools.sat.python.cp_model import LinearExpr

from cpsched.rules.objectives import LATE_JOBS, MAKESPAN
from cpsched.shops.model.timeline import Timeline


def value_under(line: Timeline, objective: str) -> LinearExpr:
    """Add what the objective needs to the timeline's model, and return its value."""
    if objective == MAKESPAN:
        return line.makespan
    terms = []
    for job, weight, due in zip(line.jobs, line.shop.weights, line.shop.dues, strict=True):
        if due < line.horizon and objective == LATE_JOBS:
            terms.append(weight * (late := line.model.new_bool_var("")))
            line.model.add(job.end <= max(due, -1)).only_enforce_if(~late)
            line.model.add(job.end > max(due, -1)).only_enforce_if(late)
        elif due < line.horizon:
            terms.append(weight * (late := line.model.new_int_var(0, line.horizon - due, "")))
            line.model.add_max_equality(late, [job.end - due, 0])
    return LinearExpr.sum(terms)
