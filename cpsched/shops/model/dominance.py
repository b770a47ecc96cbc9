"""Dominance and symmetry breaking: they cut off schedules, but keep an optimal one."""

from __future__ import annotations

from itertools import pairwise

from cpsched.shops.model.runs import Runs


def require_full_runs(line: Runs) -> None:
    """Forbid two consecutive runs that would fit into one, where only wear limits a run."""
    for at, (machine, runs) in enumerate(zip(line.shop.machines, line.runs, strict=True)):
        if not machine.time_based and machine.max_jobs >= len(line.shop.durations):
            for number, (run, following) in enumerate(pairwise(runs)):
                more_than_fits = line.capacity(at, number) + 1
                line.model.add(run.wear + following.wear >= more_than_fits * following.used)


def break_machine_symmetry(line: Runs) -> None:
    """Require that no machine has more runs than the one before it. All must be identical."""
    for more, fewer in pairwise(line.runs):
        for run, other in zip(more, fewer, strict=False):
            line.model.add_implication(other.used, run.used)
