"""The rules that reach across machines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush

from cpsched.base.numbers import quoted
from cpsched.checker.timetable import Timetable
from cpsched.schedule import JOB, MAINTENANCE


def job_list_faults(table: Timetable) -> Iterator[str]:
    """Each job appears once; a resumable job's pieces on one machine count as one."""
    durations, resumable = table.durations, table.rules.resumable
    going_on = {it.job for own in table.by_machine.values() for it in own} if table.begun else ()
    placed = [str(job) for job in table.begun if not (resumable and job in going_on)]
    for entries in table.by_machine.values():
        names = [str(entry.job) for entry in entries if entry.kind == JOB]
        placed += dict.fromkeys(names) if resumable else names
    if len(placed) == len(durations) and set(placed).issuperset(durations):
        return
    seen = Counter(placed)
    yield from (f"job {quoted(name)} is missing" for name in durations if name not in seen)
    for name, times in seen.items():
        if name not in durations and name not in table.begun:
            yield f"unknown job {quoted(name)} is not in the instance"
        elif times > 1 and resumable:
            yield f"job {quoted(name)} is on {times} machines, but a resumable job stays on one"
        elif times > 1:
            yield f"job {quoted(name)} is repeated: it appears {times} times"


def job_rule_faults(table: Timetable) -> Iterator[str]:
    if not table.rules.jobs:
        return
    instance, shown = table.instance, table.shown
    starts: dict[str | None, tuple[int, int]] = {}
    for number, entries in table.by_machine.items():
        for start, _, name, _ in (entry for entry in entries if entry.kind == JOB):
            starts[name] = min(starts.get(name, (start, number)), (start, number))
    ends = _ends(table)
    shared = {id(job.after): job.after for job in table.rules.jobs.values() if job.after}
    last = {key: max(it, key=lambda name: ends.get(name, 0)) for key, it in shared.items()}
    for position, rules in table.rules.jobs.items():
        if (name := instance.names[position]) not in starts:
            continue
        start, number = starts[name]
        starting = f"job {quoted(name)} starts at {shown(start)}"
        if name not in table.begun and rules.release and start < table.whole(rules.release):
            yield f"{starting}, before its release at {instance.shown(rules.release)}"
        if rules.machines and number not in rules.machines:
            machine = instance.machine_label(number - 1)
            yield f"{starting} on {machine}, which is not among its machines"
        earlier = None if name in table.begun else last.get(id(rules.after))
        if earlier and start < ends.get(earlier, start):
            yield (
                f"{starting}, but must come after job {quoted(earlier)}, "
                f"which ends at {shown(ends[earlier])}"
            )


def deadline_faults(table: Timetable) -> Iterator[str]:
    for name, end in _ends(table).items() if "deadline" in table.rules.features else ():
        if (deadline := table.job(name).deadline) is not None and end > table.whole(deadline):
            yield (
                f"job {quoted(name)} ends at {table.shown(end)}, "
                f"after its deadline at {table.instance.shown(deadline)}"
            )


def crew_faults(table: Timetable) -> Iterator[str]:
    if (crews := table.rules.crews) is None:
        return
    machine = table.instance.machine_label
    events = ((entry, n) for n, own in table.everything.items() for entry in own)
    past = {(it.start, n) for n, own in table.history.items() for it in own}
    stops = [(entry.start, entry.end, n) for entry, n in events if entry.kind == MAINTENANCE]
    going_on: list[tuple[int, int]] = []
    for start, end, number in sorted(stop for stop in stops if stop[0] < stop[1]):
        while going_on and going_on[0][0] <= start:
            heappop(going_on)
        if len(going_on) >= crews and (start, number) not in past:
            until, other = going_on[0]
            yield (
                f"{machine(number - 1)}: the maintenance at {table.shown(start)} finds no free "
                f"crew: crews is {crews}, and {machine(other - 1)} "
                f"has one until {table.shown(until)}"
            )
        heappush(going_on, (end, number))


def _ends(table: Timetable) -> dict[str | None, int]:
    ends: dict[str | None, int] = {}
    for entries in table.everything.values():
        for _, end, name, _ in (entry for entry in entries if entry.kind == JOB):
            ends[name] = max(ends.get(name, end), end)
    return ends
