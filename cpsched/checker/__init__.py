"""The schedule checker. It reads events only, and shares no logic with any solver."""

from __future__ import annotations

from cpsched.checker.hours import hours_faults
from cpsched.checker.jobs import crew_faults, deadline_faults, job_list_faults, job_rule_faults
from cpsched.checker.machines import machine_faults
from cpsched.checker.setups import setup_faults
from cpsched.checker.timetable import Timetable
from cpsched.errors import CheckError, require_type
from cpsched.instance import Instance
from cpsched.rules.features import Validity
from cpsched.schedule import PlannedSchedule, Schedule

_CHECKED = Validity(
    honours="""max_run min_run maintenance max_jobs wear speed shifts closed unattended
        crews policy resumable release machines groups after durations deadline
        family setup setups after_maintenance""",
    drops="due weight",  # which rule out no schedule
)


def check_schedule(instance: Instance, schedule: Schedule) -> list[str]:
    """Every way in which `schedule` breaks the rules, in words. Empty if it is feasible."""
    return violations_of(instance, schedule, with_deadlines=True)


def violations_of(instance: Instance, schedule: Schedule, with_deadlines: bool) -> list[str]:
    require_type(schedule, Schedule)
    if unknown := _CHECKED.uncovered(instance.rules):
        return [f"the checker does not know the rule {rule}" for rule in sorted(unknown)]
    if isinstance(schedule, PlannedSchedule) and schedule.instance is instance and schedule.columns:
        from cpsched.checker.in_bulk import is_feasible  # loads NumPy

        if is_feasible(instance, schedule.columns):
            return []
    table = Timetable(instance, schedule)
    missed = deadline_faults(table) if with_deadlines else ()
    return [*job_list_faults(table), *rule_violations(table), *missed]


def rule_violations(table: Timetable) -> list[str]:
    """Those of the events that are there, but for deadlines."""
    instance, violations = table.instance, []
    for number, entries in table.by_machine.items():
        if not 1 <= number <= instance.machines:
            violations.append(
                f"unknown machine {number} holds {entries[0].label}: "
                f"the machines are 1 to {instance.machines}"
            )
        machine = instance.machine_label(number - 1)
        for faults in machine_faults, hours_faults, setup_faults:
            violations.extend(f"{machine}: {fault}" for fault in faults(table, number))
    return [*violations, *job_rule_faults(table), *crew_faults(table)]


def require_feasible(instance: Instance, schedule: Schedule, author: str) -> None:
    """Raise CheckError if the schedule that `author` made breaks any rule but a deadline."""
    if violations := violations_of(instance, schedule, with_deadlines=False):
        raise CheckError(f"{author} gave an infeasible schedule: {summary(violations)}")


def summary(violations: list[str]) -> str:
    more = f" (and {len(violations) - 3} more)" if len(violations) > 3 else ""
    return "; ".join(violations[:3]) + more
