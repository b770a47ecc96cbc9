"""When each job could start and end if it had the machines to itself."""

from __future__ import annotations

from collections.abc import Sequence

from cpsched.base.bulk import map_shared
from cpsched.rules.ticks import MachineTicks, ShopProblem

EARLIEST_END, LAST_END = "each job's earliest end", "the earliest end of the last job"

_MOST_KINDS = 8  # of machine, tried for each job; among more, one is usually ready for it


def earliest_times(shop: ShopProblem, setups: Sequence[int] = ()) -> tuple[list[int], list[int]]:
    """It waits only for its release, its predecessors and its least setup, if that is given."""
    starts, ends = [0] * len(shop.durations), [0] * len(shop.durations)
    precedence, lengths = shop.precedence, shop.lengths
    milestones = [0] * len(precedence.predecessors)
    alike: dict[tuple[MachineTicks, int], int] = {}
    kind_of = [alike.setdefault((it, id(lengths[at])), at) for at, it in enumerate(shop.machines)]
    kinds = map_shared(lambda allowed: {kind_of[at] for at in allowed}, shop.allowed)
    for job in shop.order:
        own, setup = kinds[job], setups[job] if setups else 0
        ready = max(shop.releases[job], milestones[precedence.awaits[job]], setup)
        starts[job], ends[job] = ready, ready + shop.shortest[job]
        if len(own) <= _MOST_KINDS:
            options = [
                (_start(shop.machines[at], ready, lengths[at][job] * (not shop.resumable)), at)
                for at in own
            ]
            starts[job] = min(options)[0]
            ends[job] = min(start + lengths[at][job] for start, at in options)
        for milestone in precedence.feeds[job]:
            milestones[milestone] = max(milestones[milestone], ends[job])
    return starts, ends


def _start(machine: MachineTicks, start: int, length: int) -> int:
    """The first moment from `start` on at which so much work could be done in one piece."""
    hours, t, first_run = machine.hours, machine.maintenance, machine.max_run - machine.wear
    first_run += machine.origin
    if length > first_run and not machine.time_based:
        start = max(start, hours.earliest(0, t) + t)
    while True:
        if not hours.always:
            start = hours.earliest(start, min(length, 1) if machine.unattended else length)
        if not (machine.time_based and length) or start + length <= first_run:
            return start
        stops = -((first_run - start - length) // (machine.max_run + t))
        begins = max(machine.min_run - machine.wear, 0) + t + (stops - 1) * (machine.min_run + t)
        begins += machine.origin
        if begins <= start:
            return start
        start = begins
