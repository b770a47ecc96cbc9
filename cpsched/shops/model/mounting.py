"""A job's choice between keeping its family's fixture on a machine and mounting it again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.shops.model.runs import Runs
from cpsched.shops.model.variables import NO_JOB, Facts, JobVariables


class Mounting:
    """Adds how `job` gets a fixture, given the start and the length of its setup.

    It has a choice where its machine has its family, and the two ways take different times. Then
    exactly one of `keeps` and `remounts` is true, and otherwise neither.

    Attributes:
        hold: The interval in which the job holds the fixture.
    """

    def __init__(
        self, line: Runs, jobs: Sequence[JobVariables], job: int, start: IntVar, length: IntVar
    ) -> None:
        self._line, self._shop, self._jobs, self._job = line, line.shop, jobs, job
        model, new, shop = line.model, line.new, line.shop
        self.keeps = new.boolean("", self._is_kept)
        self.remounts = new.boolean("", self._is_remounted)
        own_setup = min(shop.setup_times[job], line.horizon + 1)
        model.add(length == own_setup).only_enforce_if(self.remounts)
        earliest = min([0, *(shop.machines[machine].idle_since for machine in shop.allowed[job])])
        self._since = new.integer(earliest, line.horizon, "", self._held_since)
        model.add(self._since <= start)
        model.add(self._since == start).only_enforce_if(~self.keeps)
        shortest, end, present = shop.shortest[job], jobs[job].end, jobs[job].present
        held = new.integer(shortest, max(line.horizon - earliest, shortest), "", self._held_for)
        self.hold = model.new_optional_interval_var(self._since, held, end, present, "")

    def offer(
        self,
        machine: int,
        into: Mapping[int, IntVar],
        families: Sequence[int],
        conditions: Sequence[Any],
    ) -> None:
        """Give the job its choice on a machine, and hold a kept fixture from the previous job on.

        `into` has the arc from each job that may come before it. Under the `conditions`, `families`
        are those that the machine then has.
        """
        model, idle_since = self._line.model, self._shop.machines[machine].idle_since
        sources = zip(into, families, strict=True)
        choosing = [other for other, family in sources if self._has_choice(machine, family)]
        has_choice = LinearExpr.sum([into[other] for other in choosing])
        model.add(self.keeps + self.remounts == has_choice).only_enforce_if(conditions)
        for other in choosing:
            previous_end = idle_since if other == NO_JOB else self._jobs[other].end
            model.add(self._since == previous_end).only_enforce_if([into[other], self.keeps])

    def _has_choice(self, machine: int, family: int) -> bool:
        """Whether the job can choose on a machine that has `family`."""
        shop, job = self._shop, self._job
        is_same = family == shop.families[job]
        return is_same and shop.setup(machine, family, job) != shop.setup_times[job]

    def _had_choice(self, facts: Facts) -> bool:
        """Whether the job can choose where a timetable has it."""
        if (machine := facts.machine_of(self._job)) is None:
            return False
        rules, previous = self._shop.machines[machine], facts.previous[self._job]
        family = rules.family if previous == NO_JOB else self._shop.families[previous]
        if self._job in facts.after_maintenance:
            family = rules.after_maintenance or family
        return self._has_choice(machine, family)

    def _is_remounted(self, facts: Facts) -> bool:
        start, end = facts.setups.get(self._job, (0, 0))
        return self._had_choice(facts) and end - start == self._shop.setup_times[self._job]

    def _is_kept(self, facts: Facts) -> bool:
        return self._had_choice(facts) and not self._is_remounted(facts)

    def _held_since(self, facts: Facts) -> int:
        if not self._is_kept(facts):
            return facts.setups.get(self._job, (0, 0))[0]
        idle_since = self._shop.machines[facts.runs[self._job][0]].idle_since
        return facts.ends.get(facts.previous[self._job], idle_since)

    def _held_for(self, facts: Facts) -> int:
        if self._job not in facts.runs:
            return self._shop.shortest[self._job]
        return facts.ends[self._job] - self._held_since(facts)
