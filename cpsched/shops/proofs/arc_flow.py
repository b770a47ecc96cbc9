"""An arc flow that ties the runs' loads to jobs, as in Brandão and Pedroso (2016).

Each path from node 0 is a run, and as many paths end at a node as there are runs with that load.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.shops.model.runs import Runs
from cpsched.shops.timing.timetable import MAINTAIN, Timetable


def crews_work(line: Runs) -> LinearExpr:
    later = ((at, run) for at, runs in enumerate(line.runs) for run in runs[1:])
    return LinearExpr.sum([line.maintenance(at) * run.used for at, run in later])


class LoadFlow:
    def __init__(self, line: Runs) -> None:
        self.model, self._line = line.model, line
        model, shop = line.model, line.shop
        capacity = max(line.capacity(machine, 1) for machine in range(len(shop.machines)))
        self._entering: dict[int, dict[int, IntVar]] = defaultdict(dict)
        leaving: dict[int, list[IntVar]] = defaultdict(list)
        for size, count in sorted(Counter(shop.durations).items(), reverse=True):
            steps = range(0, min(count * size, capacity), size)
            tails = {load + step for load in [0, *self._entering] for step in steps}
            arcs = {
                at: model.new_int_var(0, count, "") for at in sorted(tails) if at + size <= capacity
            }
            model.add(LinearExpr.sum(list(arcs.values())) == count)
            for tail, arc in arcs.items():
                leaving[tail].append(arc)
                self._entering[tail + size][size] = arc
        self._loads = [0, *sorted(self._entering)]
        runs = [run for runs in line.runs for run in runs]
        chosen = [self._one_load(run.load) for run in runs]
        self._ending = {
            load: LinearExpr.sum(it) for load, *it in zip(self._loads, *chosen, strict=True)
        }
        for load, arcs in self._entering.items():
            model.add(
                LinearExpr.sum(list(arcs.values()))
                == LinearExpr.sum(leaving[load]) + self._ending[load]
            )
        if shop.crews == 1 and sum(line.capacity(at, 0) for at in range(len(shop.machines))) < sum(
            shop.durations
        ):
            self._add_two_light_runs()

    def _one_load(self, load: IntVar) -> list[IntVar]:
        literals = [self.model.new_bool_var("") for _ in self._loads]
        self.model.add_exactly_one(literals)
        self.model.add(load == LinearExpr.weighted_sum(literals, self._loads))
        return literals

    def _add_two_light_runs(self) -> None:
        """The crew's work lies between two runs. Said without naming them, the LP can use that."""
        model, line = self.model, self._line
        is_worn = any(machine.wear for machine in line.shop.machines)
        first, last = (model.new_int_var(least, self._loads[-1], "") for least in (1 - is_worn, 1))
        for load, *two in zip(
            self._loads, self._one_load(first), self._one_load(last), strict=True
        ):
            model.add(LinearExpr.sum(two) <= self._ending[load])
        model.add(first + crews_work(line) + last <= line.makespan)

    def timetable(self, values: Sequence[int]) -> Timetable:
        left = {
            (at, size): values[arc.index]
            for at, it in self._entering.items()
            for size, arc in it.items()
        }

        def path(load: int) -> list[int]:
            sizes = []
            while load:
                sizes.append(
                    size := next(size for size in self._entering[load] if left[load, size])
                )
                left[load, size] -= 1
                load -= size
            return sizes

        line, waiting = self._line, defaultdict(list)
        for job, size in enumerate(line.shop.durations):
            waiting[size].append(job)
        timetable: Timetable = []
        for machine, runs in enumerate(line.runs):
            timetable.append(tasks := [])
            time = 0
            for at, run in enumerate(run for run in runs if values[run.used.index]):
                if at:
                    stop = values[runs[at - 1].end.index]
                    tasks.append((MAINTAIN, stop, time := stop + line.maintenance(machine)))
                for size in path(values[run.load.index]):
                    tasks.append((waiting[size].pop(), time, time := time + size))
        return timetable
