"""What the annealer minimises. These are kernels."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.tables import Control, JobRow, Route
from cpsched.shops.timing.tables import State


@inlined
def job_cost(control: Control, job: JobRow, step: int, route: int, end: int) -> float:
    cost = job.weight * max(end - job.due, 0) + job.drift * end
    if control.has_extras:
        cost += control.per_overrun * max(end - job.deadline, 0) + control.per_piece * (step & 1)
        cost += job.fine * (end > job.due) + control.fee * (0 <= job.home != route)
    return cost


@inlined
def job_value(control: Control, job: JobRow, route: int, end: int) -> float:
    """Its part of the objective, which is the cost without what only guides the search."""
    value = control.per_tardiness * job.weight * max(end - job.due, 0)
    return value + job.fine * (end > job.due) + control.per_move * (0 <= job.home != route)


@inlined
def job_slope(control: Control, job: JobRow, end: int) -> float:
    return job.weight * (end > job.due) + job.drift + control.per_overrun * (end > job.deadline)


@inlined
def waste_cost(control: Control, room: int) -> float:
    """Of the room that a run leaves. It is concave, since a run is saved only once that gathers."""
    return control.per_waste * room / (room + control.half_waste)


@inlined
def end_cost(control: Control, route: Route, last: State) -> float:
    """Unlike the makespan, it tells of a gain on any machine."""
    cost = control.per_machine_end * last.free + route.penalty * max(last.free - control.target, 0)
    return cost + waste_cost(control, last.room) if control.per_waste else cost
