"""What the stages of `auto` share."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice
from random import Random

from cpsched.bounds.run_count import RunCounts, Shape, Slot, Undecided, total_runs
from cpsched.incumbent import Incumbent
from cpsched.search.layout import Layout, Run, makespan_of, merged, plan_from, runs_of
from cpsched.settings import Settings

_MAX_DEAD_ENDS = 500_000  # about 250 MB


class Search:
    def __init__(self, incumbent: Incumbent, known: RunCounts, settings: Settings) -> None:
        assert incumbent.best is not None
        self.incumbent, self.known, self.settings = incumbent, known, settings
        self.problem, self.deadline = incumbent.problem, incumbent.deadline
        self.rng = Random(settings.seed)
        self.packing = runs_of(self.problem, incumbent.best.plan)
        """The fewest runs that all jobs have been packed into, whatever their machines."""
        self.dead_ends: set[tuple[object, ...]] = set()
        """Slots found unable to hold the jobs: all of them, or those counted before the slots."""

    def mark_dead(self, state: tuple[object, ...]) -> None:
        if len(self.dead_ends) < _MAX_DEAD_ENDS:
            self.dead_ends.add(state)

    def keep(self, packing: list[Run]) -> None:
        if len(packing) <= len(self.packing):
            self.packing = packing

    def offer(self, layout: Layout, source: str) -> None:
        layout = [merged(runs, self.known.capacity) for runs in layout]
        if sum(map(len, layout)) < len(self.packing):
            self.packing = [run for runs in layout for run in runs]
        if makespan_of(self.problem, layout) < self.incumbent.upper:
            self.incumbent.offer(plan_from(self.problem, layout), source)

    def update_bound(self, proof: str) -> None:
        """Draw the consequence of something new in `known`."""
        self.incumbent.raise_bound(self.known.bound(self.incumbent.lower), proof)

    def rule_out_runs(self, runs: int, proof: str) -> None:
        self.known.fewest = max(self.known.fewest, runs + 1)
        self.update_bound(proof)

    def best_with_packing(self) -> int:
        """The least makespan not ruled out with as many runs as `packing` has."""
        return self.known.bound(self.incumbent.lower, len(self.packing))

    def likely_shapes(self, makespan: int, at_least: int = 0) -> list[Shape]:
        """A few shapes worth trying, the balanced ones first."""
        shapes = dict.fromkeys(islice(self.known.balanced_shapes(makespan, at_least), 2))
        with suppress(Undecided):
            shapes.update(dict.fromkeys(islice(self.known.shapes(makespan, at_least), 2)))
        return list(shapes)

    def packing_needed(self, makespan: int) -> Shape | None:
        """Plain bin packing as a shape, if `makespan` needs fewer runs than `packing` has."""
        if any(self.likely_shapes(makespan, len(self.packing))):
            return None
        runs = max(map(total_runs, self.likely_shapes(makespan)), default=0)
        return (Slot(runs, runs * self.known.capacity),) if runs else None
