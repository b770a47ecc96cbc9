"""What a replan has changed, in the words that the terminal and the page share."""

from __future__ import annotations

from collections import defaultdict

from cpsched.base.numbers import Exact
from cpsched.base.text import shortened
from cpsched.explain.orders import Orders
from cpsched.instance import Instance
from cpsched.result import Result
from cpsched.schedule import Schedule, closed_time

_LONGEST_JOB, _LONGEST_MACHINE = 30, 20


def change_lists(result: Result) -> dict[str, list[str]]:
    """Return the jobs of each kind of change, by its label. A moved one has its two machines."""
    if not (changes := result.changes):
        return {}
    moved = [
        f"{shortened(job, _LONGEST_JOB)} ({_machine(result, old)} to {_machine(result, new)})"
        for job, (old, new) in changes.moved.items()
    ]
    return {
        "Added": changes.added,
        "Moved": moved,
        "Resequenced": list(changes.resequenced),
        "Restarted": changes.restarted,
        "Newly late": list(map(Orders(result.instance).reported, changes.newly_late)),
    }


def changes_by_job(result: Result | None) -> dict[str, list[str]]:
    """Return what has changed for each job, such as "moved from Lathe" and "newly late"."""
    words: dict[str, list[str]] = defaultdict(list)
    if result and (changes := result.changes):
        for job, (old, _) in changes.moved.items():
            words[job].append(f"moved from {_machine(result, old)}")
        for kind in ("added", "resequenced", "restarted", "newly_late"):
            for job in getattr(changes, kind):
                words[job].append(kind.replace("_", " "))
    return words


def change_counts(result: Result) -> str:
    """Count a replan's moved, resequenced and retimed jobs, among those that had not begun."""
    assert result.changes
    changes = result.changes
    counts = f"{len(changes.moved):,} moved, {len(changes.resequenced):,} resequenced"
    return f"{counts} and {len(changes.retimed):,} retimed, of {open_jobs(result):,} not begun"


def open_jobs(result: Result) -> int:
    """Count the jobs that have work to start at a replan's `now` or later."""
    events, now = result.schedule.events, result.schedule.now or 0
    return len({event.job for event in events if event.job and event.start >= now})


def unavailable(
    instance: Instance | None, plan: Schedule, machine: int, until: Exact
) -> list[tuple[Exact, Exact]]:
    """List a machine's closed spans. One that is down or gone is closed from a replan's now on."""
    if instance and machine > instance.machines and plan.now is not None and plan.now < until:
        return [(plan.now, until)]
    closed = closed_time(instance, machine, until) if instance else []
    return [(span.start, span.end) for span in closed]


def _machine(result: Result, number: int) -> str:
    names = result.schedule.notation.machine_names
    return shortened(names.get(number, f"machine {number}"), _LONGEST_MACHINE)
