"""A shop as it lies in a user's model, and the ways between its schedules and its variables."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

from ortools.sat.python.cp_model import CpModel

from cpsched.base.cp_solver import Block
from cpsched.checker import check_schedule, require_feasible, summary
from cpsched.errors import InputError, require_type
from cpsched.instance import Instance
from cpsched.schedule import Schedule
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.search.left_shift import joined_runs, without_empty_runs
from cpsched.shops.timing.events import events_of, timetable_of
from cpsched.shops.timing.timetable import MAINTAIN, Timetable


@dataclass(frozen=True)
class ModelledShop:
    """What one call of `add_to_model` did.

    Attributes:
        instance: The instance that was added.
        line: Its variables and constraints.
        unit: The ticks in one unit of the instance's time.
        model_variables: The number of variables that the model had once the shop was added.
        options: The names of the arguments given that cut off schedules.
    """

    instance: Instance
    line: Timeline
    unit: int
    model_variables: int
    options: Sequence[str]

    def solution(self, values: Sequence[int]) -> tuple[Instance, Schedule]:
        """Return the instance of a solution's present jobs, and its checked schedule."""
        schedule = Schedule(events_of(self.instance, self.line.timetable(values), self.unit))
        instance = self._without(
            [job for job in self.line.optional if not values[self.line.jobs[job].present.index]]
        )
        schedule.record(instance)
        require_feasible(instance, schedule, "CP-SAT")
        return instance, schedule

    def timetable(self, schedule: Schedule) -> Timetable:
        """Check a user's schedule, which may lack optional jobs, and convert it for the model."""
        require_type(schedule, Schedule)
        names, scheduled = self.instance.names, {event.job for event in schedule.events}
        instance = self._without([job for job in self.line.optional if names[job] not in scheduled])
        if violations := check_schedule(instance, schedule):
            raise InputError(f"the hinted schedule is not feasible: {summary(violations)}")
        return self.fitted(timetable_of(self.instance, schedule, self.unit))

    def fitted(self, timetable: Timetable) -> Timetable:
        """Adapt a timetable to the model's runs, and keep its jobs' times.

        Maintenances that the model has no run for are dropped, and with `identical_machines` the
        machines are sorted by their number of runs.
        """
        tidy = joined_runs if "full_runs" in self.options else without_empty_runs
        timetable = tidy(self.line.shop, timetable)
        if "identical_machines" in self.options:
            timetable.sort(
                key=lambda tasks: (sum(task[0] == MAINTAIN for task in tasks), bool(tasks)),
                reverse=True,
            )
        return timetable

    def _without(self, absent: Collection[int]) -> Instance:
        """Return the instance less the jobs at these positions and the precedences on them."""
        if not absent:
            return self.instance
        document, names = self.instance.document(), self.instance.names
        gone = {names[job] for job in absent}
        kept = [job for job, name in enumerate(names) if name not in gone]
        jobs = []
        for job in kept:
            given = document["jobs"][job]
            entry = dict(given) if isinstance(given, dict) else {"duration": given}
            entry["name"] = names[job]
            if "after" in entry:
                entry["after"] = [name for name in entry["after"] if name not in gone]
            jobs.append(entry)
        notes = {key: [texts[job] for job in kept] for key, texts in self.instance.notes.items()}
        return Instance.from_dict(document | {"jobs": jobs, "notes": notes})


def block_of(lines: Sequence[Timeline]) -> Block:
    """Return all that these shops have added to their model so far, `holds` included."""
    return Block(
        set(chain.from_iterable(line.new.indices for line in lines)),
        set(chain.from_iterable(span for line in lines for span in line.constraints)),
        max(line.largest_number for line in lines),
    )


def shops_in(model: CpModel) -> list[ModelledShop]:
    """Return the list of a model's shops. It is kept on the model, so that it lives as long."""
    shops: list[ModelledShop] = vars(model).setdefault("_cpsched_shops", [])
    return shops
