"""Choosing among plans of one value, by short searches in which no job may come to cost more."""

from __future__ import annotations

from dataclasses import replace

from cpsched.base.budget import Budget
from cpsched.base.limits import UNLIMITED
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN, TARDINESS
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.incumbent import ShopIncumbent, ends_of, makespan_of
from cpsched.shops.search.forms import form_for, new_chain
from cpsched.shops.search.left_shift import left_shifted
from cpsched.shops.search.objectives import CostModel, costs_of, dues_for, style_of
from cpsched.shops.search.parameters import SearchParameters, TieBreaking
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.timing.timetable import SETUP, Timetable


def with_ties_broken(
    incumbent: ShopIncumbent, has_searched: bool, reserved: float = 0
) -> Timetable:
    """Return the best plan by `_rank` that short searches find from the incumbent's.

    `has_searched` says whether the solve has asked for the compiled search. So many seconds have
    been `reserved` beyond the budget.
    """
    timetable, jobs = left_shifted(incumbent), len(incumbent.shop.durations)
    if not 0 < jobs <= TieBreaking.most_jobs:
        return timetable
    breaker = _TieBreaker(incumbent, timetable, has_searched, reserved)
    if _disturbed(incumbent, timetable):
        breaker.disturb_fewer_jobs()
    # A replan that disturbs nothing has the setups that it had.
    is_free_to_change = not incumbent.earlier or _disturbed(incumbent, breaker.best)
    if is_free_to_change and _setup_times(breaker.best):
        breaker.shorten_setups()
    breaker.finish_sooner()
    return breaker.best


