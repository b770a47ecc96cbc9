"""The rules that reach across machines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from cpsched.base.numbers import quoted
from cpsched.checker.table import EventTable
from cpsched.schedule import JOB


def job_list_faults(table: EventTable) -> Iterator[str]:
    """Describe each job that is missing, unknown or repeated.

    A resumable job's pieces on one machine count as one, and its rest may follow history anywhere.
    """
    durations, resumable = table.durations, table.rules.resumable
    going_on = table.job_ends(table.by_machine) if table.begun else ()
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


def job_rule_faults(table: EventTable) -> Iterator[str]:
    """Describe each job that starts too early, or on a machine that it may not use."""
    if not table.rules.jobs:
        return
    instance, shown = table.instance, table.shown
    starts: dict[str | None, tuple[int, int]] = {}
    for number, entries in table.by_machine.items():
        for start, _, name, _ in (entry for entry in entries if entry.kind == JOB):
            starts[name] = min(starts.get(name, (start, number)), (start, number))
    ends = table.job_ends()
    last_predecessors = table.last_predecessors(ends)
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
        earlier = None if name in table.begun else last_predecessors.get(id(rules.after))
        if earlier and earlier in ends and start < ends[earlier] + table.whole(rules.lag):
            lag = f"its lag of {instance.shown(rules.lag)} " if rules.lag else ""
            yield (
                f"{starting}, but must come {lag}after job {quoted(earlier)}, "
                f"which ends at {shown(ends[earlier])}"
            )


def resumption_faults(table: EventTable) -> Iterator[str]:
    """Describe each job whose rest starts while a piece of it in history is still running."""
    if not (ends := table.job_ends(table.history)):
        return
    for entry in chain(*table.by_machine.values()):
        if entry.kind == JOB and entry.start < ends.get(entry.job, entry.start):
            until = table.shown(ends[entry.job])
            yield f"{table.timed(entry)} starts while that job is still under way, until {until}"


def deadline_faults(table: EventTable) -> Iterator[str]:
    """Describe each job that ends after its deadline."""
    for name, end in table.job_ends().items() if "deadline" in table.rules.features else ():
        if (deadline := table.job(name).deadline) is not None and end > table.whole(deadline):
            yield (
                f"job {quoted(name)} ends at {table.shown(end)}, "
                f"after its deadline at {table.instance.shown(deadline)}"
            )
