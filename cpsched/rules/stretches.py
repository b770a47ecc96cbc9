"""How long a machine can go on without a maintenance or closed time."""

from __future__ import annotations

import math
from typing import NamedTuple

from cpsched.rules.ticks import MachineTicks


class Stretch(NamedTuple):
    """How long a machine stays `open`, and can `work`, from some moment that keeps coming back.

    The two differ only on an unattended machine.
    """

    open: int
    work: int


def stretches(machine: MachineTicks) -> list[Stretch]:
    """List the stretches that a machine keeps offering, each of them within one run.

    One of length 0, where a run only touches a shift, holds a job of no length.
    """
    hours, max_run = machine.hours, machine.max_run
    found = [Stretch(min(max_run, hours.longest), max_run)]
    if machine.time_based and machine.min_run == max_run and hours.repeating:
        # Against the shifts, runs start at every offset that is a multiple of this from the first.
        step, found = math.gcd(max_run + machine.maintenance, hours.every), []
        for start, end in hours.repeating:
            before = start - (start + machine.wear - machine.origin) % step
            for run in before, before + step:
                begin = max(run, start)
                found.append(Stretch(min(run + max_run, end) - begin, run + max_run - begin))
    found = [stretch for stretch in found if stretch.open >= 0]
    return [
        stretch if machine.unattended and stretch.open else Stretch(stretch.open, stretch.open)
        for stretch in found
    ]


def longest_stretch(machine: MachineTicks) -> int:
    """Return the longest job that a machine can do in one piece."""
    return max((stretch.work for stretch in stretches(machine)), default=0)
