"""Exhaustive search that walks through time, and tries all that machines could start at each tick.

It assumes nothing of an optimal schedule, and reaches about four jobs.
"""

import math
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from tests.shops.reference import is_closed, is_open, may_work, wear


class State(NamedTuple):
    """A machine is `busy` for so long with what it is `doing`, and then its `job` has some work
    `left`. `used` is its run's wear, or under the clock its run's age. A job that states its
    wear adds all of it at its start."""

    used: float
    family: str | None
    jobs: int = 0
    job: int | None = None
    left: int = 0
    has_begun: bool = False
    busy: int = 0
    doing: str = ""
    """After its end, a setup stays until the job starts, and work for as long as it may run on."""
    primed: int | None = None
    """The job of a setup that began before a replan."""
    stopped: int | None = None
    """The job whose rest goes on as if it had only paused, if it comes next."""
    takes: tuple = ()
    """What it takes of the resources while it is busy."""
    holds: str | None = None
    """The family of which it holds a limited fixture: for its job, or to keep for the next."""
    may_keep: bool = False
    """Whether no time has passed since its last job, so that it may still choose to hold one."""
    is_history: bool = False
    """Whether it is busy with what began before a replan."""


def optimum_by_ticks(shop, now=0, done=None, beginnings=None):
    """None if the deadlines cannot be kept. `done` has the ends of the jobs that `now` are.

    Each of the `beginnings` has a state for each machine.
    """
    at_start = [State(m["wear"], m["family"], may_keep=bool(shop.fixtures)) for m in shop.machines]
    done, beginnings = done or {}, beginnings or [at_start]
    ends = [(job, done.get(at, now)) for at, job in enumerate(shop.jobs)]
    so_far = {
        "makespan": max(end for _, end in ends),
        "completion": sum(job["weight"] * end for job, end in ends),
        "tardiness": sum(job["weight"] * max(end - job["due"], 0) for job, end in ends),
        "late-jobs": sum(job["weight"] for job, end in ends if end > job["due"]),
    }
    ties, seen = count(0, -1), set()
    # For each job, what is left of its lag.
    waits = tuple(
        max([0, *(done[at] + job["lag"] - now for at in job["after"] if at in done)])
        for job in shop.jobs
    )
    queue = [
        (so_far[shop.objective], 0, next(ties), (now, frozenset(done), tuple(states), waits))
        for states in beginnings
    ][::-1]
    while queue and all(job["deadline"] >= end for job, end in ends):
        cost, _, _, state = heappop(queue)
        if len(state[1]) == len(shop.jobs):
            return cost
        if state not in seen:
            seen.add(state)
            for more, following in _moves(shop, *state):
                heappush(queue, (cost + more, -len(following[1]), next(ties), following))
    return None


def _moves(shop, time, done, states, waits):
    def waits_after(ended, ticks):
        jobs = zip(shop.jobs, waits, strict=True)
        return tuple(job["lag"] if job["after"] & ended else max(w - ticks, 0) for job, w in jobs)

    for at, state in enumerate(states):
        if not state.busy:
            for ended, new in _starts(shop, time, done, states, at, waits):
                following = (*states[:at], new, *states[at + 1 :])
                yield 0, (time, done | ended, following, waits_after(ended, 0))
    is_in_order = all(shop.jobs[at]["after"] <= done for at in done)
    is_in_time = all(job["deadline"] > time for at, job in enumerate(shop.jobs) if at not in done)
    is_in_time &= all(_has_begun(states[e.machine - 1], e) for e in shop.frozen if e.start == time)
    if is_in_order and is_in_time and _have_fixtures(shop, states):
        cost, following = _tick(shop, time, done, states)
        yield cost, (*following, waits_after(following[1] - done, 1))


def _has_begun(state, event):
    is_for_its_job = event.job is None or state.job == int(event.job) - 1
    return is_for_its_job and (state.doing, state.busy) == (event.kind, event.end - event.start)


def _have_fixtures(shop, states):
    for family, limit in shop.fixtures.items():
        holders = [state for state in states if state.holds == family]
        if len(holders) > limit and not all(state.is_history for state in holders):
            return False
    return True


def _taking(shop, time, states, state, length, takes):
    """Yield `state` as busy for `length`, if the resources that it `takes` allow that now."""
    for at, amount in takes if length else ():
        taken = sum(other for each in states for used, other in each.takes if used == at)
        resource = shop.resources[at]
        if taken + amount > resource["count"] or not is_open(resource, time, length):
            return
    yield set(), state._replace(busy=length, takes=takes if length else ())


