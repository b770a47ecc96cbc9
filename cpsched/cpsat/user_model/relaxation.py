"""What can be propagated of a model: the user's constraints, and its shops' simple rules."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain

from cpsched.base.budget import Budget
from cpsched.base.cp_solver import outside
from cpsched.cpsat.modelled_shop import block_of
from cpsched.cpsat.user_model.domains import Affine, Contradiction, Domains, Propagator
from cpsched.cpsat.user_model.propagators import Inequality, Rectangle, Usage
from cpsched.cpsat.user_model.reading import propagators_of
from cpsched.shops.model.cost import Cost
from cpsched.shops.model.timeline import Timeline

_BEYOND_ANY_HORIZON = 2**62
_WORK_OF_READING = 3e-5  # for each constraint
_WORK_OF_A_BOUND = 3e-6


class Relaxation:
    """Reads the model that holds the shops of `lines`. Raises OutOfTime.

    Attributes:
        added: The propagators of the constraints that the user added.
        constraints: Those constraints, as the model has them.
    """

    def __init__(self, lines: Sequence[Timeline], cost: Cost, budget: Budget) -> None:
        self.lines, self.cost, self._budget = lines, cost, budget
        proto, ours = lines[0].model.proto, block_of(lines)
        self.constraints = list(outside(proto.constraints, ours.constraints, budget))
        self._shop_variables = frozenset(ours.variables)
        self.added: list[Propagator] = []
        for constraint in self.constraints:
            budget.check(_WORK_OF_READING)
            self.added += propagators_of(proto, constraint, self._shop_variables)

    @cached_property
    def usages(self) -> dict[int, list[Usage]]:
        """The demands on resources that start at an offset from one variable, by that variable."""
        usages = defaultdict(list)
        for usage in self.added:
            if isinstance(usage, Usage) and list(usage.start.terms.values()) == [1]:
                usages[next(iter(usage.start.terms))].append(usage)
        return dict(usages)

    @cached_property
    def user_starts(self) -> frozenset[int]:
        """The variables of the user's own at which a task starts to take a resource."""
        starts = (at for at, usages in self.usages.items() if any(usage.end for usage in usages))
        return frozenset(starts) - self._shop_variables

    @cached_property
    def user_options(self) -> dict[int, list[int]]:
        """For the variable at which tasks start, the user's literals on which they depend.

        Such literals choose, for example, which of several operators a job takes.
        """
        return {
            start: [
                literal
                for usage in usages
                for literal in usage.conditions
                if usage.end and max(literal, ~literal) not in self._shop_variables
            ]
            for start, usages in self.usages.items()
        }

    @cached_property
    def user_choices(self) -> frozenset[int]:
        """The user's variables that dispatching decides: starts, options and places on floors."""
        options = (max(literal, ~literal) for literal in chain(*self.user_options.values()))
        places = (each.left.terms for each in self.added if isinstance(each, Rectangle))
        return self.user_starts.union(options, *places) - self._shop_variables

    def for_dispatching(self) -> Domains | None:
        """Propagate everything, resources too. Return None if that ends in a contradiction."""
        return self._propagated(self._bounds[1], [*self.added, *self._shop_rules])

    def least_cost(self, line: Timeline, makespan: int) -> float:
        """Return a bound on the model's cost, given one on the makespan of one of its shops.

        Some job must end that late, so the bound is the least that propagation gives for any job.
        """
        least, floor = math.inf, self._cost_if_at_least(line.makespan.index, makespan)
        for job in line.jobs if makespan else ():
            least = min(least, self._cost_if_at_least(job.end.index, makespan))
            if least <= floor:
                break
        return max(least, floor) if makespan else floor

    def may_need_later_horizon(self) -> bool:
        """Return False if it is proven that no later horizon would admit another solution."""
        high = self._bounds[1].copy()
        for line in self.lines:
            times = [line.makespan, *(time for job in line.jobs for time in (job.start, job.end))]
            for variable in [*times, *(run.end for runs in line.runs for run in runs)]:
                high[variable.index] = _BEYOND_ANY_HORIZON
            for run in chain.from_iterable(line.runs):
                high[run.load.index] = _BEYOND_ANY_HORIZON
        domains = self._propagated(high, self._for_proofs)
        return domains is not None and any(
            domains.high[line.makespan.index] > line.horizon
            and any(domains.high[job.end.index] > line.horizon for job in line.jobs)
            for line in self.lines
        )

    def _cost_if_at_least(self, variable: int, value: int) -> float:
        """Return the least cost if a variable is at least `value`. That may be infinite."""
        if domains := self._proven:
            with suppress(Contradiction), domains.trial():
                domains.at_least(variable, value)
                domains.propagate()
                return self.cost.at_least(domains.low, domains.high)
        return math.inf

    @cached_property
    def _shop_rules(self) -> list[Inequality]:
        rules = []
        for rule in chain.from_iterable(map(_rules_of, self.lines)):
            self._budget.check(_WORK_OF_A_BOUND)
            rules.append(rule)
        return rules

    @cached_property
    def _bounds(self) -> tuple[list[int], list[int]]:
        """The least and the greatest value that the model declares for each variable."""
        variables, low, high = self.lines[0].model.proto.variables, [], []
        for at in range(len(variables)):
            self._budget.check(_WORK_OF_A_BOUND)
            domain = variables[at].domain
            low.append(domain[0])
            high.append(domain[len(domain) - 1])
        return low, high

    @property
    def _for_proofs(self) -> list[Propagator]:
        added = (each for each in self.added if not isinstance(each, Usage | Rectangle))
        return [*added, *self._shop_rules]

    @cached_property
    def _proven(self) -> Domains | None:
        return self._propagated(self._bounds[1], self._for_proofs)

    def _propagated(self, high: list[int], propagators: list[Propagator]) -> Domains | None:
        domains = Domains(self._bounds[0].copy(), high.copy(), propagators, self._budget)
        try:
            domains.propagate()
        except Contradiction:
            return None
        return domains


def _rules_of(line: Timeline) -> Iterator[Inequality]:
    """Yield what a shop says of each job's length, dates and machines, if the job is present."""
    shop = line.shop
    for job, variables in enumerate(line.jobs):
        start, end, present = variables.start.index, variables.end.index, variables.present.index
        lengths = [shop.lengths[machine][job] for machine in shop.allowed[job]]
        machines = {variables.on_machine[machine].index: 1 for machine in shop.allowed[job]}
        conditions = [present] if job in line.optional else []
        for machine in set(range(len(line.runs))).difference(shop.allowed[job]):
            yield Inequality(Affine({variables.on_machine[machine].index: -1}))
        for expression in (
            Affine({end: 1, start: -1}, -min(lengths)),
            Affine({start: 1, end: -1}, max(lengths)),
            Affine({start: 1}, -shop.releases[job]),
            Affine({end: -1}, shop.deadlines[job]),
            Affine({line.makespan.index: 1, end: -1}),
            Affine(machines, -1),
        ):
            yield Inequality(expression, conditions)
