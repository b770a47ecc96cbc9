"""The assignment model: how many jobs of each duration go into each run of each machine."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.base.budget import Budget
from cpsched.cpsat.formulations.frame import Frame
from cpsched.exact.layout import Run
from cpsched.problem import Problem


class RunSlot(NamedTuple):
    """The variables of one optional run. `counts` has its number of jobs of each duration."""

    used: IntVar
    load: IntVar
    counts: dict[int, IntVar]


class AssignmentModel(Frame):
    """A `Frame` with a slot for each run that a machine may need."""

    solver_parameters: ClassVar[dict[str, Any]] = {
        **Frame.solver_parameters,
        "use_objective_lb_search": True,  # aiming near the lower bound gets away from H's run count
    }

    def __init__(self, problem: Problem, lower: int, upper: int, budget: Budget) -> None:
        super().__init__(problem, lower, upper, budget)
        self.slots = [self._add_slots(machine) for machine in range(len(self.loads))]

    def _add_slots(self, machine: int) -> list[RunSlot]:
        """Add a machine's slots: the heaviest first, and no two used ones that fit into one."""
        model = self.model
        slots = [
            self._add_slot(f"m{machine + 1}_r{run + 1}") for run in range(self.run_caps[machine])
        ]
        model.add(slots[0].used == 1)
        model.add(self.run_counts[machine] == LinearExpr.sum([slot.used for slot in slots]))
        model.add(self.loads[machine] == LinearExpr.sum([slot.load for slot in slots]))
        for size, count in self.job_counts[machine].items():
            self.budget.check()
            model.add(count == LinearExpr.sum([slot.counts[size] for slot in slots]))
        for heavier, lighter in pairwise(slots):
            model.add(heavier.used >= lighter.used)
            model.add(heavier.load >= lighter.load)
            model.add(heavier.load + lighter.load >= (self.capacity + 1) * lighter.used)
        return slots

    def _add_slot(self, name: str) -> RunSlot:
        self.budget.check()
        model, capacity = self.model, self.capacity
        used = model.new_bool_var(f"used_{name}")
        load = model.new_int_var(0, capacity, f"load_{name}")
        counts = {
            size: model.new_int_var(0, min(count, capacity // size), f"jobs_{name}_p{size}")
            for size, count in self.problem.counts.items()
        }
        model.add(load == LinearExpr.weighted_sum(list(counts.values()), list(counts)))
        model.add(load <= capacity * used)
        return RunSlot(used, load, counts)

    def _hint_runs(self, machine: int, runs: list[Run]) -> None:
        for number, slot in enumerate(self.slots[machine]):
            self.budget.check()
            run = runs[number] if number < len(runs) else []
            self.model.add_hint(slot.used, int(bool(run) or not number))
            self.model.add_hint(slot.load, sum(run))
            counts = Counter(run)
            for size, variable in slot.counts.items():
                self.model.add_hint(variable, counts[size])

    def _runs(self, machine: int, values: Sequence[int]) -> list[Run]:
        return [
            [size for size, count in slot.counts.items() for _ in range(values[count.index])]
            for slot in self.slots[machine]
            if values[slot.load.index]
        ]
