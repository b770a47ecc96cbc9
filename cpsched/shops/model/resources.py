"""Resources in a model. The crews are one, and so are each family's fixtures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr

from cpsched.base.limits import MAX_PRESOLVED
from cpsched.rules.resource_ticks import JOB, MAINTENANCE, SETUP
from cpsched.rules.weighings import weighings
from cpsched.shops.model.calendars import closed_intervals
from cpsched.shops.model.runs import Runs
from cpsched.shops.model.setups import Setups
from cpsched.shops.model.variables import Facts, JobVariables


class _Demand(NamedTuple):
    """An optional interval in which so much of a resource is taken."""

    interval: IntervalVar
    amount: int | IntVar
    may_be_empty: bool = False


class _Option(NamedTuple):
    """A job's length and its amount of a resource on a machine, and its literal for that one."""

    length: int
    amount: int
    here: IntVar


def add_resources(
    line: Runs, jobs: Sequence[JobVariables] = (), setups: Setups | None = None
) -> None:
    """Keep what the maintenances, and any `jobs` and `setups`, take within each resource."""
    for at in range(len(line.shop.resources)):
        _Resource(line, at, jobs, setups).add()


class _Resource:
    """The constraints of the resource at position `at`."""

    def __init__(
        self, line: Runs, at: int, jobs: Sequence[JobVariables], setups: Setups | None
    ) -> None:
        self._line, self._model, self._shop, self._at = line, line.model, line.shop, at
        self._jobs, self._setups, self._resource = jobs, setups, line.shop.resources[at]

    def add(self) -> None:
        line, resource, jobs = self._line, self._resource, range(len(self._jobs))
        demands = [self._hold(job) for job in self._shop.holders.get(self._at, ())]
        if MAINTENANCE in resource.during:
            demands += self._of_maintenances()
        if SETUP in resource.during:
            demands += (demand for job in jobs for demand in self._of_setup(job))
        if JOB in resource.during:
            options = list(map(self._options, jobs))
            demands += (demand for job in jobs for demand in self._of_job(job, options[job]))
            self._add_loads([option for of_job in options for option in of_job])
        closed = closed_intervals(self._model, resource.hours, line.horizon)
        taken = [
            _Demand(self._model.new_fixed_size_interval_var(start, length, ""), amount)
            for start, end, amount in resource.taken
            if (length := min(end, line.horizon) - start) > 0
        ]
        # History may have taken the resource while it was closed, so the two must not add up.
        if closed:
            self._limit([*demands, *(_Demand(interval, resource.count) for interval in closed)])
        if taken or not closed:
            self._limit(demands + taken)

    def _limit(self, demands: list[_Demand]) -> None:
        """Let the `demands` take no more than the count at any moment."""
        count, intervals = self._resource.count, [demand.interval for demand in demands]
        # Unlike a cumulative, a no-overlap would also keep an empty interval out of the others.
        if all(
            isinstance(amount, int) and 2 * amount > count and not may_be_empty
            for _, amount, may_be_empty in demands
        ):
            self._model.add_no_overlap(intervals)
        else:
            self._model.add_cumulative(intervals, [demand.amount for demand in demands], count)

    def _of_maintenances(self) -> Iterator[_Demand]:
        for machine, maintenances in enumerate(self._line.maintenances):
            if self._line.maintenance(machine) and (amount := self._resource.machine_need(machine)):
                yield from (_Demand(interval, amount) for interval in maintenances)

    def _options(self, job: int) -> list[_Option]:
        shop, on_machine = self._shop, self._jobs[job].on_machine
        return [
            _Option(shop.lengths[at][job], shop.need(self._at, at, job), on_machine[at])
            for at in shop.allowed[job]
        ]

    def _of_job(self, job: int, options: list[_Option]) -> Iterator[_Demand]:
        """Yield one demand for a job, or if its amount differs, one for each of its machines."""
        variables = self._jobs[job]
        amounts = {option.amount if option.length else 0 for option in options}
        if len(amounts) == 1:
            yield from (_Demand(variables.interval, amount) for amount in amounts if amount)
            return
        for length, amount, here in options:
            if length and amount:
                there = self._model.new_optional_fixed_size_interval_var(
                    variables.start, length, here, ""
                )
                yield _Demand(there, amount)

    def _of_setup(self, job: int) -> Iterator[_Demand]:
        """Yield the demand of a job's setup, unless it takes nothing on any machine."""
        amounts = {at: self._shop.need(self._at, at, job) for at in self._shop.allowed[job]}
        if not self._setups or not (most := max(amounts.values())):
            return
        amount: int | IntVar = most
        if min(amounts.values()) < most:
            amount = self._line.new.integer(0, most, "", partial(_amount_there, job, amounts))
            literals = [self._jobs[job].on_machine[at] for at in amounts]
            self._model.add(amount == LinearExpr.weighted_sum(literals, list(amounts.values())))
        yield _Demand(self._setups.interval(job), amount)

    def _hold(self, job: int) -> _Demand:
        """Return the demand of a job on its family's fixtures."""
        interval = self._setups.mountings[job].hold if self._setups else self._jobs[job].interval
        return _Demand(interval, 1, may_be_empty=not self._shop.shortest[job])

    def _add_loads(self, options: list[_Option]) -> None:
        """Require room for the jobs' load before the makespan, under each way to weigh it.

        That is implied, but is the LP's only view of the resource. It is left out where its numbers
        would be too large for CP-SAT's proofs.
        """
        line, literals = self._line, [option.here for option in options]
        amounts = {option.amount for option in options}
        for weights, capacity in weighings(self._resource.count, amounts):
            loads = [option.length * weights[option.amount] for option in options]
            if max(sum(loads), capacity * line.horizon) <= MAX_PRESOLVED:
                self._model.add(
                    LinearExpr.weighted_sum(literals, loads) <= capacity * line.makespan
                )


def _amount_there(job: int, amounts: dict[int, int], facts: Facts) -> int:
    return amounts[facts.runs[job][0]] if job in facts.runs else 0
