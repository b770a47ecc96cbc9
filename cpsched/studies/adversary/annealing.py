"""Simulated annealing over planted instances, from a coarse unit of time to a fine one."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from cpsched.approx.algorithm_h import h_plan
from cpsched.approx.ratios import Ratio, ratio
from cpsched.base.budget import Budget
from cpsched.studies.adversary.planted import Planted
from cpsched.studies.adversary.search_space import Candidate, SearchSpace

# A climb anneals once at each of these, which are differences of ratio. From one to the next, it
# divides its unit of time by `_REFINEMENT`.
_TEMPERATURES = (0.01, 0.002, 0.0005)
_REFINEMENT = 10


class Pace(NamedTuple):
    """How a climb spends its effort.

    It takes `steps` moves at each temperature. It goes on to the next only if its best ratio is
    within `worth_refining` of the highest so far.
    """

    steps: int
    worth_refining: float


_FOR_H = Pace(1500, 0.05)
_BLIND = Pace(500, 0.01)  # many short climbs find more than a few long ones


class Record(NamedTuple):
    """An instance that beat all before it.

    `estimate` is a lower bound on the algorithm's ratio there, and `origin` names its start.
    """

    estimate: Ratio
    jobs: Candidate
    origin: str


@dataclass
class InstanceAnnealer:
    """Climbs from planted instances to ones on which the algorithm does worse.

    `records` lists each instance that beat all before it, by ratio and then by simplicity. Once one
    is beyond the bound, only smaller ones that are beyond it too count, and `max_jobs` falls to
    their size. `evaluations` counts the instances that were scored.
    """

    space: SearchSpace
    max_jobs: int
    late_batch: bool
    random: Random
    records: list[Record] = field(default_factory=list)
    evaluations: int = 0
    # The highest score so far, and the rank of the last record, as `score` forms it.
    _highest: float = 1
    _to_beat: tuple[float, ...] = (False, 1, -math.inf)

    @property
    def _pace(self) -> Pace:
        return _FOR_H if self.space.is_for_h else _BLIND

    def climb(self, planted: Planted, origin: str, budget: Budget, heat: float = 1) -> None:
        """Anneal from a start, in ever finer units while that looks worthwhile.

        `heat` scales the temperatures.
        """
        for temperature in _TEMPERATURES:
            score, planted = self._anneal(planted, origin, temperature * heat, budget)
            if score < self._highest - self._pace.worth_refining:
                return
            planted = planted.scaled(_REFINEMENT)

    def score(self, planted: Planted, origin: str) -> float:
        """Return the algorithm's value over the planted schedule's, and keep a new record.

        An instance with too many jobs scores minus infinity. One that lacks a required late batch
        scores below 1, and higher the fuller its runs are, which leads the search towards one.
        """
        count, space = planted.jobs, self.space
        if count > self.max_jobs:
            return -math.inf
        self.evaluations += 1
        jobs, reference = space.laid_out(planted)
        if self.late_batch and not self._has_late_batch(jobs):
            return sum(jobs.durations) / (len(planted.runs) * jobs.max_run) / 2
        value, bound = space.value(jobs), space.bound
        score = float(value / reference if reference else ratio(value, reference))
        self._highest = max(self._highest, score)
        refutes = bound is not None and value * bound.denominator > reference * bound.numerator
        size = -count, -jobs.max_run
        if (rank := (True, *size, score) if refutes else (False, score, *size)) > self._to_beat:
            self._to_beat = rank
            self.records.append(Record(ratio(value, reference), jobs, origin))
            if refutes:
                self.max_jobs = count
        return score

    def _has_late_batch(self, jobs: Candidate) -> bool:
        """Tell whether H ends with FFD's fifth or a later batch.

        Greedy gives each machine two of the first four batches, so a third run is a later one.
        """
        problem = self.space.problem(jobs)
        plan = h_plan(problem, self.space.settings.epsilon)
        return max((problem.end(runs), len(runs)) for runs in plan)[1] >= 3

    def _anneal(
        self, current: Planted, origin: str, temperature: float, budget: Budget
    ) -> tuple[float, Planted]:
        """Cool evenly from `temperature` to 0, and return the best score with its instance."""
        score = self.score(current, origin)
        best = score, current
        steps = self._pace.steps
        for step in range(steps):
            budget.check()
            candidate = current.neighbour(self.random)
            new_score = self.score(candidate, origin)
            tolerance = temperature * (1 - step / steps) * self.random.expovariate(1)
            if new_score >= score - tolerance:
                current, score = candidate, new_score
                if score >= best[0]:
                    best = score, current
        return best
