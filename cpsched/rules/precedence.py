"""Precedence constraints, in space that grows with the jobs and not with their pairs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush

from cpsched.base.bulk import map_shared


class Precedence:
    """An activity-on-arc network: jobs with the same predecessors wait for one *milestone*.

    Milestone 0 has no predecessors. A sequence that many jobs share is read only once.
    """

    def __init__(self, after: Sequence[Sequence[int]]) -> None:
        numbers: dict[tuple[int, ...], int] = {(): 0}
        self.awaits = map_shared(lambda jobs: numbers.setdefault(tuple(jobs), len(numbers)), after)
        """For each job, its milestone."""
        self.predecessors = list(numbers)
        """For each milestone, the jobs that must end before it."""
        self.successors: list[list[int]] = [[] for _ in numbers]
        """For each milestone, the jobs that wait for it."""
        self.feeds: list[tuple[int, ...]] = [()] * len(after)
        """For each job, the milestones that wait for it."""
        for job, milestone in enumerate(self.awaits):
            self.successors[milestone].append(job)
        feeds: dict[int, list[int]] = {}
        for milestone, jobs in enumerate(self.predecessors):
            for job in jobs:
                feeds.setdefault(job, []).append(milestone)
        for job, milestones in feeds.items():
            self.feeds[job] = tuple(milestones)

    def in_order(self, preferred: Sequence[int]) -> Iterator[int]:
        """Yield the jobs so that each follows its predecessors, and otherwise as `preferred`.

        `preferred` lists all jobs, and the next is always its first that waits for none still to
        come. Jobs in or behind a cycle are left out.
        """
        rank = {job: at for at, job in enumerate(preferred)}
        waiting, free = list(map(len, self.predecessors)), [rank[job] for job in self.successors[0]]
        heapify(free)
        while free:
            yield (job := preferred[heappop(free)])
            for milestone in self.feeds[job]:
                waiting[milestone] -= 1
                for successor in () if waiting[milestone] else self.successors[milestone]:
                    heappush(free, rank[successor])
