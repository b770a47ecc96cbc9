"""Exhaustive search for a layout that fits a shape, one run at a time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from cpsched.bounds.run_count import RunCounts, Shape
from cpsched.incumbent import Deadline
from cpsched.search.layout import Layout

MAX_JOBS = 250  # the search recurses once for each run, and once for each job in a run


class OutOfSteps(Exception):
    """The search was cut short, so it proves nothing."""


class TreeSearch:
    """Remembers its dead ends, which stay dead for other shapes and makespans."""

    def __init__(self, known: RunCounts, deadline: Deadline) -> None:
        self._known, self._deadline = known, deadline
        self._capacity = known.capacity
        self._sizes = list(known.problem.counts)
        self._dead_ends: set[tuple[object, ...]] = set()
        self.steps_left = 0

    def find(self, shape: Shape) -> Layout | None:
        """A layout within `shape`, or None if there is none."""
        certificates = self._known.certificates[-3:]
        self._values = [certificate.values for certificate in certificates]
        self._holds = cache(lambda runs, load: [c.holds(runs, load) for c in certificates])
        self._left = list(self._known.problem.counts.values())
        self._slots = [self._tightened(*slot) for slot in shape]
        self._layout: Layout = [[] for _ in shape]
        spare = [
            sum(self._holds(*slot)[at] for slot in self._slots) - certificate.needed
            for at, certificate in enumerate(certificates)
        ]
        slack = sum(load for _, load in self._slots) - self._known.problem.total
        return self._layout if self._place(0, slack, spare) else None

    def _tightened(self, runs: int, load: int) -> tuple[int, int]:
        if not runs or load < self._sizes[-1]:
            return 0, 0
        load = min(load, runs * self._capacity)
        return min(runs, max((2 * load - 1) // self._capacity, 1) if load > self._capacity else 1), load

    def _place(self, longest: int, slack: int, spare: list[int]) -> bool:
        """Give the longest job left a run. `slack` and `spare` are what may still go unused."""
        left, slots, sizes, capacity = self._left, self._slots, self._sizes, self._capacity
        while longest < len(left) and not left[longest]:
            longest += 1
        if longest == len(left):
            return True
        state = (bytes(left), *sorted(slots))
        if state in self._dead_ends:
            return False
        self._deadline.check()
        for slot in sorted(set(slots), key=lambda slot: -slot[1] / (slot[0] or 1)):
            runs, load = slot
            if load < sizes[longest]:
                continue
            machine, before = slots.index(slot), self._holds(runs, load)
            limit = min(load, capacity)
            # Where the load cap cannot bind a later run, moving a job into this one never hurts.
            maximal = runs == 1 or load == runs * capacity
            for run, weight in self._runs(longest, load - (runs - 1) * capacity - slack, limit, maximal):
                slots[machine] = rest = self._tightened(runs - 1, load - weight)
                after = [
                    room - old + new + sum(map(values.__getitem__, run))
                    for room, old, new, values in zip(spare, before, self._holds(*rest), self._values, strict=True)
                ]
                unused = load - weight - rest[1]
                if unused <= slack and min(after, default=0) >= 0 and self._place(longest, slack - unused, after):
                    self._layout[machine].append([sizes[kind] for kind in run])
                    return True
            slots[machine] = slot
        if len(self._dead_ends) < 1_000_000:
            self._dead_ends.add(state)
        return False

    def _runs(self, longest: int, least: int, most: int, maximal: bool) -> Iterator[tuple[list[int], int]]:
        """Runs led by `longest` with a load in a range. Their jobs are taken out while in use."""
        left, sizes = self._left, self._sizes
        left[longest] -= 1
        kinds = [k for k in range(longest, len(left)) if left[k] and sizes[k] + sizes[longest] <= most]
        after = [0] * (len(kinds) + 1)
        for at in range(len(kinds) - 1, -1, -1):
            after[at] = after[at + 1] + left[kinds[at]] * sizes[kinds[at]]
        run = [longest]

        def extend(start: int, weight: int, least: int) -> Iterator[tuple[list[int], int]]:
            self.steps_left -= 1
            if self.steps_left < 0:
                raise OutOfSteps
            for at in range(start, len(kinds)):
                kind = kinds[at]
                size = sizes[kind]
                if weight + size > most or not left[kind]:
                    continue
                if weight + left[kind] * size + after[at + 1] < least:
                    return
                left[kind] -= 1
                run.append(kind)
                yield from extend(at, weight + size, least)
                run.pop()
                left[kind] += 1
                if maximal:
                    # Without this job, the run must beat the one that has it in place of the rest.
                    least = max(least, weight + size + 1, most - size + 1)
            if weight >= least:
                yield run, weight

        yield from extend(0, sizes[longest], least)
        left[longest] += 1
