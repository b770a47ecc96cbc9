"""Random mishaps, and the optimum after one by the search through time."""

import math
from collections import Counter
from fractions import Fraction
from itertools import chain, product
from typing import NamedTuple

from cpsched import InputError, Instance, Schedule
from tests.shops.by_ticks import State, optimum_by_ticks
from tests.shops.reference import Reference, wear


class Mishap(NamedTuple):
    shop: Instance
    plan: Schedule
    now: int


def random_mishap(rng, shop, plan):
    """Any of an overrun, a breakdown and a new job. Jobs must be named by their numbers."""
    document, events = shop.to_dict(), list(plan.events)
    now = rng.randint(0, math.ceil(plan.makespan) + 3)
    running = [at for at, e in enumerate(events) if e.start < now <= e.end and e.kind == "job"]
    if running and rng.random() < 0.4:
        at = rng.choice(running)
        events[at] = events[at]._replace(end=events[at].end + rng.randint(1, 4))
    if rng.random() < 0.4:
        start, machine = max(now + rng.randint(-1, 1), 0), rng.randint(1, shop.machines)
        _close(document, machine, start, now + rng.randint(2, 5))
    if rng.random() < 0.5:
        document["jobs"].append({"duration": 2, "due": now + 3, "family": rng.choice("AB")})
    return _mishap(document, events, now) or Mishap(shop, Schedule(events), now)


def random_stop(rng, shop, plan):
    """Close a machine during a job, or during a later piece of it. None if that cannot be done."""
    pieces = [event for event in plan.events if event.kind == "job" and event.end - event.start > 1]
    if not pieces:
        return None
    piece, document = rng.choice(pieces), shop.to_dict()
    now = rng.randint(piece.start + 1, piece.end - 1)
    last = max(event for event in plan.events if event.job == piece.job and event.kind == "job")
    start = rng.choice([now, now, last.end - 1])
    _close(document, piece.machine, start, start + rng.choice([1, 1, 2, 9]))
    if rng.random() < 0.5:
        document["max_jobs"] = rng.randint(1, 2)
    return _mishap(document, plan.events, now)


def _close(document, number, start, end):
    if type(document["machines"]) is int:
        document["machines"] = [{} for _ in range(document["machines"])]
    machine = document["machines"][number - 1]
    machine["closed"] = [*machine.get("closed", []), [start, end]]


def _mishap(document, events, now):
    try:
        return Mishap(Instance.from_dict(document | {"format": 4}), Schedule(events), now)
    except InputError:
        return None


def optimum_after(mishap, objective, frozen=()):
    """The best value of plans with the `frozen` events, or None if deadlines cannot be kept.

    What is left of a preempted job may go to any machine, and must take whole ticks on each.
    """
    shop, now = Reference(mishap.shop.to_dict(), objective), mishap.now
    shop.quiet, ends = max(shop.quiet, now + 1), {}
    for event in frozen:
        _freeze(shop, event)
    holds = [[] for _ in shop.machines]
    states = [
        _state(shop, machine, mishap.plan.events, now, ends, held)
        for machine, held in zip(shop.machines, holds, strict=True)
    ]
    done = {job: end for job, end in ends.items() if end <= now}
    return optimum_by_ticks(shop, now, done, list(_with_kept_fixtures(shop, states, holds, now)))


def _freeze(shop, event):
    """Hold an event where it is. It must be a whole job, or have a length."""
    shop.quiet = max(shop.quiet, event.end + 1)
    if event.kind != "job":
        shop.frozen.append(event)
        return
    job = shop.jobs[int(event.job) - 1]
    numbered = enumerate(job["lengths"], start=1)
    job["lengths"] = [length if number == event.machine else None for number, length in numbered]
    job |= {"release": event.start, "deadline": min(job["deadline"], event.end)}


