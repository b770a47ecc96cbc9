"""The variables of a shop's model, each with a way to read its value off a timetable."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr

from cpsched.base.budget import Budget
from cpsched.base.cp_solver import hint_of, set_hint
from cpsched.base.limits import MAX_TICKS
from cpsched.shops.timing.timetable import MAINTAIN, SETUP, Task, Timetable

Amount: TypeAlias = LinearExpr | int

NO_JOB = -1


@dataclass(frozen=True, eq=False)
class JobVariables:
    """A job's variables. `on_machine` has a literal for each machine of the shop."""

    start: IntVar
    end: IntVar
    interval: IntervalVar
    on_machine: list[IntVar]
    present: IntVar
    """True unless the job is optional and left out. Its start and end are then free."""


@dataclass(frozen=True, eq=False)
class RunVariables:
    """The variables of an optional run. A machine's used runs come first.

    `load` is the time of its jobs, and `wear` their wear, which is the same variable unless a job
    states its own. `end` is the start of the next maintenance, or the makespan if none follows.

    A used run holds a job, with two exceptions, in which a maintenance follows it: a first run
    that has wear or a family to lose, and any run under the clock.
    """

    used: IntVar
    load: IntVar
    wear: IntVar
    end: IntVar
    _holds: Callable[[], list[IntVar]] = field(repr=False)

    @cached_property
    def holds(self) -> list[IntVar]:
        """A literal for each job. In a large model they are added when first asked for."""
        return self._holds()

    @property
    def known_holds(self) -> list[IntVar] | None:
        """`holds` if they have been asked for, and otherwise None."""
        return vars(self).get("holds")


class Facts:
    """What a timetable says of each job and each run."""

    def __init__(self, timetable: Timetable) -> None:
        self.starts: dict[int, int] = {}
        self.ends: dict[int, int] = {}
        self.runs: dict[int, tuple[int, int]] = {}
        """Each job's machine and run."""
        self.loads: dict[tuple[int, int], int] = {}
        """The time of the jobs in each used run, by machine and run."""
        self.members: dict[tuple[int, int], list[int]] = {}
        """The jobs that start in each run, by machine and run."""
        self.maintenance_starts: dict[tuple[int, int], int] = {}
        """The start of the maintenance after each run, by machine and run."""
        self.setups: dict[int, tuple[int, int]] = {}
        """The start and end of each job's first setup. One of no length lies at the job's start."""
        self.following: dict[tuple[int, int], int] = {}
        """The next job, by machine and job. A machine's first job follows NO_JOB."""
        self.previous: dict[int, int] = {}
        """The job before each on its machine, or NO_JOB."""
        self.after_maintenance: set[int] = set()
        """The jobs that have a maintenance between them and their machine's previous job."""
        for machine, tasks in enumerate(timetable):
            self._read(machine, tasks)
        self.makespan = max(self.ends.values(), default=0)

    def machine_of(self, job: int) -> int | None:
        """Return a job's machine, or None if the job is absent."""
        return self.runs[job][0] if job in self.runs else None

    def _read(self, machine: int, tasks: list[Task]) -> None:
        """Note what one machine's tasks say."""
        run, previous, previous_run, setup = 0, NO_JOB, 0, None
        for job, start, end in tasks:
            key = machine, run
            self.loads[key] = self.loads.get(key, 0) + (end - start) * (job >= 0)
            if job == MAINTAIN:
                self.maintenance_starts[key], run = start, run + 1
            elif job != SETUP:
                if job != previous:
                    self.starts[job], self.runs[job] = start, key
                    self.members.setdefault(key, []).append(job)
                    self.setups[job] = setup or (start, start)
                    self.following[machine, previous], self.previous[job] = job, previous
                    self.after_maintenance.update([job] * (run > previous_run))
                self.ends[job], previous, previous_run = end, job, run
            setup = (start, end) if job == SETUP else None


Reading: TypeAlias = Callable[[Facts], int]


class Variables:
    """Adds variables to a model, each with a `reading` that finds its value in a timetable."""

    def __init__(self, model: CpModel, budget: Budget) -> None:
        self.model, self._budget = model, budget
        self._readings: dict[int, Reading] = {}
        self._hinted: Facts | None = None
        self.was_solved = False

    def integer(self, least: int, most: int, name: str, reading: Reading) -> IntVar:
        return self._kept(self.model.new_int_var(least, most, name), reading)

    def boolean(self, name: str, reading: Reading) -> IntVar:
        return self._kept(self.model.new_bool_var(name), reading)

    @property
    def indices(self) -> Iterable[int]:
        """The variables' indices in the model."""
        return self._readings.keys()

    def values(self, timetable: Timetable) -> Iterator[tuple[int, int]]:
        """Return each variable's index and its value in a timetable."""
        facts = Facts(timetable)
        return ((index, min(int(read(facts)), MAX_TICKS)) for index, read in self._readings.items())

    def hint(self, timetable: Timetable) -> None:
        """Hint the variables with a timetable, even those added later. Other hints stay."""
        set_hint(self.model, hint_of(self.model) | dict(self.values(timetable)))
        self._hinted = Facts(timetable)

    def _kept(self, variable: IntVar, reading: Reading) -> IntVar:
        """Record a new variable's reading, and hint it if the others are. Raises OutOfTime."""
        self._budget.check()
        self._readings[variable.index] = reading
        if self._hinted and self.model.proto.has_solution_hint():
            self.model.add_hint(variable, int(reading(self._hinted)))
        if self.was_solved:
            self.was_solved = False
            warnings.warn(
                "a solver has no values for `holds` that are first used after its solve",
                stacklevel=2,
            )
        return variable
