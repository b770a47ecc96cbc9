"""Kernels that price a solution.

The *value* is the objective. The *cost*, which the annealer minimises, adds terms that guide it.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.tables import Control, SearchedJob
from cpsched.shops.timing.steps import setup_time
from cpsched.shops.timing.tables import MachineRow, State, Tables


@inlined
def job_cost(control: Control, job: SearchedJob, step: int, route: int, end: int) -> float:
    """Return the cost of a job that ends at `end` on `route`."""
    cost = job.weight * max(end - job.due, 0) + job.drift * end
    if control.has_extras:
        cost += control.per_overrun * max(end - job.deadline, 0) + control.per_piece * (step & 1)
        cost += job.fine * (end > job.due) + control.fee * (0 <= job.home != route)
    return cost


@inlined
def setup_cost(
    control: Control, shop: Tables, machine: MachineRow, state: State, job: int
) -> float:
    """Return the cost of setting up a machine in this `state` for a job."""
    if not control.per_setup:
        return 0.0
    return control.per_setup * setup_time(shop, machine, state.family, job)


@inlined
def job_value(control: Control, job: SearchedJob, route: int, end: int) -> float:
    """Return the job's part of the objective."""
    value = control.per_tardiness * job.weight * max(end - job.due, 0)
    return value + job.fine * (end > job.due) + control.per_move * (0 <= job.home != route)


@inlined
def job_slope(control: Control, job: SearchedJob, end: int) -> float:
    """Return how fast the job's cost changes with its end."""
    return job.weight * (end > job.due) + job.drift + control.per_overrun * (end > job.deadline)


@inlined
def waste_cost(control: Control, room: int) -> float:
    """Return the cost of the room that a run leaves unused.

    It is concave, since a run can be saved only once the unused room has gathered in one.
    """
    return control.per_waste * room / (room + control.half_waste)


@inlined
def end_cost(control: Control, penalty: float, last: State) -> float:
    """Return the cost of a machine's last state, which shows gains that the makespan hides."""
    cost = control.per_machine_end * last.free + penalty * max(last.free - control.target, 0)
    return cost + waste_cost(control, last.room) if control.per_waste else cost
