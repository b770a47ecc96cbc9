"""Cheapest insertion of jobs into a sequence whose steps may not start earlier than they did."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cpsched.rules.objectives import COMPLETION, LATE_JOBS, MAKESPAN
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.timing.resource_tables import shares_resources
from cpsched.shops.timing.timetable import MAINTAIN, ListScheduler, PartialSchedule

_STEPS_TO_TIME = 100_000
"""For all insertions together, which is some tenths of a second. No time limit cuts them short."""
_COST_OF_SHARING = 4
"""How many times as long it takes to time a job that shares resources."""


class HeldStep(NamedTuple):
    """A job or a maintenance on a machine, which starts no earlier than `start`.

    A job's setup starts no earlier than `setup_start`. With `preempt`, the job starts even if it
    must pause.
    """

    job: int
    machine: int
    preempt: bool = False
    start: int = 0
    setup_start: int = 0


class _Score(NamedTuple):
    """How plans rank: by time past deadlines, by the objective, and by the delay of old jobs."""

    overrun: int = 0
    value: int = 0
    delay: int = 0


def add_step(shop: ShopProblem, partial: PartialSchedule, step: HeldStep) -> int:
    """Time `step` behind those in `partial`, and return its end."""
    machine, state = shop.machines[step.machine], partial.states[step.machine]
    if not machine.time_based:
        partial.hold(step.machine, step.start if step.job == MAINTAIN else step.setup_start)
    elif step.job == MAINTAIN and state.due - machine.max_run > step.start:
        return state.free  # the clock has brought this maintenance already
    return partial.add(step.job, step.machine, step.preempt, step.start)


def ending_first(shop: ShopProblem, partial: PartialSchedule, job: int) -> HeldStep:
    """The step with which `job` ends first if it comes next."""
    steps = (HeldStep(job, machine, preempt) for machine, preempt in _ways(shop, job))
    return min(steps, key=lambda step: partial.end_of(job, step.machine, step.preempt))


def _ways(shop: ShopProblem, job: int) -> list[tuple[int, bool]]:
    """Each machine that may take `job`, without preemption and, if jobs are resumable, with it."""
    modes = (False, True) if shop.resumable else (False,)
    return [(machine, preempt) for preempt in modes for machine in shop.allowed[job]]


class Inserter:
    """Puts jobs into `sequence`, each where it costs least.

    The sequence must respect precedence, also through the jobs that are not yet in it.
    """

    def __init__(self, scheduler: ListScheduler, objective: str, sequence: list[HeldStep]) -> None:
        self._scheduler, self._shop, self._objective = scheduler, scheduler.shop, objective
        self.sequence = sequence

    def insert_all(self, jobs: Sequence[int]) -> Sequence[int]:
        """Insert `jobs`, which are in order of precedence, and return those left for lack of work.

        Where the work does not suffice to try every place, evenly spread ones are tried.
        """
        work_left = _STEPS_TO_TIME // (_COST_OF_SHARING if shares_resources(self._shop) else 1)
        size = len(self._shop.durations) + len(self._shop.machines)
        for done, job in enumerate(jobs):
            if work_left < 2 * size:
                return jobs[done:]
            # A trial is given up after about a quarter of the steps, on average.
            trials = max(4 * work_left // (len(jobs) - done) // size, 1)
            work_left -= size + self._insert(job, trials)
        return ()

    def _insert(self, job: int, most_trials: int) -> int:
        """Insert one job, and return the number of steps that its trials have timed."""
        shop, sequence, tails = self._shop, self.sequence, self._tails(job)
        first, last = self._window(job, tails)
        places = self._places(job, first, last)
        places = places[:: -1 - len(places) // most_trials]
        prefixes, ends, score = self._timed({last, *(position for position, _ in places)})
        places.insert(0, (last, ending_first(shop, prefixes[last], job)))
        for step in sequence:
            tails.pop(step.job, None)  # the others are still to be inserted
        best: tuple[_Score, int, int, HeldStep] | None = None
        work = 0
        for position, step in places:
            partial = prefixes[position].branch()
            end = add_step(shop, partial, step)
            trial = self._scored(
                score, [(job, end), *((j, end + tail) for j, tail in tails.items())]
            )
            work += len(shop.machines) + len(tails)
            for later, old_end in zip(sequence[position:], ends[position:], strict=True):
                if best and trial > best[0]:
                    break
                work += 1
                if (new_end := add_step(shop, partial, later)) != old_end and later.job != MAINTAIN:
                    trial = self._with_delay(trial, later.job, old_end, new_end)
            else:
                # Of equal places, the first leaves the most to the job's successors.
                if not best or (trial, end, position) < best[:3]:
                    best = trial, end, position, step
        assert best
        sequence.insert(*best[2:])
        return work

    def _tails(self, job: int) -> dict[int, int]:
        """For each job that must follow `job`, the least time from the end of `job` to its end."""
        shop, network, tails = self._shop, self._shop.precedence, {}
        reached = dict.fromkeys(network.feeds[job], 0)
        for other in shop.order if reached else ():
            if (milestone := network.awaits[other]) in reached:
                tails[other] = reached[milestone] + shop.lags[other] + shop.shortest[other]
                for fed in network.feeds[other]:
                    reached[fed] = max(reached.get(fed, 0), tails[other])
        return tails

    def _window(self, job: int, successors: Iterable[int]) -> tuple[int, int]:
        """The first and the last position in the sequence that precedence allows `job`."""
        positions = {step.job: position for position, step in enumerate(self.sequence)}
        first = max((positions[other] + 1 for other in self._shop.after[job]), default=0)
        following = (positions[other] for other in successors if other in positions)
        return first, min(following, default=len(self.sequence))

    def _places(self, job: int, first: int, last: int) -> list[tuple[int, HeldStep]]:
        """Each position and step for `job` that gives its machine a different order."""
        positions = {machine: [first] for machine in self._shop.allowed[job]}
        for position in range(first, last):
            positions.get(self.sequence[position].machine, []).append(position + 1)
        return [
            (position, HeldStep(job, machine, preempt))
            for machine, preempt in _ways(self._shop, job)
            for position in positions[machine]
        ]

    def _timed(self, cuts: set[int]) -> tuple[dict[int, PartialSchedule], list[int], _Score]:
        """Time the sequence: its prefixes of these lengths, its steps' ends, and its score."""
        partial, prefixes, ends = PartialSchedule(self._scheduler), {}, []
        for position, step in enumerate(self.sequence):
            if position in cuts:
                prefixes[position] = partial.branch()
            ends.append(add_step(self._shop, partial, step))
        prefixes[len(ends)] = partial
        pairs = zip(self.sequence, ends, strict=True)
        job_ends = [(step.job, end) for step, end in pairs if step.job != MAINTAIN]
        return prefixes, ends, self._scored(_Score(), job_ends)

    def _scored(self, score: _Score, ends: Iterable[tuple[int, int]]) -> _Score:
        """Add to `score` the cost of further jobs, each given with its end."""
        for job, end in ends:
            score = self._with_delay(score, job, 0, end)._replace(delay=score.delay)
        return score

    def _with_delay(self, score: _Score, job: int, old_end: int, end: int) -> _Score:
        """The score once `job` ends at `end`, and no longer at `old_end`."""
        shop = self._shop
        due = 0 if self._objective == COMPLETION else shop.dues[job]
        if self._objective == MAKESPAN:
            value = max(score.value, end)
        elif self._objective == LATE_JOBS:
            value = score.value + shop.weights[job] * ((end > due) - (old_end > due))
        else:
            value = score.value + shop.weights[job] * (max(end, due) - max(old_end, due))
        overrun = max(end, shop.deadlines[job]) - max(old_end, shop.deadlines[job])
        return _Score(score.overrun + overrun, value, score.delay + end - old_end)
