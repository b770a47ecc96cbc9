"""What the tests of the models and of the plug-in share."""

import math
from functools import cache

from hypothesis import strategies as st
from ortools.sat.python import cp_model

from cpsched import Event, Schedule
from tests.exhaustive import instances


def solved(model, **parameters):
    """The solver with a proven optimum, or None if the model has no solution."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), solver.solution_info()
    return solver if status == cp_model.OPTIMAL else None


def hinted_solution(model):
    """Fails unless the hint gives every variable one value, and those values are a solution."""
    assert sorted(model.proto.solution_hint.vars) == list(range(len(model.proto.variables)))
    solver = solved(model, fix_variables_to_their_hinted_value=True)
    assert solver, "the hint is infeasible"
    return solver


@st.composite
def schedules(draw):
    """An instance and any feasible schedule of it: with idle time and needless maintenance."""
    instance = draw(instances(max_jobs=7))
    events, clock, worn = [], [0] * instance.machines, [None] * instance.machines
    for name, duration in draw(st.permutations(list(instance.jobs.items()))):
        machine = draw(st.integers(0, instance.machines - 1))
        steps = [("job", name, duration)]
        work = worn[machine]
        if work is not None and (work + duration > instance.max_run or draw(st.booleans())):
            steps, work = [("maintenance", None, instance.maintenance), *steps], 0
        worn[machine] = (work or 0) + duration
        for kind, job, length in steps:
            start = clock[machine] + draw(st.sampled_from([0, 0, 3]))
            clock[machine] = start + length
            events.append(Event(machine + 1, kind, job, start, clock[machine]))
    return instance, Schedule(events)


def best_with_side_constraints(
    instance, *, crew=False, releases=(), deadlines=(), pairs=(), eligible=(), combine=max
):
    """Tries every order of the jobs, every machine for each, and a maintenance or none before it.

    Returns the least `combine` of the jobs' ends, or None if there is no schedule.
    """
    jobs, releases, deadlines = instance.jobs, dict(releases), dict(deadlines)
    eligible, awaited = dict(eligible), {before for before, _ in pairs}

    @cache
    def best(done, machines, crew_free):
        ends, least = dict(done), 0 if len(done) == len(jobs) else math.inf
        for name in jobs.keys() - ends.keys():
            waits = [ends.get(before, math.inf) for before, after in pairs if after == name]
            for m in eligible.get(name, range(instance.machines)):
                free, worn = machines[m]
                rested = max(free, crew_free) + instance.maintenance
                for ready, work, busy in [(free, worn, crew_free), (rested, 0, rested * crew)]:
                    end = max(ready, releases.get(name, 0), *waits) + jobs[name]
                    work += jobs[name]
                    if work <= instance.max_run and end <= deadlines.get(name, 10**9):
                        state = (*machines[:m], (end, work), *machines[m + 1 :])
                        rest = best(done | {(name, end * (name in awaited))}, state, busy)
                        least = min(least, combine([end, rest]))
        return least

    least = best(frozenset(), ((0, 0),) * instance.machines, 0)
    return None if least == math.inf else least
