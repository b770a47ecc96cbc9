"""When each job could start and end if it had the machines to itself."""

from __future__ import annotations

from collections.abc import Sequence

from cpsched.base.bulk import map_shared
from cpsched.rules.ticks import MachineTicks, ShopProblem

EARLIEST_END, LAST_END = "each job's earliest end", "the earliest end of the last job"

_MOST_KINDS = 8  # the kinds of machine tried for a job; among more, one is usually ready for it


def earliest_times(shop: ShopProblem, setups: Sequence[int] = ()) -> tuple[list[int], list[int]]:
    """Return a lower bound on each job's start, and one on its end.

    A job waits only for its release, its predecessors and its lag, its least setup if `setups`
    gives that, and a moment at which an idle machine could do it.
    """
    starts, ends = [0] * len(shop.durations), [0] * len(shop.durations)
    precedence, lengths = shop.precedence, shop.lengths
    milestones = [0] * len(precedence.predecessors)
    alike: dict[tuple[MachineTicks, int], int] = {}
    kind_of = [
        alike.setdefault((rules, id(lengths[at])), at) for at, rules in enumerate(shop.machines)
    ]
    kinds = map_shared(lambda allowed: {kind_of[at] for at in allowed}, shop.allowed)
    for job in shop.order:
        job_kinds, setup = kinds[job], setups[job] if setups else 0
        ready = max(shop.releases[job], milestones[precedence.awaits[job]] + shop.lags[job], setup)
        starts[job], ends[job] = ready, ready + shop.shortest[job]
        if len(job_kinds) <= _MOST_KINDS:
            options = [
                (_start(shop.machines[at], ready, lengths[at][job] * (not shop.resumable)), at)
                for at in job_kinds
            ]
            starts[job] = min(options)[0]
            ends[job] = min(start + lengths[at][job] for start, at in options)
        for milestone in precedence.feeds[job]:
            milestones[milestone] = max(milestones[milestone], ends[job])
    return starts, ends


def _start(machine: MachineTicks, start: int, length: int) -> int:
    """Return the first moment from `start` on at which an idle machine can work for `length`."""
    hours, t, first_run = machine.hours, machine.maintenance, machine.max_run - machine.wear
    first_run += machine.origin
    if length > first_run and not machine.time_based:
        start = max(start, hours.earliest(0, t) + t)
    while True:
        if not hours.always:
            start = hours.earliest(start, min(length, 1) if machine.unattended else length)
        if not (machine.time_based and length) or start + length <= first_run:
            return start
        maintenances = -((first_run - start - length) // (machine.max_run + t))
        begins = (
            max(machine.min_run - machine.wear, 0) + t + (maintenances - 1) * (machine.min_run + t)
        )
        begins += machine.origin
        if begins <= start:
            return start
        start = begins
