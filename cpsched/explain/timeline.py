"""What keeps each machine of a plan from taking a waiting job, at every moment."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from heapq import heappop, heappush
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from cpsched.base.numbers import Exact
from cpsched.checker.usage import Taking
from cpsched.explain.resources import Usage, usages
from cpsched.instance import Instance
from cpsched.rules.resources import FIXTURES
from cpsched.schedule import JOB, MAINTENANCE, SETUP, Event, Schedule, closed_time, in_time_order

Span = TypeVar("Span", bound=Sequence[Any])
"""Anything whose first two items are a start and an end."""


class Cause(StrEnum):
    """Where a job's time goes, in the order in which it is reported. docs/why.md defines each."""

    WORK = "work"
    PREDECESSORS = "predecessors"
    ABORTED = "aborted"
    LAG = "lag"
    RELEASE = "release"
    BUSY = "busy"
    KEPT = "kept"
    SETUP = "setup"
    MAINTENANCE = "maintenance"
    RESOURCE = "resource"
    OFF_DUTY = "off-duty"
    FIXTURE = "fixture"
    CLOSED = "closed"
    CLOSING = "closing"
    HISTORY = "history"
    IDLE = "idle"


class Stretch(NamedTuple):
    """A span of time with one cause.

    `holders` are the events that it goes to, if any, and `resource` names the resource, or the
    fixture's family, that is waited for.
    """

    start: Exact
    end: Exact
    cause: Cause
    holders: tuple[Event, ...] = ()
    resource: str = ""

    def within(self, start: Exact, end: Exact) -> Stretch:
        """Return the part that lies between two moments, which may have no length or less."""
        return self._replace(start=max(self.start, start), end=min(self.end, end))


class _Obstacle(NamedTuple):
    """A `stretch` that something of this `length` must not run into.

    The machine could have turned to it a `lead` earlier, for its setup.
    """

    stretch: Stretch
    length: Exact
    lead: Exact


