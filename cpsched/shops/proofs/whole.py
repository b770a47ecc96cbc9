"""The stage of a shop's solve in which CP-SAT searches the whole shop."""

from __future__ import annotations

from ortools.sat.python.cp_model import CpModel

from cpsched.rules.objectives import MAKESPAN
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.incumbent import ShopIncumbent, is_job_shop
from cpsched.shops.model.by_literal import ByLiteral
from cpsched.shops.model.dominance import break_machine_symmetry, require_full_runs
from cpsched.shops.model.objectives import value_under
from cpsched.shops.model.preemptive import Preemptive
from cpsched.shops.model.search import ModelSearch
from cpsched.shops.model.shift_loads import add_shift_loads
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.validity import FULL_RUNS, SHIFT_LOADS, are_interchangeable
from cpsched.shops.parameters import Parameters
from cpsched.shops.timing.timetable import Step, Timetable, steps_of

_SOURCE = "CP-SAT"


def close_with_cp_sat(
    incumbent: ShopIncumbent,
    shop: ShopProblem,
    jobs: list[int],
    horizon: int,
    counts: list[int],
    effort: float,
    workers: int,
) -> ModelSearch:
    """Search `shop`, the part of the incumbent's with these `jobs`, for a better value.

    `horizon` and `counts` size the `Timeline`. Plans and bounds go to the incumbent, and the search
    is returned.
    """
    model, upper, is_routed = CpModel(), incumbent.upper, is_job_shop(incumbent)
    membership = Preemptive if shop.resumable else ByLiteral
    line = Timeline(model, shop, horizon, counts, membership, incumbent.budget)
    if FULL_RUNS.is_exact_for(shop):
        require_full_runs(line)
    if are_interchangeable(shop):
        break_machine_symmetry(line)
    if incumbent.objective == MAKESPAN and SHIFT_LOADS.covers(shop):
        for at, closed in enumerate(line.closed):
            if 0 < len(closed) <= Parameters.loaded_shifts:
                add_shift_loads(line, at, incumbent.lower)
    value = value_under(line, incumbent.objective)
    model.add_linear_constraint(value, incumbent.lower, upper - 1)
    model.minimize(value)

    def report(search: ModelSearch) -> None:
        if search.values:
            incumbent.offer(_completed(incumbent, jobs, line.timetable(search.values)), _SOURCE)
        incumbent.raise_bound(int(min(search.lower, upper)), _SOURCE)

    # The LP knows little of a sum of ends or of a routing, so a lone worker does better without it.
    needs_lp = incumbent.objective == MAKESPAN and not is_routed
    lone = {} if workers > 1 or needs_lp else {"linearization_level": 0}
    search = ModelSearch(model, workers, incumbent.rng, incumbent.budget, report, lone)
    hint: dict[int, int] = {}
    if is_routed:
        # The best plan is too long to be a solution, but it steers the search to those near it.
        hint.update(line.new.values(incumbent.plan))
        if len(jobs) > Parameters.provable_jobs:
            search.raise_bound(incumbent.lower)
            _rule_out_short_makespans(search, line, effort * Parameters.refutation_share)
    if not incumbent.settled:
        search.whole(effort, hint)
    return search


def _rule_out_short_makespans(search: ModelSearch, line: Timeline, effort: float) -> None:
    """Raise the bound by refuting the lower half of the gap, for as long as `effort` does that.

    Without an LP, a search from above raises no bound until it has finished.
    """
    while (gap := int(min(search.upper, line.horizon + 1) - search.lower)) > 1:
        most = int(search.lower) + gap // 2
        if not search.part({}, [(line.makespan, most)], effort):
            return
        search.raise_bound(min(most + 1, search.upper))


def _completed(incumbent: ShopIncumbent, jobs: list[int], part: Timetable) -> Timetable:
    """Extend the timetable of some `jobs` to the whole shop, with the other jobs last.

    It is timed anew for that, which may lose a clever preemption or window.
    """
    shop, known = incumbent.shop, set(jobs)
    if len(jobs) == len(shop.durations):
        return part
    named = [[(job if job < 0 else jobs[job], a, b) for job, a, b in tasks] for tasks in part]
    rest = [Step(job, shop.allowed[job][0]) for job in shop.order if job not in known]
    return incumbent.scheduler.timetable([*steps_of(shop, named), *rest])
