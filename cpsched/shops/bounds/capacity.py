"""How much machines can do between two moments, given their shifts and their maintenance."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from cpsched.rules.ticks import MachineTicks
from cpsched.shops.incumbent import ShopIncumbent

T = TypeVar("T")


def least_makespan(
    incumbent: ShopIncumbent,
    capacity: Callable[[T, int, int], int],
    kinds: Mapping[T, int],
    needed: int,
    head: int = 0,
    tail: int = 0,
) -> int:
    """Return the least makespan, from the present bound on, that gives the `needed` capacity.

    `kinds` counts the machines or a resource's units, and `capacity` says what one gives between
    two moments. They can be used from `head` on, until `tail` before the makespan.
    """
    least = middle = incumbent.lower  # tried first, since most calls raise nothing
    most = incumbent.upper
    while least < most:
        given = sum(count * capacity(kind, head, middle - tail) for kind, count in kinds.items())
        least, most = (middle + 1, most) if given < needed else (least, middle)
        middle = (least + most) // 2
    return least


def work_rate(machine: MachineTicks) -> float:
    """Return the work that a machine does in each tick, in the long run."""
    hours = machine.hours
    is_open = sum(b - a for a, b in hours.repeating) / hours.every if hours.repeating else 1
    running = machine.max_run / (machine.max_run + machine.maintenance)
    return float(machine.speed) * (1 if machine.unattended else is_open) * running


def usable_time(machine: MachineTicks, since: int, until: int) -> int:
    """Return the most time in which a machine can be busy between two moments."""
    if machine.unattended or machine.hours.always or until <= since:
        return max(until - since, 0)
    return machine.hours.open_between(since, until)


def most_work(machine: MachineTicks, since: int, until: int) -> int:
    """Return the most work, in ticks at speed 1, that a machine can do between two moments.

    If `since` is after time 0, the machine may just have been maintained.
    """
    first = machine.max_run - (0 if since else machine.wear)
    usable = usable_time(machine, since, until)
    # Under the clock, maintenance may fall into closed time.
    time = max(until - since, 0) if machine.time_based else usable
    runs, rest = divmod(max(time - first, 0), machine.max_run + machine.maintenance)
    work = min(time, first) + runs * machine.max_run + max(rest - machine.maintenance, 0)
    return min(work, usable) * machine.speed.numerator // machine.speed.denominator


def fewest_maintenances(machines: Sequence[MachineTicks], wear: int, are_fresh: bool) -> int:
    """Return how many maintenances the machines need between them to take so much `wear`."""
    in_first_runs = sum(rules.max_run - (0 if are_fresh else rules.wear) for rules in machines)
    return max(-((in_first_runs - wear) // max(rules.max_run for rules in machines)), 0)
