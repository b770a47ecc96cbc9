"""Shifts and closed time in a model."""

from __future__ import annotations

from itertools import takewhile

from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, LinearExpr

from cpsched.base.opening_hours import OpeningHours
from cpsched.rules.ticks import MachineTicks
from cpsched.shops.model.variables import Amount


def running_hours(machine: MachineTicks) -> OpeningHours:
    """Return the hours in which a job that has begun goes on.

    On an unattended machine it rests only from the start of closed time until the next shift.
    """
    hours = machine.hours
    if not machine.unattended:
        return hours
    return OpeningHours(tuple((a, hours.earliest(b, 1)) for a, b in hours.closed if b > 0))


def starting_times(hours: OpeningHours, horizon: int) -> Domain:
    """Return the ticks before `horizon` that lie in an open span."""
    spans = takewhile(lambda span: span[0] < horizon, hours.spans())
    return Domain.from_intervals([[start, min(end, horizon) - 1] for start, end in spans])


def closed_intervals(model: CpModel, hours: OpeningHours, horizon: int) -> list[IntervalVar]:
    """Add a fixed interval for each time between two open spans, and return them.

    They reach past 0 and the horizon, so that no task of no length slips in at either end.
    """
    closed, since = [], -1
    for start, end in hours.spans():
        if start > max(since, 0):
            length = min(start, horizon + 1) - since
            closed.append(model.new_fixed_size_interval_var(since, length, ""))
        if (since := end) >= horizon:
            break
    return closed


def open_until(model: CpModel, hours: OpeningHours, horizon: int, time: Amount) -> Amount:
    """Return an expression for the open time between 0 and `time`."""
    if hours.always:
        return time
    parts = []
    for start, end in takewhile(lambda span: span[0] < horizon, hours.spans()):
        since = model.new_int_var(0, 2 * horizon + 1, "")
        parts.append(part := model.new_int_var(0, min(end, horizon) - start, ""))
        model.add_max_equality(since, [time - start, 0])
        model.add_min_equality(part, [since, min(end, horizon) - start])
    return LinearExpr.sum(parts)
