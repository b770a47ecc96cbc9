"""Exhaustive search over the order of jobs and maintenances, for shops that preempt no job.

Each starts as early as it can, except that a maintenance under the clock tries every moment of its
window. Best first, and dropping what is dominated, it reaches about seven jobs.
"""

import math
from functools import cache
from heapq import heappop, heappush
from itertools import count
from operator import le
from typing import NamedTuple

from tests.shops.reference import is_open, may_work, setup_time, wear

_TICKS_FOR_A_JOB = 60  # limits the empty runs; too few would show as a value that solvers beat


class Line(NamedTuple):
    """A machine. `used` is its run's wear, or under the clock the moment at which the run began."""

    free: int
    used: int
    jobs: int
    family: str | None
    awaits_job: bool = False


_FINISHED = Line(math.inf, 0, 0, None)


class Node(NamedTuple):
    cost: int
    ends: tuple
    """None for each job that is still to come."""
    lines: tuple
    crews: tuple


def optimum_by_sequences(shop):
    """None if the deadlines cannot be kept."""
    search = _Search(shop)
    lines = (
        Line(
            0, -machine["wear"] if machine["time_based"] else machine["wear"], 0, machine["family"]
        )
        for machine in shop.machines
    )
    crews = (0,) * (shop.crews if shop.crews < len(shop.machines) else 0)
    queue, ties = [(0, 0, 0, Node(0, (None,) * len(shop.jobs), tuple(lines), crews))], count()
    while queue:
        node = heappop(queue)[-1]
        if None not in node.ends:
            return node.cost
        for new in search.following(node) if search.is_new(node) else ():
            if (least := search.least_cost(new)) < math.inf:
                heappush(queue, (least, new.ends.count(None), next(ties), new))
    return None


class _Search:
    def __init__(self, shop):
        self._shop, self._seen, self._first = shop, {}, cache(self._first_moment)
        self._horizon = shop.quiet + sum(_TICKS_FOR_A_JOB + job["lag"] for job in shop.jobs)

    def is_new(self, node):
        """False if a node with the same jobs done was nowhere worse."""
        shop, ends = self._shop, node.ends
        awaited = set().union(
            *(job["after"] for job, end in zip(shop.jobs, ends, strict=True) if end is None)
        )
        key = [tuple(end is None for end in ends)]
        values = [node.cost, *node.crews, *(ends[job] or 0 for job in sorted(awaited))]
        for machine, line in zip(shop.machines, node.lines, strict=True):
            key += [line == _FINISHED, line.family, line.awaits_job]
            key += [line.used] * bool(machine["time_based"])
            values += [line.free, line.used, line.jobs]
        seen = self._seen.setdefault(tuple(key), [])
        if any(all(map(le, other, values)) for other in seen):
            return False
        seen.append(values)
        return True

    def least_cost(self, node):
        """If each job that is left came next; one must follow each maintenance."""
        cost, latest = node.cost, max([0, *(line.free for line in node.lines if line.awaits_job)])
        options = []
        for job, end in zip(self._shop.jobs, node.ends, strict=True):
            if end is None:
                places = zip(node.lines, job["lengths"], strict=True)
                end = min(max(line.free, job["release"]) + p for line, p in places if p is not None)
                options.append((job, end))
                cost = self._with(cost, job, end)
        if not latest:
            return cost
        if self._shop.objective == "makespan":
            return max(cost, latest) if options else math.inf
        more = (
            self._with(0, job, max(end, latest)) - self._with(0, job, end) for job, end in options
        )
        return cost + min(more, default=math.inf) if cost < math.inf else cost

    def following(self, node):
        """Machines that never wait for each other are filled one by one."""
        are_apart = not (node.crews or any(job["after"] for job in self._shop.jobs))
        unfinished = [(at, line) for at, line in enumerate(node.lines) if line != _FINISHED]
        for at, line in unfinished[:1] if are_apart else unfinished:
            moves = [*self._maintenances(node, at, line), *self._jobs(node, at, line)]
            moves += [(_FINISHED, node)] * (are_apart and not line.awaits_job)
            for new_line, new in moves:
                yield new._replace(lines=(*node.lines[:at], new_line, *node.lines[at + 1 :]))

    def _with(self, cost, job, end):
        if end > job["deadline"] or end == math.inf:
            return math.inf
        if self._shop.objective == "makespan":
            return max(cost, end)
        if self._shop.objective == "late-jobs":
            return cost + job["weight"] * (end > job["due"])
        due = 0 if self._shop.objective == "completion" else job["due"]
        return cost + job["weight"] * max(end - due, 0)

    def _maintenances(self, node, at, line):
        machine = self._shop.machines[at]
        t, family = machine["maintenance"], machine["after_maintenance"] or line.family
        if machine["time_based"]:
            first = max(line.free, line.used + machine["min_run"])
            last = line.used + machine["max_run"] if machine["max_run"] < math.inf else first
            for start in range(first, min(last, self._horizon) + 1):
                yield Line(start + t, start + t, 0, family, True), node
        elif machine["maintained"] and not line.awaits_job:
            queues = bool(t and node.crews)
            start = self._first(is_open, at, max(line.free, node.crews[0] if queues else 0), t)
            crews = tuple(sorted((*node.crews[1:], start + t))) if queues else node.crews
            if start < math.inf:
                yield Line(start + t, 0, 0, family, True), node._replace(crews=crews)

    def _jobs(self, node, at, line):
        machine = self._shop.machines[at]
        jobs = line.jobs + (machine["max_jobs"] < math.inf)
        for number, job in enumerate(self._shop.jobs) if jobs <= machine["max_jobs"] else ():
            earlier, length = [node.ends[before] for before in job["after"]], job["lengths"][at]
            if node.ends[number] is not None or length is None or None in earlier:
                continue
            setup, free = setup_time(machine, line.family, job), line.free
            free = self._first(is_open, at, free, setup) + setup if setup else free
            ready = max(free, job["release"], *(end + job["lag"] for end in earlier))
            end = self._first(may_work, at, ready, length) + length
            used = line.used + (0 if machine["time_based"] else wear(job, length))
            run = end - used if machine["time_based"] else used
            if end < math.inf and run <= machine["max_run"]:
                ends = (*node.ends[:number], end, *node.ends[number + 1 :])
                done = node._replace(cost=self._with(node.cost, job, end), ends=ends)
                yield Line(end, used, jobs, job.get("family")), done

    def _first_moment(self, fits, at, since, length):
        shop = self._shop
        moments = range(since, max(since, shop.quiet) + shop.period + 1) if since < math.inf else ()
        return next(
            (start for start in moments if fits(shop.machines[at], start, length)), math.inf
        )
