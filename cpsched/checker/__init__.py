"""The schedule checker. It reads events only, and shares no logic with any solver."""

from __future__ import annotations

import warnings

from cpsched.checker.history import history_faults
from cpsched.checker.hours import hours_faults
from cpsched.checker.jobs import (
    deadline_faults,
    job_list_faults,
    job_rule_faults,
    resumption_faults,
)
from cpsched.checker.machines import machine_faults
from cpsched.checker.resources import resource_faults
from cpsched.checker.setups import setup_faults
from cpsched.checker.table import EventTable
from cpsched.errors import CheckError, require_type
from cpsched.instance import Instance
from cpsched.rules.features import Validity
from cpsched.schedule import PlannedSchedule, Schedule

_CHECKED = Validity(
    honours="""max_run min_run maintenance max_jobs wear speed shifts closed unattended
        crews policy resumable release machines groups after lag durations deadline
        family setup setups after_maintenance resources needs fixtures""",
    drops="due weight wear_unit",  # which rule out no schedule
)
_MOST_SUMMARISED = 3


def check_schedule(instance: Instance, schedule: Schedule) -> list[str]:
    """List every way in which a schedule breaks the rules.

    A replan's history stands as written, and what is impossible in it gives a warning.

    Args:
        instance: The jobs, machines and rules.
        schedule: Any schedule, in the instance's unit and with its machine numbers.

    Returns:
        Each violation in words. The list is empty if the schedule is feasible.

    Raises:
        InputError: If `schedule` is not a `Schedule`.

    Examples:
        >>> six = Instance([5] * 6, max_run=10, maintenance=2)
        >>> check_schedule(six, Schedule.from_runs(six, [[["1", "2"], ["3"]], [["4"], ["5"]]]))
        ["job '6' is missing"]
    """
    violations = violations_of(instance, schedule, with_deadlines=True)
    warn_of_impossible_history(instance, schedule)
    return violations


def violations_of(instance: Instance, schedule: Schedule, with_deadlines: bool) -> list[str]:
    """Like `check_schedule`, but with no warnings, and with deadlines only if asked."""
    require_type(schedule, Schedule)
    if unknown := _CHECKED.uncovered(instance.rules):
        return [f"the checker does not know the rule {rule}" for rule in sorted(unknown)]
    if isinstance(schedule, PlannedSchedule) and schedule.instance is instance and schedule.arrays:
        from cpsched.checker.in_bulk import is_feasible  # loads NumPy

        if is_feasible(instance, schedule.arrays):
            return []
    table = EventTable(instance, schedule)
    missed = deadline_faults(table) if with_deadlines else ()
    return [*job_list_faults(table), *rule_violations(table), *missed]


def rule_violations(table: EventTable) -> list[str]:
    """List the rules that the events break. Missing jobs and deadlines are not looked at."""
    count, violations = table.instance.machines, []
    for number, entries in table.by_machine.items():
        machine = table.machine_label(number)
        if not 1 <= number <= count:
            violations.append(
                f"unknown {machine} holds {entries[0].label}: the machines are 1 to {count}"
            )
        for faults in machine_faults, hours_faults, setup_faults:
            violations.extend(f"{machine}: {fault}" for fault in faults(table, number))
    for shared_faults in job_rule_faults, resumption_faults, resource_faults:
        violations.extend(shared_faults(table))
    return violations


def impossible_history(instance: Instance, schedule: Schedule) -> list[str]:
    """List what cannot have happened as a replan's history has it."""
    return [] if schedule.now is None else list(history_faults(EventTable(instance, schedule)))


def warn_of_impossible_history(instance: Instance, schedule: Schedule) -> None:
    """Give one warning if a replan's history cannot have happened as written."""
    if faults := impossible_history(instance, schedule):
        warnings.warn(f"the plan's history stands as written, but {summary(faults)}", stacklevel=1)


def require_feasible(instance: Instance, schedule: Schedule, author: str) -> None:
    """Raise CheckError if the schedule that `author` made breaks any rule but a deadline."""
    if violations := violations_of(instance, schedule, with_deadlines=False):
        raise CheckError(f"{author} gave an infeasible schedule: {summary(violations)}")


def summary(violations: list[str]) -> str:
    """The first few violations in one line, with a count of the others."""
    more = len(violations) - _MOST_SUMMARISED
    return "; ".join(violations[:_MOST_SUMMARISED]) + (f" (and {more} more)" if more > 0 else "")
