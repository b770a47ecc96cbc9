"""Choosing among plans of one value: a short search in which no job may come to cost more."""

from __future__ import annotations

from dataclasses import replace

from cpsched.base.budget import Budget
from cpsched.base.limits import UNLIMITED
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.incumbent import ShopIncumbent, ends_of, makespan_of
from cpsched.shops.search.forms import new_chain
from cpsched.shops.search.left_shift import left_shifted
from cpsched.shops.search.objectives import costs_of, dues_for, style_of
from cpsched.shops.search.parameters import SearchParameters
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.timing.timetable import Timetable

TIE_BREAKING_SECONDS = 0.1
"""How far tie-breaking may go beyond the budget."""


def with_ties_broken(incumbent: ShopIncumbent, is_long: bool) -> Timetable:
    """Return the best plan by `_rank` that a short search finds from the incumbent's.

    It minimises the makespan, with each job's `_latest_ends` as its deadline. The long form of the
    search is meant for compiled code.
    """
    timetable, jobs = left_shifted(incumbent), len(incumbent.shop.durations)
    most = (
        SearchParameters.tie_breaking_jobs if is_long else SearchParameters.short_tie_breaking_jobs
    )
    if not 0 < jobs <= most:
        return timetable
    searched = SearchedShop(incumbent.shop)
    start = searched.retimed(timetable)
    makespan, latest = makespan_of(start), _latest_ends(searched.shop, incumbent.objective, start)
    held = replace(searched.shop, deadlines=latest)
    style = replace(style_of(held, MAKESPAN), waste=0, most_penalty=2)
    costs = costs_of(held, MAKESPAN, style, incumbent.homes)
    fee = makespan + 1 if incumbent.homes else 0  # staying counts for more than any makespan
    # A deadline outweighs all else. Pieces, maintenances and waiting cost ever less, as in `_rank`.
    costs.jobs["drift"] = [0.01 / jobs] * jobs
    costs.control.update(fee=fee, per_move=fee, per_overrun=1000 * (fee + 1), has_extras=True)
    hot = SearchParameters.tie_breaking_heat * costs.unit
    costs.control.update(per_piece=hot / 3, per_maintenance=hot / 300, goal=-1)
    chain = new_chain(searched)
    chain.load(start, costs, incumbent.settings.seed)
    short_work, budget = SearchParameters.first_cooling, incumbent.budget
    work = short_work * SearchParameters.slowdown if is_long else short_work
    work = min(work, SearchParameters.tie_breaking_per_pair * jobs**2)
    if incumbent.settings.work_limit < UNLIMITED and not budget.cancelled:
        # No clock may cut it short, so it must be bearable uncompiled.
        budget, work = Budget(), min(work, 10 * short_work)
    else:
        seconds = min(budget.remaining, SearchParameters.longest_tie_breaking)
        budget = Budget(seconds + TIE_BREAKING_SECONDS)
    for heat in 1, 0.3, 0.1, 0:
        chain.run(work // 4, hot * heat, budget)
    trial = left_shifted(incumbent, incumbent.scheduler.timetable(chain.best_steps()))
    return min(timetable, trial, key=lambda plan: _rank(incumbent, plan))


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


def _rank(incumbent: ShopIncumbent, timetable: Timetable) -> tuple[int, ...]:
    """Return a plan's sort key.

    After its score come few jobs moved, an early finish, few pieces, few tasks and little waiting.
    """
    tasks = [(job, at, end) for at, listed in enumerate(timetable) for job, _, end in listed]
    homes, ends = incumbent.homes, [end for job, _, end in tasks if job >= 0]
    moved = {job for job, at, _ in tasks if homes and job >= 0 and homes[job] not in (at, -1)}
    return *incumbent.score_of(timetable), len(moved), max(ends), len(ends), len(tasks), sum(ends)