def _with_kept_fixtures(shop, states, holds, now):
    """Yield the `states` with each choice of fixtures that idle machines may have kept so far."""
    options = [
        [None]
        if state.is_history
        else {None, state.family, machine["after_maintenance"]} & {None, *shop.fixtures}
        for machine, state in zip(shop.machines, states, strict=True)
    ]
    idle_since = [max((end for _, _, end in held), default=0) for held in holds]
    for choice in product(*options):
        kept = [
            (family, since, now) for family, since in zip(choice, idle_since, strict=True) if family
        ]
        spans = [*kept, *chain(*holds)]
        if all(
            sum(other == family and a <= tick < b for other, a, b in spans) <= shop.fixtures[family]
            for family, since, _ in kept
            for tick in range(since, now)
        ):
            yield [
                s._replace(holds=s.holds or family)
                for s, family in zip(states, choice, strict=True)
            ]


def _state(shop, machine, events, now, ends, holds):
    """Walk through a machine's history, and shorten a job that is half done.

    Note the `ends`, and in `holds` each family with a span in which its fixture is held.
    """
    work, began, jobs, family = machine["wear"], -machine["wear"], 0, machine["family"]
    free, doing, job, primed, unfinished = 0, "", None, None, None
    planned = [event for event in events if event.machine == machine["number"]]
    left, begun = Counter(), [event for event in planned if event.start < now]
    for event in (event for event in planned if event.kind == "job"):
        left[int(event.job) - 1] += event.end - event.start
    while free <= now:
        due = max(began + machine["max_run"], free) if machine["time_based"] else math.inf
        if not begun and due >= now:
            break
        _, doing, name, start, free = (
            begun.pop(0) if begun else (0, "maintenance", None, due, due + machine["maintenance"])
        )
        if doing == "maintenance":
            work, began, jobs, family = 0, free, 0, machine["after_maintenance"] or family
            primed = None if machine["after_maintenance"] else primed
            continue
        job = int(name) - 1
        closings = [a for a, b in machine["closed"] if a < free > now < b and doing == "job"]
        free = max(min(now, *closings), start) if closings else free
        if closings and free == start:
            break
        rules, idle_since = shop.jobs[job], max((end for _, _, end in holds), default=0)
        setup = free - start if doing == "setup" else 0
        is_kept = family == rules.get("family") and setup != rules["setup"]
        holds.append((rules.get("family"), idle_since if is_kept or primed == job else start, free))
        family, primed = shop.jobs[job].get("family"), job if doing == "setup" else None
        if doing == "job":
            work, left[job] = work + wear(shop.jobs[job], free - start), left[job] - (free - start)
            jobs += machine["max_jobs"] < math.inf and job != unfinished
            unfinished = job if left[job] and shop.resumable else None
            ends.update({} if left[job] else {job: free})
            ready = free
        if closings:
            break
    if unfinished is not None:
        _shorten(shop, unfinished, machine, left[unfinished], ready)
    busy, jobs = max(free - now, 0), min(jobs, machine["max_jobs"])
    used = min(now + busy - began if machine["time_based"] else work, machine["max_run"])
    taking = {}
    if busy:
        taking["takes"] = shop.takes(
            doing, machine["number"] - 1, None if doing == "maintenance" else job
        )
    if busy and doing != "maintenance" and shop.fixtures:
        taking |= {"is_history": True, "holds": family if family in shop.fixtures else None}
    if busy and doing == "job" and unfinished is None:
        used -= busy * (shop.jobs[job]["wear"] is None)
        return State(used, family, jobs, job, 0, True, busy, "work", **taking)
    used -= busy * bool(machine["time_based"] and doing != "maintenance")
    doing = (doing if doing == "maintenance" else f"an earlier {doing}") * bool(busy)
    return State(
        used, family, jobs, busy=busy, doing=doing, primed=primed, stopped=unfinished, **taking
    )


def _shorten(shop, job, machine, left, ready):
    """Leave of a job the share that takes `left` on `machine`, which can start at `ready`."""
    rules = shop.jobs[job]
    share = Fraction(left, rules["lengths"][machine["number"] - 1])
    rules["lengths"] = [length and math.ceil(length * share) for length in rules["lengths"]]
    rules |= {"release": ready, "after": set()}
    shop.quiet = max(shop.quiet, ready + 1)
