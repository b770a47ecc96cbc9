"""An arc flow that ties the loads of a shop's runs to its jobs (Brandão and Pedroso 2016).

Each path from the source is a run, and as many paths end at a node as there are runs with that
load. The graph is not compressed, because its nodes must remain loads.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.base.flow_graph import SOURCE, Arc, Incidence, decompose, load_arcs
from cpsched.shops.model.runs import Runs
from cpsched.shops.timing.timetable import MAINTAIN, Timetable


def crews_work(line: Runs) -> LinearExpr:
    """Return the total length of the maintenances: one before each used run but the first."""
    later = ((machine, run) for machine, runs in enumerate(line.runs) for run in runs[1:])
    return LinearExpr.sum([line.maintenance(machine) * run.used for machine, run in later])


class LoadFlow:
    """Adds the flow to the model of `line`, so that the jobs can make up exactly its loads."""

    def __init__(self, line: Runs) -> None:
        self.model, self._line = line.model, line
        model, shop, machines = line.model, line.shop, range(len(line.runs))
        counts = Counter(sorted(shop.durations, reverse=True))
        arcs = load_arcs(counts, max(line.capacity(machine, 1) for machine in machines))
        self._flow = {arc: model.new_int_var(0, counts[arc.size], "") for arc in arcs}
        incidence = Incidence(self._flow)
        for size, count in counts.items():
            model.add(LinearExpr.sum(incidence.of_size[size]) == count)
        self._loads = [SOURCE, *sorted(incidence.entering)]
        chosen = [self._one_load(run.load) for runs in line.runs for run in runs]
        self._ending = {
            load: LinearExpr.sum(literals)
            for load, *literals in zip(self._loads, *chosen, strict=True)
        }
        """For each load, the number of runs that have it."""
        for load, amounts in incidence.entering.items():
            leaving = LinearExpr.sum(incidence.leaving[load])
            model.add(LinearExpr.sum(amounts) == leaving + self._ending[load])
        in_first_runs = sum(line.capacity(machine, 0) for machine in machines)
        if shop.crews == 1 and in_first_runs < sum(shop.durations):
            self._add_two_light_runs()

    def _one_load(self, load: IntVar) -> list[IntVar]:
        """Return a literal for each node, which is true exactly if `load` equals that node."""
        literals = [self.model.new_bool_var("") for _ in self._loads]
        self.model.add_exactly_one(literals)
        self.model.add(load == LinearExpr.weighted_sum(literals, self._loads))
        return literals

    def _add_two_light_runs(self) -> None:
        """Require that one run fits before all of the single crew's work, and another after it.

        That is implied, but the LP can use it when it is said of loads, without naming the runs.
        """
        model, line = self.model, self._line
        is_worn = any(machine.wear for machine in line.shop.machines)
        first, last = (model.new_int_var(least, self._loads[-1], "") for least in (1 - is_worn, 1))
        for load, *two in zip(
            self._loads, self._one_load(first), self._one_load(last), strict=True
        ):
            model.add(LinearExpr.sum(two) <= self._ending[load])
        model.add(first + crews_work(line) + last <= line.makespan)

    def timetable(self, values: Sequence[int]) -> Timetable:
        """Return the timetable of a solution, given the `values` of all the model's variables."""
        line, waiting = self._line, defaultdict(list)
        for job, size in enumerate(line.shop.durations):
            waiting[size].append(job)
        used = [[run for run in runs if values[run.used.index]] for runs in line.runs]
        # A run's jobs lie on a path from its load back to the source.
        backward = {
            Arc(head, tail, size): values[amount.index]
            for (tail, head, size), amount in self._flow.items()
        }
        paths = decompose(backward, (values[run.load.index] for runs in used for run in runs))
        timetable: Timetable = []
        for machine, runs in enumerate(used):
            timetable.append(tasks := [])
            time = 0
            for at in range(len(runs)):
                if at:
                    start = values[runs[at - 1].end.index]
                    tasks.append((MAINTAIN, start, time := start + line.maintenance(machine)))
                for size in next(paths):
                    tasks.append((waiting[size].pop(), time, time := time + size))
        return timetable