class _TieBreaker:
    """Improves the plan `best` by one criterion after another.

    Each is one cooling, with each job's `_latest_ends` as its deadline, and with a price on the
    criteria before it that no gain outweighs.
    """

    def __init__(
        self, incumbent: ShopIncumbent, best: Timetable, has_searched: bool, reserved: float
    ) -> None:
        self._incumbent, self._has_searched, self.best = incumbent, has_searched, best
        self._searched, self._jobs = SearchedShop(incumbent.shop), len(incumbent.shop.durations)
        budget = incumbent.budget
        self._is_counted = incumbent.settings.work_limit < UNLIMITED and not budget.cancelled
        if self._is_counted:
            # Counted work must not depend on the clock, unless the time limit is reached.
            self._budget = Budget(budget.remaining + TieBreaking.overtime)
            self._most_work = max(
                budget.work_left * SearchParameters.work_per_second / 2, TieBreaking.bearable_work
            )
        else:
            seconds = min(
                budget.remaining + reserved * (not budget.cancelled), TieBreaking.most_seconds
            )
            self._budget = Budget(seconds + TieBreaking.overtime)
            self._most_work = self._budget.remaining * SearchParameters.work_per_second / 3

    def disturb_fewer_jobs(self) -> None:
        start, costs = self._start_and_costs(TARDINESS)
        costs.control.update(fee=costs.unit, per_move=1)
        hot, cold = (share * costs.unit for share in TieBreaking.disturbance_heat)
        self._cool(start, costs, hot, cold, self._long_work())
        if self._jobs <= TieBreaking.tiny_jobs:
            self._trade_delays()

    def _trade_delays(self) -> None:
        """Seek a plan of equal value that disturbs fewer jobs, though some job may cost more."""
        shop, objective = self._searched.shop, self._incumbent.objective
        style, earlier = style_of(shop, objective), self._incumbent.earlier
        costs = costs_of(shop, objective, style, earlier, move_cost=0.5 / self._jobs)
        costs.control.update(fee=costs.unit / 4, goal=-1)
        work = min(SearchParameters.first_cooling, self._most_work)
        self._cool(self._searched.retimed(self.best), costs, costs.unit, costs.unit / 20, work)

    def shorten_setups(self) -> None:
        start, costs = self._start_and_costs(TARDINESS)
        setups = _setup_times(start) or [0]
        self._hold_disturbance(costs, sum(setups) + 1)
        costs.control.update(per_setup=1, goal=-1)
        costs.jobs["drift"] = [drift * TieBreaking.setup_drift for drift in costs.jobs["drift"]]
        hot, cold = (share * sum(setups) / len(setups) for share in TieBreaking.setup_heat)
        self._cool(start, costs, hot, cold, self._long_work())

    def finish_sooner(self) -> None:
        """Lower the makespan. Pieces, maintenances and waiting cost ever less, as in `_rank`."""
        if not self._has_searched and self._jobs > TieBreaking.most_uncompiled_jobs:
            return
        start, costs = self._start_and_costs(MAKESPAN)
        per_setup = TieBreaking.held_setup * bool(_setup_times(start))
        self._hold_disturbance(costs, (makespan_of(start) + 1) * (1 + per_setup))
        hot = TieBreaking.makespan_heat * costs.unit
        costs.jobs["drift"] = [0.01 / self._jobs] * self._jobs
        costs.control.update(per_setup=per_setup, per_piece=hot / 3, per_maintenance=hot / 300)
        costs.control.update(per_overrun=1000 * (costs.control["fee"] + per_setup + 1), goal=-1)
        self._cool(start, costs, hot, hot / 30, self._short_work())

    def _start_and_costs(self, objective: str) -> tuple[Timetable, CostModel]:
        """Return the best plan as it is searched, and costs with the moves for `objective`.

        Under TARDINESS nothing costs but the deadlines, since there are no due dates.
        """
        incumbent, shop = self._incumbent, self._searched.shop
        start = self._searched.retimed(self.best)
        latest = _latest_ends(shop, incumbent.objective, start)
        held = replace(shop, deadlines=latest, dues=(), weights=())
        style = replace(style_of(held, objective), waste=0, most_penalty=2, sorts=False)
        costs = costs_of(held, objective, style, incumbent.earlier)
        costs.control.update(counts_order=bool(incumbent.earlier), has_extras=True)
        costs.control.update(per_overrun=TieBreaking.overrun, checks_dues=False)
        return start, costs

    def _hold_disturbance(self, costs: CostModel, fee: float) -> None:
        """In a replan, charge so much for a disturbed job that no other gain is worth one."""
        fee *= bool(self._incumbent.earlier)
        costs.control.update(fee=fee, per_move=fee)

    def _short_work(self) -> float:
        """Return the work for a cooling that no user should have to wait for."""
        most = TieBreaking.short_work if self._has_searched else SearchParameters.first_cooling
        return min(most, TieBreaking.short_work_per_pair * self._jobs**2, self._most_work)

    def _long_work(self) -> float:
        """Return the work for a long cooling if there is time for one, and load its code."""
        has_time = self._has_searched or self._budget.remaining > TieBreaking.loading_seconds
        if self._jobs <= TieBreaking.tiny_jobs or not has_time or not self._searched.may_compile:
            return self._short_work()
        self._has_searched = True
        if not form_for(self._searched.shop).code.get(self._budget) and not self._is_counted:
            return SearchParameters.first_cooling
        work = min(TieBreaking.long_work_per_pair * self._jobs**2, TieBreaking.long_work)
        return min(work, self._most_work)

    def _cool(
        self, start: Timetable, costs: CostModel, hot: float, cold: float, work: float
    ) -> None:
        """Cool a chain from `start`, and keep its best plan if that ranks better."""
        incumbent, chain, slices = self._incumbent, new_chain(self._searched), TieBreaking.slices
        chain.load(start, costs, incumbent.settings.seed)
        # A solve that is out of time cuts the cooling short, so it falls by the clock too.
        seconds = self._budget.remaining / 2
        began, done = self._budget.elapsed, 0
        while done <= slices and not chain.control.is_halted:
            temperature = hot + (cold - hot) * done / (slices - 1) if done < slices else 0
            chain.run(int(work // slices) + 1, temperature, self._budget)
            by_clock = int(slices * (self._budget.elapsed - began) / seconds) if seconds else slices
            done = max(done + 1, by_clock)
        trial = left_shifted(incumbent, incumbent.scheduler.timetable(chain.best_steps()))
        self.best = min(self.best, trial, key=lambda plan: _rank(incumbent, plan))


def _latest_ends(shop: ShopProblem, objective: str, timetable: Timetable) -> list[int]:
    """Return how late each job may end without costing more, or missing its deadline by more."""
    dues, latest, makespan = dues_for(shop, objective), [], makespan_of(timetable)
    for job, end in sorted(ends_of(timetable).items()):
        due = dues[job]
        if objective == MAKESPAN:
            due = makespan
        elif not shop.weights[job] or (objective == LATE_JOBS and end > due):
            due = UNLIMITED
        latest.append(max(end, min(due, shop.deadlines[job])))
    return latest


def _disturbed(incumbent: ShopIncumbent, timetable: Timetable) -> int:
    return incumbent.earlier.disturbed(timetable) if incumbent.earlier else 0


def _setup_times(timetable: Timetable) -> list[int]:
    return [end - start for tasks in timetable for job, start, end in tasks if job == SETUP]


def _rank(incumbent: ShopIncumbent, timetable: Timetable) -> tuple[int, ...]:
    """Return a plan's sort key.

    After its score come few disturbed jobs, little setup time, an early finish, few pieces, few
    tasks and little waiting.
    """
    ends = [end for tasks in timetable for job, _, end in tasks if job >= 0]
    changes = _disturbed(incumbent, timetable), sum(_setup_times(timetable))
    tidiness = max(ends), len(ends), sum(map(len, timetable)), sum(ends)
    return *incumbent.score_of(timetable), *changes, *tidiness