class Timelines:
    """Gives each moment of each machine a cause, up to the machine's last event.

    Attributes:
        work: For each job, its pieces and its aborted work, in order of time.
        ends: When each job ends.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._instance, self._now = instance, schedule.now
        self._events: dict[int, list[Event]] = defaultdict(list)
        for event in in_time_order(schedule.events + schedule.aborted):
            self._events[event.machine].append(event)
        self.work: dict[str, list[Event]] = defaultdict(list)
        for event in sorted(schedule.aborted + schedule.events, key=itemgetter(3, 4)):
            if event.kind not in (SETUP, MAINTENANCE):
                self.work[str(event.job)].append(event)
        self.ends = {job: max(event.end for event in events) for job, events in self.work.items()}
        self._first = min([0, *(events[0].start for events in self._events.values())])
        self._takings: dict[Event, list[tuple[Usage, Taking]]] = defaultdict(list)
        for usage in usages(instance, schedule, fixtures=True):
            for taking in usage.takings:
                self._takings[taking.event].append((usage, taking))
        self._timelines: dict[int, list[Stretch]] = {}
        # The job that ends last in each list `after`, by the list's id, since jobs may share one.
        self._last_of: dict[int, str | None] = {}

    def between(self, machine: int, start: Exact, end: Exact) -> list[Stretch]:
        """Return the stretches that make up a span of a machine's time."""
        if machine not in self._timelines:
            self._timelines[machine] = list(_uppermost(list(self._layers(machine))))
        stretches = _overlapping(self._timelines[machine], start, end)
        for edge in (0, -1) if stretches else ():
            stretches[edge] = stretches[edge].within(start, end)
        return stretches

    def ready(self, job: str) -> tuple[Exact, str | None]:
        """Return when a job may start, and the predecessor that decides it, or else None."""
        rules = self._instance.rules.job(self._instance.positions.get(job, -1))
        if id(rules.after) not in self._last_of:
            last = max(rules.after, key=self.ends.__getitem__, default=None)
            self._last_of[id(rules.after)] = last
        last = self._last_of[id(rules.after)]
        if last is None or self.ends[last] + rules.lag <= rules.release:
            return rules.release, None
        return self.ends[last] + rules.lag, last

    def _layers(self, machine: int) -> Iterator[Stretch]:
        """Yield all that takes a machine's time. Where stretches overlap, the first one counts."""
        events = self._events[machine]
        last = max(event.end for event in events)
        closed = [event[3:] for event in closed_time(self._instance, machine, last)]
        for event in events:
            if event.kind == SETUP:
                yield Stretch(event.start, event.end, Cause.SETUP)
            elif event.kind != MAINTENANCE:
                yield Stretch(event.start, event.end, Cause.BUSY, (event,))
        yield from (Stretch(start, end, Cause.CLOSED) for start, end in closed)
        for event in (event for event in events if event.kind == MAINTENANCE):
            yield Stretch(event.start, event.end, Cause.MAINTENANCE)
        next_job = None
        for at, event in reversed(list(enumerate(events))):
            next_job = event if event.kind == JOB else next_job
            if (free := events[at - 1].end if at else self._first) < event.start:
                reasons = self._reasons_to_wait(free, event, next_job, closed)
                yield from (reason.within(free, event.start) for reason in reasons)
        if self._now is not None:
            yield Stretch(self._first, self._now, Cause.HISTORY)
        yield Stretch(self._first, last, Cause.IDLE)

    def _reasons_to_wait(
        self, free: Exact, event: Event, next_job: Event | None, closed: list[tuple[Exact, Exact]]
    ) -> Iterator[Stretch]:
        """Yield why a machine that is `free` does not yet start its next `event`.

        `next_job` is that event or the first job after it, and `closed` is the machine's closed
        time. A setup also waits for what keeps its job from following it at once.
        """
        setup_time = event.end - event.start if event.kind == SETUP else 0
        if next_job and (ready := self.ready(str(next_job.job))[0]) > 0:
            yield Stretch(free, ready - setup_time, Cause.KEPT, (next_job,))
        if event.kind == MAINTENANCE and self._instance.rules.policy != "flexible":
            yield Stretch(free, event.start, Cause.MAINTENANCE)  # it keeps to the clock
        obstacles = list[_Obstacle]()
        followers = [(next_job, setup_time)] if next_job and setup_time else []
        for coming, lead in [(event, 0), *followers]:
            obstacles += self._closings(free, coming, closed, lead)
            obstacles += self._shortages(free, coming, lead)
        for obstacle, length, lead in sorted(obstacles, key=lambda found: found.stretch.start):
            yield obstacle._replace(start=obstacle.start - length - lead, end=obstacle.end - lead)

    def _closings(
        self, free: Exact, event: Event, closed: list[tuple[Exact, Exact]], lead: Exact
    ) -> Iterator[_Obstacle]:
        """Yield the machine's `closed` spans that keep an event from starting soon after `free`."""
        rules, is_job = self._instance.rules, event.kind == JOB
        length = 0 if rules.resumable and is_job else event.end - event.start
        if is_job and event.machine <= rules.count and rules.machines[event.machine - 1].unattended:
            for start, end in rules.machines[event.machine - 1].closed:
                if free < end <= event.start:
                    yield _Obstacle(Stretch(start, end, Cause.CLOSING), length, lead)
            length = 0  # it may run on after a shift
        for start, end in _overlapping(closed, free, event.start):
            yield _Obstacle(Stretch(start, end, Cause.CLOSING), length, lead)

    def _shortages(self, free: Exact, event: Event, lead: Exact) -> Iterator[_Obstacle]:
        """Yield the spans from `free` on in which what an event takes cannot be had."""
        for usage, taking in self._takings.get(event, ()):
            resource, length = usage.resource, taking.end - taking.start
            cause = Cause.FIXTURE if resource.kind == FIXTURES else Cause.RESOURCE
            own_lead = 0 if taking.start < event.start else lead  # a fixture is held for the setup
            for start, end in _overlapping(usage.closed, free, taking.start):
                stretch = Stretch(start, end, Cause.OFF_DUTY, (), resource.name)
                yield _Obstacle(stretch, length, own_lead)
            for start, end, amount, others in _overlapping(usage.loads, free, taking.start):
                if amount + taking.amount > resource.count:
                    holders = tuple(other.event for other in others)
                    stretch = Stretch(start, end, cause, holders, resource.name)
                    yield _Obstacle(stretch, length, own_lead)


def _overlapping(spans: list[Span], start: Exact, end: Exact) -> list[Span]:
    """Return those of some disjoint `spans`, which are in order, that overlap `start` to `end`."""
    if start >= end:
        return []
    first = bisect_right(spans, start, key=itemgetter(1))
    return spans[first : bisect_left(spans, end, key=itemgetter(0))]


def _uppermost(layers: list[Stretch]) -> Iterator[Stretch]:
    """Cut overlapping `layers` into disjoint stretches, each from the first layer over it."""
    ranks = [rank for rank, layer in enumerate(layers) if layer.start < layer.end]
    edges = sorted({edge for rank in ranks for edge in layers[rank][:2]})
    coming, begun = sorted(ranks, key=lambda rank: layers[rank].start, reverse=True), list[int]()
    for start, end in pairwise(edges):
        while coming and layers[coming[-1]].start <= start:
            heappush(begun, coming.pop())
        while begun and layers[begun[0]].end <= start:
            heappop(begun)
        if begun:
            yield layers[begun[0]].within(start, end)
