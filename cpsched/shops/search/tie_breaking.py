"""Choosing among plans of one value: a short search in which no job may cost more than now."""

from __future__ import annotations

from dataclasses import replace

from cpsched.base.budget import Budget
from cpsched.base.limits import UNLIMITED
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.incumbent import ShopIncumbent, ends_of, makespan_of
from cpsched.shops.search.chain import METROPOLIS, Chain
from cpsched.shops.search.left_shift import left_shifted
from cpsched.shops.search.objectives import costs_of, dues_for, style_of
from cpsched.shops.search.parameters import Parameters
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.timing.timetable import Timetable

TIE_BREAKING_SECONDS = 0.1
"""How far it may go beyond the budget."""
_LONGEST_SECONDS = 0.5  # only uncompiled code would take longer


def with_ties_broken(incumbent: ShopIncumbent, is_long: bool) -> Timetable:
    """A long one is meant for compiled code."""
    timetable, jobs = left_shifted(incumbent), len(incumbent.shop.durations)
    if not 0 < jobs <= (Parameters.tie_breaking_jobs if is_long else 100):
        return timetable
    searched = SearchedShop(incumbent.shop)
    start = searched.retimed(timetable)
    makespan, latest = makespan_of(start), _latest_ends(searched.shop, incumbent.objective, start)
    held = replace(searched.shop, deadlines=latest)
    style = replace(style_of(held, MAKESPAN), hot=0.03, waste=0, most_penalty=2)
    costs = costs_of(held, MAKESPAN, style, incumbent.homes)
    fee = makespan + 1 if incumbent.homes else 0  # staying counts for more than any makespan
    costs.jobs["drift"] = [0.01 / jobs] * jobs
    costs.control.update(fee=fee, per_move=fee, per_overrun=1000 * (fee + 1), has_extras=True)
    costs.control.update(per_piece=costs.hot / 3, per_stop=costs.hot / 300, goal=-1)
    chain = Chain(searched, bool(METROPOLIS.function))
    chain.load(start, costs, incumbent.settings.seed)
    work = min(100 * jobs**2, Parameters.first_cooling * Parameters.slowdown**is_long)
    if incumbent.settings.work_limit < UNLIMITED and not incumbent.budget.cancelled:
        budget, work = Budget(), min(work, 10 * Parameters.first_cooling)  # no clock may cut it
    else:
        budget = Budget(TIE_BREAKING_SECONDS + min(incumbent.budget.remaining, _LONGEST_SECONDS))
    for heat in 1, 0.3, 0.1, 0:
        chain.run(work // 4, costs.hot * heat, budget)
    trial = left_shifted(incumbent, incumbent.scheduler.timetable(chain.best_steps()))
    return min(timetable, trial, key=lambda it: _rank(incumbent, it))


def _latest_ends(shop: ShopProblem, objective: str, timetable: Timetable) -> list[int]:
    dues, latest, makespan = dues_for(shop, objective), [], makespan_of(timetable)
    for job, end in sorted(ends_of(timetable).items()):
        due = dues[job]
        if objective == MAKESPAN:
            due = makespan
        elif not shop.weights[job] or (objective == LATE_JOBS and end > due):
            due = UNLIMITED
        latest.append(max(end, min(due, shop.deadlines[job])))
    return latest


def _rank(incumbent: ShopIncumbent, timetable: Timetable) -> tuple[int, ...]:
    """The value; then few jobs moved, an early finish, few pieces and tasks, little waiting."""
    pieces = [(job, at, end) for at, own in enumerate(timetable) for job, _, end in own if job >= 0]
    homes, ends = incumbent.homes, [end for _, _, end in pieces]
    moved = len({job for job, at, _ in pieces if homes and homes[job] not in (at, -1)})
    sizes = max(ends), len(ends), sum(map(len, timetable)), sum(ends)
    return *incumbent.score_of(timetable), moved, *sizes
