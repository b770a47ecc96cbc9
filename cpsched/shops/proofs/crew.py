"""A shop whose only rule in time is the crew: the runs' loads matter, but no job's start does.

Loads alone give a bound, and an order for the crew. An arc flow then ties them to the jobs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import LinearExpr

from cpsched.base.budget import Budget
from cpsched.exact.bounds.bin_packing import fewest_runs
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.model.dominance import require_full_runs
from cpsched.shops.model.resources import add_resources
from cpsched.shops.model.runs import Runs
from cpsched.shops.model.search import ModelSearch
from cpsched.shops.model.variables import Amount
from cpsched.shops.parameters import Parameters
from cpsched.shops.proofs.arc_flow import LoadFlow, crews_work
from cpsched.shops.proofs.subsets import heaviest_runs

_Order = list[tuple[Amount, Amount]]

_PROOF = "CP-SAT on the runs' loads and the crew"
_LP = {
    "linearization_level": 2,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "cut_level": 0,
}


def close_by_loads(
    incumbent: ShopIncumbent, counts: Sequence[int], effort: float, with_flow: bool
) -> None:
    """Bound the makespan by the runs' loads, and `with_flow`, search for jobs that make them up.

    Machine i needs no more than `counts[i]` runs to do better than the best plan.
    """
    upper, line = incumbent.upper, _model_of_loads(incumbent, counts)
    rng, budget, open_orders = incumbent.rng, incumbent.budget, line.model.clone()

    def report_bound(search: ModelSearch) -> None:
        incumbent.raise_bound(int(min(search.lower, incumbent.upper, upper)), _PROOF)

    def best_loads() -> list[int] | None:
        loads = ModelSearch(open_orders, 1, rng, budget, report_bound)
        loads.raise_bound(incumbent.lower)
        loads.whole(effort, {})
        return None if incumbent.settled else loads.values

    values = best_loads()
    if incumbent.settled or not with_flow:
        return
    flow = LoadFlow(line)

    def report(search: ModelSearch) -> None:
        if search.values:
            incumbent.offer(flow.timetable(search.values), "CP-SAT")
        report_bound(search)

    search = ModelSearch(line.model, incumbent.settings.workers, rng, budget, report, _LP)
    # Loads leave the crew few orders, and the flow's LP is far stronger within one.
    for _ in range(Parameters.crew_orders):
        search.raise_bound(incumbent.lower)
        if not values or not search.part(*(order := _crew_order(line, values)), 4 * effort):
            break
        _forbid(open_orders, *order)
        open_orders.add(line.makespan < incumbent.upper)
        values = None if incumbent.settled else best_loads()
    if not incumbent.settled:
        search.whole(4 * effort, {})


def _crew_order(line: Runs, values: list[int]) -> tuple[dict[int, int], _Order]:
    """Return which runs a solution uses, by variable, and the order of its maintenances.

    The order is a list of pairs of times, of which the first is at most the second.
    """
    used = {run.used.index: values[run.used.index] for runs in line.runs for run in runs}
    is_serial = line.shop.crews == 1 and all(machine.maintenance for machine in line.shop.machines)
    maintenances = [
        (run.end, run.end + line.maintenance(machine) * is_serial)
        for machine, runs in enumerate(line.runs)
        for run, following in pairwise(runs)
        if used[following.used.index]
    ]
    maintenances.sort(key=lambda times: values[times[0].index])
    return used, [(end, start) for (_, end), (start, _) in pairwise(maintenances)]


def _forbid(model: cp_model.CpModel, used: dict[int, int], order: _Order) -> None:
    """Require other runs or another order of the maintenances than this `_crew_order`."""
    runs = [(model.get_bool_var_from_proto_index(index), value) for index, value in used.items()]
    swapped = [model.new_bool_var("") for _ in order]
    for (earlier, later), is_swapped in zip(order, swapped, strict=True):
        model.add(earlier > later).only_enforce_if(is_swapped)
    model.add_bool_or([*swapped, *(~run if value else run for run, value in runs)])


def _model_of_loads(incumbent: ShopIncumbent, counts: Sequence[int]) -> Runs:
    """Build a model of the runs with no jobs in them, whose makespan is a lower bound."""
    shop, model = incumbent.shop, cp_model.CpModel()
    line = Runs(model, shop, incumbent.upper - 1, counts, incumbent.budget)
    add_resources(line)
    require_full_runs(line)
    for machine, runs in enumerate(line.runs):
        line.require_contents(machine, [run.load for run in runs])
    longest = max(line.capacity(machine, 1) for machine in range(len(counts)))
    used = LinearExpr.sum([run.used for runs in line.runs for run in runs])
    model.add(used >= fewest_runs(Counter(shop.durations), max(longest, *shop.durations)))
    if 2 ** len(shop.durations) <= Parameters.packed_subsets:
        _limit_heaviest_runs(line, longest, incumbent.budget)
    if len(set(shop.machines)) == 1 and counts[0] > 1:
        _number_machines_by_first_visit(line)
    if shop.crews == 1:
        _add_length_of_crews_work(line)
    model.add(line.makespan >= incumbent.lower)
    model.minimize(line.makespan)
    return line


def _limit_heaviest_runs(line: Runs, capacity: int, budget: Budget) -> None:
    """Limit the load of any few runs to what the jobs can make up, as they rarely fill a run."""
    model, runs = line.model, [run for machine_runs in line.runs for run in machine_runs]
    most = heaviest_runs(line.shop.durations, capacity, len(runs), budget)
    used, total = model.new_int_var(0, len(runs), ""), sum(line.shop.durations)
    model.add(used == LinearExpr.sum([run.used for run in runs]))
    for few in range(1, len(runs)):
        limits = [most[few][max(count - few, 0)] for count in range(len(runs) + 1)]
        if min(load for load in [*limits, total] if load >= 0) < min(few * capacity, total):
            model.add_element(used, limits, limit := model.new_int_var(0, total, ""))
            # The heaviest weigh at most a threshold each, plus what exceeds it.
            threshold, *excess = (model.new_int_var(0, capacity, "") for _ in range(len(runs) + 1))
            for run, beyond in zip(runs, excess, strict=True):
                model.add(run.load <= threshold + beyond)
            model.add(few * threshold + LinearExpr.sum(excess) <= limit)


def _number_machines_by_first_visit(line: Runs) -> None:
    """Break the symmetry of identical machines: the crew first visits them in their order."""
    apart = line.maintenance(0) * (line.shop.crews == 1)
    for earlier, later in pairwise(line.runs):
        line.model.add_implication(later[1].used, earlier[1].used)
        line.model.add(earlier[0].end + apart * later[1].used <= later[0].end)


def _add_length_of_crews_work(line: Runs) -> None:
    """Require time for one run before all of the single crew's work, and for one after it.

    That is implied, but CP-SAT hardly finds it.
    """
    model, horizon = line.model, line.horizon
    first, done = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
    model.add_min_equality(first, [runs[0].end for runs in line.runs])
    closers = []
    for machine, runs in enumerate(line.runs):
        for at, run in enumerate(runs[1:], start=1):
            closers.append(is_last := model.new_bool_var(""))
            model.add_implication(is_last, run.used)
            model.add(line.begin(machine, at) <= done).only_enforce_if(run.used)
            model.add(line.begin(machine, at) == done).only_enforce_if(is_last)
            model.add(done + run.load <= line.makespan).only_enforce_if(is_last)
    model.add(first + crews_work(line) <= done)
    model.add(done <= line.makespan)
    model.add_at_most_one(closers)
    for runs in line.runs:
        for second in runs[1:2]:
            model.add_bool_or([*closers, ~second.used])