def _starts(shop, time, done, states, at, waits):
    machine, state = shop.machines[at], states[at]
    t, fixing = machine["maintenance"], sum(s.doing == "maintenance" for s in states)
    if machine["time_based"]:
        may_stop = machine["min_run"] <= state.used <= machine["max_run"]
    else:
        may_stop = machine["maintained"] and is_open(machine, time, t)
    if may_stop and state.doing != "setup" and (not t or fixing < shop.crews):
        fresh = state._replace(used=0, jobs=0, family=machine["after_maintenance"] or state.family)
        fresh = fresh._replace(primed=None) if machine["after_maintenance"] else fresh
        fresh = fresh._replace(doing="maintenance" if t else "")
        yield from _taking(shop, time, states, fresh, t, shop.takes("maintenance", at))
    if state.job is not None:
        yield from _begin(shop, time, done, states, waits, at, state)
        return
    taken = done | {other.job for other in states}
    if state.may_keep:
        to_come = {rules.get("family") for job, rules in enumerate(shop.jobs) if job not in taken}
        for family in to_come & set(shop.fixtures) & {state.family, machine["after_maintenance"]}:
            yield set(), state._replace(holds=family, may_keep=False)
    for job, rules in enumerate(shop.jobs):
        if job not in taken and (length := rules["lengths"][at]) is not None:
            chosen = state._replace(job=job, left=length, has_begun=job == state.stopped)
            yield from _begin(shop, time, done, states, waits, at, chosen._replace(stopped=None))


def _begin(shop, time, done, states, waits, at, state):
    """The next setup or piece of the machine's job."""
    machine, job = shop.machines[at], shop.jobs[state.job]
    family, was_set_up = job.get("family"), state.has_begun or state.primed == state.job
    setups = shop.setups(
        machine, state.family, job, 0 if was_set_up and state.family == family else None
    )
    holds = family if family in shop.fixtures else None
    for setup, keeps in [(0, False)] if state.doing == "setup" else setups:
        # To hold a fixture that it then does not keep would gain a machine nothing.
        if state.doing != "setup" and state.holds != (holds if keeps else None):
            continue
        new = state._replace(family=family, primed=None, holds=holds, may_keep=False)
        if not setup:
            yield from _work(shop, time, done, states, waits, at, new)
        elif is_open(machine, time, setup):
            takes = shop.takes("setup", at, state.job)
            yield from _taking(shop, time, states, new._replace(doing="setup"), setup, takes)


def _work(shop, time, done, states, waits, at, state):
    """The next piece of the machine's job, for which it is set up."""
    machine, job = shop.machines[at], shop.jobs[state.job]
    length = min(state.left, 1) if shop.resumable else state.left
    jobs = state.jobs + (not state.has_begun and machine["max_jobs"] < math.inf)
    fits = state.used + wear(job, length) <= machine["max_run"] and jobs <= machine["max_jobs"]
    runs_on = state.doing == "work" and not is_closed(machine, time, 1)
    # A job of no length may go first, if those that it follows end before the next tick.
    is_ready = job["after"] <= done or not (length or job["lag"])
    is_ready &= time >= job["release"] and not waits[state.job]
    if not (fits and is_ready and (runs_on or may_work(machine, time, length))):
        return
    state = state._replace(used=state.used + (job["wear"] or 0) * (machine["max_run"] < math.inf))
    if length:
        state = state._replace(jobs=jobs, left=state.left - length, has_begun=True, doing="work")
        yield from _taking(shop, time, states, state, length, shop.takes("job", at, state.job))
    else:
        yield {state.job}, State(state.used, state.family, jobs, may_keep=bool(shop.fixtures))


def _tick(shop, time, done, states):
    waiting = [job for at, job in enumerate(shop.jobs) if at not in done]
    late = [job for job in waiting if shop.objective == "completion" or job["due"] <= time]
    late = [job for job in late if shop.objective != "late-jobs" or job["due"] == time]
    cost = 1 if shop.objective == "makespan" else sum(job["weight"] for job in late)
    following = []
    for machine, state in zip(shop.machines, states, strict=True):
        working = state.doing == "work" and state.busy > 0
        ages = working and shop.jobs[state.job]["wear"] is None
        ages |= bool(machine["time_based"] and state.doing != "maintenance")
        enough = machine["max_run"] + 1 if machine["max_run"] < math.inf else machine["min_run"]
        used, busy = min(state.used + ages, enough), max(state.busy - 1, 0)
        if working and not (busy or state.left):
            done = done | {state.job}
            following.append(State(used, state.family, state.jobs, may_keep=bool(shop.fixtures)))
        else:
            stays = busy or state.doing == "setup" or (working and machine["unattended"])
            new = state._replace(used=used, busy=busy, doing=state.doing * bool(stays))
            new = new._replace(takes=new.takes if busy else (), may_keep=False)
            if state.is_history and not busy:  # a setup, which leaves the fixture to be kept
                new = new._replace(is_history=False, holds=None, may_keep=bool(shop.fixtures))
            following.append(new)
    time += 1 - shop.period * (time + 1 >= shop.quiet + shop.period)
    return cost, (time, done, tuple(following))
