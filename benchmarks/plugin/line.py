"""The machines of the benchmark's shops, as a planner who writes a dispatching rule sees them."""

from __future__ import annotations

from collections.abc import Sequence

from cpsched import Event, Instance, Schedule

MAX_RUN, MAINTENANCE = 100, 15


class Line:
    """Identical machines that are loaded one job at a time. Jobs and machines count from 0.

    Attributes:
        free: When each machine has finished all that it was given.
        ends: When each job that was placed ends.
        homes: The machine of each job that was placed.
        runs: The jobs of each machine's last run.
    """

    def __init__(self, durations: Sequence[int], machines: int = 3) -> None:
        self.durations = durations
        self.instance = Instance(durations, MAX_RUN, MAINTENANCE, machines)
        self.free = [0] * machines
        self.ends: dict[int, int] = {}
        self.homes: dict[int, int] = {}
        self.runs: list[list[int]] = [[] for _ in range(machines)]
        self._events: list[Event] = []

    @property
    def schedule(self) -> Schedule:
        return Schedule(self._events)

    def longest_first(self) -> list[int]:
        return sorted(range(len(self.durations)), key=lambda job: -self.durations[job])

    def first_free(self) -> int:
        return self.free.index(min(self.free))

    def fits(self, machine: int, job: int) -> bool:
        """Say whether the job needs no maintenance before it."""
        return sum(self.durations[other] for other in [*self.runs[machine], job]) <= MAX_RUN

    def ready(self, machine: int, job: int) -> int:
        """Return when the job could start next on the machine."""
        return self.free[machine] + (0 if self.fits(machine, job) else MAINTENANCE)

    def first_fit(self, machine: int, jobs: Sequence[int]) -> int:
        """Return the first of the jobs that fits the machine's run, or else the very first."""
        return next((job for job in jobs if self.fits(machine, job)), jobs[0])

    def maintain(self, machine: int, not_before: int = 0) -> None:
        start = max(self.free[machine], not_before)
        self._events.append(Event(machine + 1, "maintenance", None, start, start + MAINTENANCE))
        self.free[machine], self.runs[machine] = start + MAINTENANCE, []

    def place(self, machine: int, job: int, not_before: int = 0) -> int:
        """Add a job, after a maintenance if it needs one, and return its start."""
        if not self.fits(machine, job):
            self.maintain(machine)
        start = max(self.free[machine], not_before)
        self.free[machine] = self.ends[job] = start + self.durations[job]
        self._events.append(Event(machine + 1, "job", str(job + 1), start, self.ends[job]))
        self.runs[machine].append(job)
        self.homes[job] = machine
        return start
