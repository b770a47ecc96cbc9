"""Greedy: each batch goes, whole, to the machine that would then end earliest."""

from __future__ import annotations

from collections.abc import Iterable
from heapq import heapreplace

from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.problem import Plan, Problem
from cpsched.schedule import PlannedSchedule, Schedule


def greedy(instance: Instance, batches: Iterable[Iterable[object]]) -> Schedule:
    """Schedule batches of jobs by Greedy, the last step of H where there is much work.

    Each batch in turn is tried on every machine: in its first run with enough room, or else in a
    new run. The machine that would end soonest keeps it, and the first one on a tie.

    Args:
        instance: An instance of the bare problem, which has no shop rules.
        batches: Lists of job names that together hold each job once. They are placed in the order
            given; H gives them heaviest first.

    Returns:
        The schedule, in which each batch lies within one run.

    Raises:
        InputError: If the instance has a shop rule, a name is unknown, a job is missing or
            repeated, or a batch is longer than `max_run`.

    Examples:
        >>> from cpsched import Instance, greedy
        >>> instance = Instance([6, 7, 3, 5], max_run=10, maintenance=2)
        >>> greedy(instance, [["1"], ["2"], ["3"], ["4"]]).runs
        [[['1', '3']], [['2'], ['4']]]
    """
    problem = instance.bare_problem("Greedy")
    listed = [instance.positions_of(batch) for batch in batches]
    if sorted(job for batch in listed for job in batch) != list(range(len(problem.durations))):
        raise InputError("the batches must hold every job exactly once")
    machines = [_GreedyMachine(problem) for _ in range(min(problem.machines, len(listed)))]
    for number, batch in enumerate(listed, start=1):
        load = problem.load(batch)
        if load > problem.max_run:
            raise InputError(f"batch {number} takes {instance.time(load)}, longer than max_run")
        if batch:
            ends = [machine.end_with(load) for machine in machines]
            machines[ends.index(min(ends))].place(batch, load)
    return PlannedSchedule(instance, [machine.runs for machine in machines])


def deal(problem: Problem, batches: list[list[int]], loads: list[int], min_run: int = 0) -> Plan:
    """Give each batch, heaviest first, to the machine that can start a new run soonest.

    This is LPT on the batches, and is what Greedy does where no two of them fit in one run. A run
    that another follows takes at least `min_run`.
    """
    plan: Plan = [[] for _ in range(problem.machines)]
    # One integer, time × machines + machine, orders by time and then by machine.
    ready = list(range(problem.machines))
    for batch in sorted(range(len(batches)), key=loads.__getitem__, reverse=True):
        plan[ready[0] % problem.machines].append(batches[batch])
        busy = max(loads[batch], min_run) + problem.maintenance
        heapreplace(ready, ready[0] + busy * problem.machines)
    return plan


class _GreedyMachine:
    """One machine's runs so far, which Greedy fills by first fit."""

    def __init__(self, problem: Problem) -> None:
        self.runs: list[list[int]] = []
        self._problem = problem
        self._end = 0
        # A tournament tree over the runs' free room finds the first fit in O(log n). Node 1 is the
        # root, node k has the most room of nodes 2k and 2k + 1, and run r is node `_leaves` + r.
        self._leaves = 1 << len(problem.durations).bit_length()
        self._room: dict[int, int] = {}

    def end_with(self, load: int) -> int:
        """Return when the machine would end if it took a batch of this `load`."""
        needs_maintenance = self.runs and self._room[1] < load
        return self._end + load + (self._problem.maintenance if needs_maintenance else 0)

    def place(self, batch: list[int], load: int) -> None:
        self._end = self.end_with(load)
        room = self._room
        if room.get(1, -1) >= load:
            node = 1
            while node < self._leaves:
                node = 2 * node + (room[2 * node] < load)
        else:
            node = self._leaves + len(self.runs)
            room[node] = self._problem.max_run
            self.runs.append([])
        self.runs[node - self._leaves].extend(batch)
        room[node] -= load
        while node := node // 2:
            room[node] = max(room[2 * node], room.get(2 * node + 1, -1))
