"""Why a job ends when it does: the time from its release to its end, split by cause."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from difflib import get_close_matches
from typing import Any, NamedTuple

from cpsched.base.numbers import Exact, exact, quoted
from cpsched.errors import InputError
from cpsched.explain.alone import EarliestEnd, EmptyShop
from cpsched.explain.orders import Orders
from cpsched.explain.timeline import Cause, Stretch, Timelines
from cpsched.instance import Instance
from cpsched.rules.job import JobRules
from cpsched.schedule import ABORTED, Schedule

_STRETCHES_PER_JOB_ALONE = 200  # so many are summed in the time that it takes to try one job


class Holder(NamedTuple):
    """A job, or for None a maintenance, that took some `time`. An operation weighs as its order."""

    job: str | None
    machine: int
    time: Exact
    weight: Exact | None


class Part(NamedTuple):
    """All the `time` with one cause, and for a resource or a fixture, with one `resource`.

    The longest of the `holders` comes first. Their times add up to the part's, except that several
    may hold a resource at once.
    """

    cause: Cause
    resource: str
    time: Exact
    holders: list[Holder]


class Why(NamedTuple):
    """The explanation of a job's end, or an order's.

    Attributes:
        name: The job's name, or the order's.
        job: The job whose end it is: for an order, the last operation.
        release: From when the time is counted. It is the start if history has that earlier.
        end: When the job ends.
        due: Its due date, or None.
        deadline: Its deadline, or None.
        parts: They add up to the time from `release` to `end`.
        alone: How early it could end with the shop to itself, or None if history has settled it.
    """

    name: str
    job: str
    release: Exact
    end: Exact
    due: Exact | None
    deadline: Exact | None
    parts: list[Part]
    alone: EarliestEnd | None

    def document(self) -> dict[str, Any]:
        """The JSON form, with its numbers still exact."""
        parts = [
            part._asdict()
            | {"cause": part.cause.value, "resource": part.resource or None}
            | {"holders": [holder._asdict() for holder in part.holders]}
            for part in self.parts
        ]
        return self._asdict() | {"parts": parts, "alone": self.alone and self.alone._asdict()}


class Explainer:
    """Explains the ends of the jobs and orders in a plan that keeps the shop's rules.

    The jobs that a replan has `added` count as released at its now, at the earliest.
    """

    def __init__(self, instance: Instance, schedule: Schedule, added: Iterable[str] = ()) -> None:
        self._known_since = dict.fromkeys(added, schedule.now or 0)
        self._instance, self._orders = instance, Orders(instance)
        self._timelines, self._empty = Timelines(instance, schedule), EmptyShop(instance, schedule)
        self._stretches_summed = 0

    @property
    def effort(self) -> int:
        """A count of the work done so far, of which a million takes a few seconds."""
        return self._stretches_summed + _STRETCHES_PER_JOB_ALONE * self._empty.jobs_tried

    def why(self, name: str, seconds: float = 0) -> Why:
        """Explain a job or an order, and search for up to `seconds` for its earliest end alone."""
        own_jobs = self._orders.jobs_called(name)
        if own_jobs[0] not in self._instance.positions:
            known = [*self._orders.operations, *self._instance.names]
            advice = "".join(f"; try {quoted(near)}" for near in get_close_matches(name, known, 1))
            raise InputError(f"there is no job or order {quoted(name)}{advice}")
        first, last = own_jobs[0], own_jobs[-1]
        release = max(self._rules(first).release, self._known_since.get(first, 0))
        release = min(release, self._timelines.work[first][0].start)
        rules, end = self._rules(last), self._timelines.ends[last]
        parts = self._parts(self._stretches(last, release, own_jobs))
        alone = self._empty.earliest_end(last, seconds)
        return Why(name, last, release, end, rules.due, rules.deadline, parts, alone)

    def _stretches(self, job: str, since: Exact, own_jobs: Container[str]) -> Iterator[Stretch]:
        """Yield the stretches from `since` to a job's end.

        While a job is not ready, the time is its lag's, and before that its last predecessor's.
        """
        timelines, until = self._timelines, self._timelines.ends[job]
        while until > since:
            work, (ready, predecessor) = timelines.work[job], timelines.ready(job)
            ready = moment = max(min(ready, work[0].start, until), since)  # history may jump it
            for event in work:
                start, end = (min(max(edge, moment), until) for edge in (event.start, event.end))
                yield from timelines.between(event.machine, moment, start)
                cause = Cause.WORK if job in own_jobs else Cause.PREDECESSORS
                yield Stretch(
                    start, end, Cause.ABORTED if event.kind == ABORTED else cause, (event,)
                )
                moment = end
            if predecessor is None:
                yield Stretch(since, ready, Cause.RELEASE, (work[0],))
                return
            job, until = predecessor, max(min(timelines.ends[predecessor], ready), since)
            yield Stretch(until, ready, Cause.LAG)

    def _parts(self, stretches: Iterable[Stretch]) -> list[Part]:
        """Add up the stretches by cause, and within a cause by holder."""
        totals: dict[tuple[Cause, str], Exact] = defaultdict(int)
        held: dict[tuple[Cause, str], dict[tuple[str | None, int], Exact]] = {}
        for start, end, cause, events, resource in stretches:
            self._stretches_summed += 1
            if time := end - start:
                totals[cause, resource] += time
                by_holder = held.setdefault((cause, resource), defaultdict(int))
                for event in events:
                    by_holder[event.job, event.machine] += time
        return [
            Part(*key, exact(totals[key], "a part"), self._holders(held[key]))
            for key in sorted(totals, key=lambda key: (list(Cause).index(key[0]), key[1]))
        ]

    def _holders(self, times: dict[tuple[str | None, int], Exact]) -> list[Holder]:
        """List who took these `times`, which are by job and machine, with the longest first."""
        holders = [
            Holder(job, machine, exact(time, "a part"), self._weight(job))
            for (job, machine), time in times.items()
        ]
        return sorted(holders, key=lambda holder: holder.time, reverse=True)

    def _weight(self, job: str | None) -> Exact | None:
        """Return the weight of a job or of its order; None for what is not in the list."""
        if job is None or job not in self._instance.positions:
            return None
        order = self._orders.order_of(job)
        weight: Exact = self._rules(self._orders.operations[order][-1] if order else job).weight
        return weight

    def _rules(self, job: str) -> JobRules:
        return self._instance.rules.job(self._instance.positions[job])
