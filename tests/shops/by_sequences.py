"""Exhaustive search over the order of jobs and maintenances, for shops that preempt no job.

Each starts as early as it can, except that a maintenance under the clock tries every moment of its
window. Best first, and dropping what is dominated, it reaches about seven jobs.

Events get a resource in the order in which they are tried, and take the units that come free first.
A setup that takes a resource or a fixture is tried apart from its job.
"""

import math
from functools import cache
from heapq import heappop, heappush
from itertools import chain, count, product
from operator import le
from typing import NamedTuple

from tests.shops.reference import is_open, may_work, wear

_TICKS_FOR_A_JOB = 60  # limits the empty runs; too few would show as a value that solvers beat


class Line(NamedTuple):
    """A machine. `used` is its run's wear, or under the clock the moment at which the run began."""

    free: int
    used: int
    jobs: int
    family: str | None
    awaits_job: bool = False
    set_up_for: int | None = None
    keeps: bool = False
    """Whether it has held a fixture since its last job, for the next one."""


_FINISHED = Line(math.inf, 0, 0, None)


class Node(NamedTuple):
    cost: int
    ends: tuple
    """None for each job that is still to come."""
    lines: tuple
    crews: tuple
    units: tuple
    """For each resource, and then each family's fixtures, when the units come free, in order."""


