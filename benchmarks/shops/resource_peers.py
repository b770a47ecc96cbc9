"""PyJobShop's statement of a shop whose jobs need resources."""

from __future__ import annotations

from benchmarks.shops.race_peers import Starts
from cpsched.rules.features import Validity
from cpsched.rules.objectives import MAKESPAN
from cpsched.rules.resource_ticks import JOB
from cpsched.rules.ticks import ShopProblem

_STATED = Validity(
    "resources needs speed machine_durations allowed releases dues weights after lags"
)


def can_state(shop: ShopProblem) -> bool:
    """Return whether `with_pyjobshop_resources` keeps all the shop's rules."""
    are_plain = all(each.during == {JOB} and each.hours.always for each in shop.resources)
    return are_plain and _STATED.is_exact_for(shop)


def with_pyjobshop_resources(
    shop: ShopProblem, objective: str, seconds: float, workers: int
) -> Starts:
    """Solve for the makespan or the tardiness, with a mode for each of a job's machines.

    A mode takes its machine and the job's amounts of the renewable resources there.
    """
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in shop.machines]
    renewables = [model.add_renewable(resource.count) for resource in shop.resources]
    if objective == MAKESPAN:
        tasks = [model.add_task(earliest_start=release) for release in shop.releases]
        model.set_objective(weight_makespan=1)
    else:
        rules = zip(shop.weights, shop.releases, shop.dues, strict=True)
        tasks = [model.add_task(model.add_job(w, ready, due_date=due)) for w, ready, due in rules]
        model.set_objective(weight_total_tardiness=1)
    for job, task in enumerate(tasks):
        for at in shop.allowed[job]:
            needs = shop.needs_of(JOB, at, job)
            taken = [machines[at], *(renewables[need.resource] for need in needs)]
            model.add_mode(
                task, taken, shop.lengths[at][job], [0, *(need.amount for need in needs)]
            )
        for earlier in shop.after[job]:
            model.add_end_before_start(tasks[earlier], task, shop.lags[job])
    best = model.solve(time_limit=seconds, display=False, num_workers=workers).best
    return [(task.start, job, min(task.resources)) for job, task in enumerate(best.tasks)]
