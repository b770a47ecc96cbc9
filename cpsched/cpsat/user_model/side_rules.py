"""Reading a user's model for the rules and the objective that the shop solver knows.

All that is read here follows from the model, so a bound for it holds for the model too. What is not
recognised is left to CP-SAT.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from cpsched.base.cp_solver import items
from cpsched.base.limits import UNLIMITED
from cpsched.cpsat.user_model.propagators import Inequality
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.cpsat.user_model.side_resources import with_side_resources
from cpsched.rules.objectives import MAKESPAN, TARDINESS
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.validity import SIDE_RULES


class Goal(NamedTuple):
    """What the shop solver should minimise, and how that bounds the model's cost.

    If the `objective` is the tardiness, the cost is at least that of `shop` plus `rest`.
    """

    shop: ShopProblem
    objective: str
    rest: float


class SideRules:
    """The releases, deadlines, precedences, allowed machines and resources in a user's constraints.

    Variables are known by their index.
    """

    def __init__(self, line: Timeline, relaxation: Relaxation) -> None:
        self._line, self._proto, shop = line, line.model.proto, line.shop
        self._releases, self._allowed = list(shop.releases), list(shop.allowed)
        self._after: dict[int, set[int]] = {}
        self._deadlines = list(shop.deadlines)
        self.shop = shop
        """The shop with the rules that were read."""
        self._times: dict[int, tuple[int, int, int]] = {}
        """For a start or end variable: its job, and the least and most ticks to the job's end."""
        self._literals: dict[int, tuple[int, int]] = {}
        """For an `on_machine` literal: its job and its machine."""
        self._beyond_ends: dict[int, dict[int, int]] = defaultdict(dict)
        """For a variable: the jobs whose ends bound it below, each with the ticks to subtract."""
        if not SIDE_RULES.is_exact_for(shop):
            return
        for job, variables in enumerate(line.jobs):
            lengths = [shop.lengths[machine][job] for machine in shop.allowed[job]]
            self._times[variables.start.index] = job, min(lengths), max(lengths)
            self._times[variables.end.index] = job, 0, 0
            self._beyond_ends[variables.start.index][job] = max(lengths)
            self._beyond_ends[variables.end.index][job] = 0
            self._literals.update({on.index: (job, m) for m, on in enumerate(variables.on_machine)})
        always = {variables.present.index for variables in line.jobs}
        for row in relaxation.added:
            if isinstance(row, Inequality) and always.issuperset(row.conditions):
                self._read(row.expression.terms, -row.expression.offset)
        # A job's lag would also apply to a predecessor that was read, so such a job gets none.
        after = [
            sorted(self._after[job].union(earlier))
            if job in self._after and not shop.lags[job]
            else earlier
            for job, earlier in enumerate(shop.after)
        ]
        read = replace(
            shop,
            deadlines=self._deadlines,
            releases=self._releases,
            allowed=self._allowed,
            after=after,
        )
        # The shop solver needs a schedule to exist: a machine for each job, and no cycle.
        if all(read.allowed) and len(read.order) == len(after):
            self.shop = with_side_resources(read, line, relaxation.constraints)

    def goal(self, terms: list[tuple[int, Any]]) -> Goal:
        """Find a goal that bounds the cost Σ factor × variable, given as (index, factor) pairs.

        If any terms follow single jobs' ends, the goal is their weighted tardiness. Otherwise it is
        the makespan.
        """
        jobs = len(self._line.jobs)
        dues, weights, least_cost = [UNLIMITED] * jobs, [0] * jobs, 0
        for index, factor in terms:
            domain, beyond = items(self._proto.variables[index].domain), self._beyond_ends[index]
            least_cost += min(factor * domain[0], factor * domain[-1])
            if factor > 0 and factor == int(factor) and len(beyond) == 1:
                ((job, ticks),) = beyond.items()
                if not weights[job]:
                    dues[job], weights[job] = ticks + domain[0], int(factor)
        if any(weights):
            return Goal(replace(self.shop, dues=dues, weights=weights), TARDINESS, least_cost)
        return Goal(self.shop, MAKESPAN, least_cost)

    def _read(self, terms: dict[int, int], least: int) -> None:
        """Note the rule that Σ factor × variable ≥ `least` states, if the shop solver knows it."""
        owners = {self._literals.get(index, (None,))[0] for index in terms}
        if len(owners) == 1 and (job := owners.pop()) is not None:
            worth = {self._literals[index][1]: factor for index, factor in terms.items()}
            self._allowed[job] = [m for m in self._allowed[job] if worth.get(m, 0) >= least]
            return
        by_sign = {factor: index for index, factor in terms.items()}
        if len(by_sign) < len(terms) or not by_sign.keys() <= {1, -1}:
            return
        later, earlier = (self._times.get(by_sign.get(sign, -1)) for sign in (1, -1))
        # It says: later − earlier ≥ least. Either may be missing, or not be a job's time.
        if len(by_sign) == 1 and later:
            self._releases[later[0]] = max(self._releases[later[0]], least - self._lead(later))
        elif len(by_sign) == 1 and earlier:
            deadline = max(earlier[2] - least, 0)
            self._deadlines[earlier[0]] = min(self._deadlines[earlier[0]], deadline)
        elif later and earlier:
            if later[0] != earlier[0] and least >= self._lead(later) + earlier[2]:
                self._after.setdefault(later[0], set()).add(earlier[0])
        elif earlier and 1 in by_sign:
            self._beyond_ends[by_sign[1]][earlier[0]] = earlier[2] - least

    def _lead(self, time: tuple[int, int, int]) -> int:
        """Return by how much, at most, an entry of `_times` lies after its job's start."""
        job, _, before_end = time
        return 0 if before_end else self._times[self._line.jobs[job].start.index][2]