def optimum_by_sequences(shop):
    """None if the deadlines cannot be kept."""
    search = _Search(shop)
    ties = count()
    queue = [(0, 0, next(ties), node) for node in search.roots()]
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

    def roots(self):
        """A node for each choice of the machines that keep their fixture from time 0."""
        shop = self._shop
        crews = (0,) * (shop.crews if shop.crews < len(shop.machines) else 0)
        counts = [*(resource["count"] for resource in shop.resources), *shop.fixtures.values()]
        choices = [{False, machine["family"] in shop.fixtures} for machine in shop.machines]
        for choice in product(*choices):
            lines, units = [], tuple((0,) * number for number in counts)
            for machine, keeps in zip(shop.machines, choice, strict=True):
                used = -machine["wear"] if machine["time_based"] else machine["wear"]
                lines.append(Line(0, used, 0, machine["family"], keeps=keeps))
                fixture = self._fixture(machine["family"]) * keeps
                units = units and (
                    None if _free(units, fixture) else _held(units, fixture, math.inf)
                )
            if units is not None:
                yield Node(0, (None,) * len(shop.jobs), tuple(lines), crews, units)

    def is_new(self, node):
        """False if a node with the same jobs done was nowhere worse."""
        shop, ends = self._shop, node.ends
        awaited = set().union(
            *(job["after"] for job, end in zip(shop.jobs, ends, strict=True) if end is None)
        )
        key = [tuple(end is None for end in ends)]
        values = [node.cost, *node.crews, *chain(*node.units)]
        values += [*(ends[job] or 0 for job in sorted(awaited))]
        for machine, line in zip(shop.machines, node.lines, strict=True):
            key += [line == _FINISHED, line.family, line.awaits_job, line.set_up_for, line.keeps]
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
        are_apart = not (node.crews or node.units or any(job["after"] for job in self._shop.jobs))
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
        if line.set_up_for is not None or (line.keeps and family != line.family):
            return
        if machine["time_based"]:
            first = max(line.free, line.used + machine["min_run"])
            last = line.used + machine["max_run"] if machine["max_run"] < math.inf else first
            for start in range(first, min(last, self._horizon) + 1):
                yield Line(start + t, start + t, 0, family, True, keeps=line.keeps), node
        elif machine["maintained"] and not line.awaits_job:
            queues = bool(t and node.crews)
            takes = self._shop.takes("maintenance", at) * bool(t)
            since = max(line.free, node.crews[0] if queues else 0, _free(node.units, takes))
            start = self._first(is_open, at, since, t, takes)
            crews = tuple(sorted((*node.crews[1:], start + t))) if queues else node.crews
            if start < math.inf:
                new = node._replace(crews=crews, units=_held(node.units, takes, start + t))
                yield Line(start + t, 0, 0, family, True, keeps=line.keeps), new

    def _jobs(self, node, at, line):
        shop, machine = self._shop, self._shop.machines[at]
        if line.set_up_for is not None:
            yield from self._work(node, at, line, line.set_up_for)
            return
        has_place = line.jobs + (machine["max_jobs"] < math.inf) <= machine["max_jobs"]
        promised = [other.set_up_for for other in node.lines]
        for number, job in enumerate(shop.jobs) if has_place else ():
            if (
                node.ends[number] is None
                and number not in promised
                and job["lengths"][at] is not None
            ):
                for setup, keeps in shop.setups(machine, line.family, job):
                    if keeps == line.keeps:
                        yield from self._setup(node, at, line, number, setup)

    def _setup(self, node, at, line, number, setup):
        """Mount a job's fixture and set up for it. Its work follows at once if that is free."""
        takes = self._shop.takes("setup", at, number) * bool(setup)
        fixture = self._fixture(self._shop.jobs[number].get("family")) * (not line.keeps)
        free = max(line.free, _free(node.units, takes + fixture))
        if (
            free := self._first(is_open, at, free, setup, takes) + setup if setup else free
        ) == math.inf:
            return
        node = node._replace(units=_held(_held(node.units, takes, free), fixture, math.inf))
        line = line._replace(free=free, awaits_job=True, set_up_for=number, keeps=False)
        if setup and (takes or fixture):
            yield line, node
        else:
            yield from self._work(node, at, line, number)

    def _work(self, node, at, line, number):
        shop, machine, job = self._shop, self._shop.machines[at], self._shop.jobs[number]
        earlier, length = [node.ends[before] for before in job["after"]], job["lengths"][at]
        if None in earlier:
            return
        takes, family = shop.takes("job", at, number) * bool(length), job.get("family")
        ready = max(line.free, job["release"], *(end + job["lag"] for end in earlier))
        end = (
            self._first(may_work, at, max(ready, _free(node.units, takes)), length, takes) + length
        )
        used = line.used + (0 if machine["time_based"] else wear(job, length))
        if end == math.inf or (end - used if machine["time_based"] else used) > machine["max_run"]:
            return
        ends = (*node.ends[:number], end, *node.ends[number + 1 :])
        units = _held(node.units, takes, end)
        node = node._replace(cost=self._with(node.cost, job, end), ends=ends, units=units)
        line = Line(end, used, line.jobs + (machine["max_jobs"] < math.inf), family)
        for kind, _ in self._fixture(family):
            if any(
                e is None and j.get("family") == family
                for j, e in zip(shop.jobs, ends, strict=True)
            ):
                yield line._replace(keeps=True), node
            given_back = tuple(sorted((*units[kind][:-1], end)))
            node = node._replace(units=(*units[:kind], given_back, *units[kind + 1 :]))
        yield line, node

    def _fixture(self, family):
        """What holding a family's fixture takes of a node's `units`."""
        shop = self._shop
        if family not in shop.fixtures:
            return ()
        return ((len(shop.resources) + list(shop.fixtures).index(family), 1),)

    def _first_moment(self, fits, at, since, length, takes):
        shop = self._shop
        moments = range(since, max(since, shop.quiet) + shop.period + 1) if since < math.inf else ()
        for start in moments:
            resources = (is_open(shop.resources[kind], start, length) for kind, _ in takes)
            if fits(shop.machines[at], start, length) and all(resources):
                return start
        return math.inf


def _free(units, takes):
    """When enough of the `units` have come free for what an event `takes`."""
    return max((units[kind][amount - 1] for kind, amount in takes), default=0)


def _held(units, takes, until):
    """The `units` once those that come free first are taken until then."""
    for kind, amount in takes:
        changed = tuple(sorted((*units[kind][amount:], *[until] * amount)))
        units = (*units[:kind], changed, *units[kind + 1 :])
    return units
