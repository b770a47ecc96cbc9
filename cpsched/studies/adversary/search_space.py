"""The problem in which the search moves: it turns planted runs into an instance and two values."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from cpsched.base.numbers import Exact
from cpsched.base.settings import Settings
from cpsched.errors import CheckError, InputError
from cpsched.instance import Instance
from cpsched.io.json_text import dumps
from cpsched.problem import Problem
from cpsched.result import value_of
from cpsched.rules.job import Job
from cpsched.rules.machine import Machine
from cpsched.rules.objectives import BY_DUE_DATES, MAKESPAN
from cpsched.solve.added import run_guarded
from cpsched.solve.direct import direct_plan
from cpsched.studies.adversary.planted import Planted, RunDurations
from cpsched.verify import bound_for
from cpsched.verify.trial import H, Trial

# Annealing often returns to an instance, so the algorithm's latest values are cached.
_REMEMBERED = 4096
_SECONDS_A_CALL = 1  # the time limit of an algorithm that itself searches, such as "improved"


class Candidate(NamedTuple):
    """The jobs of an instance, in the order that the algorithm gets them, and its max run.

    `dues` is empty unless the objective needs due dates.
    """

    durations: tuple[int, ...]
    dues: tuple[int, ...]
    max_run: int


class SearchSpace:
    """The instances at one β, and the values of the algorithm and of a planted schedule on each.

    `value` gives the algorithm's value on a candidate, and `bound` is the claim or guarantee, or
    None. `sample` is an instance of one job that has the space's rules. `is_for_h` tells whether
    this is H's makespan on two machines, for which the search has special starts and moves.
    """

    def __init__(
        self,
        trial: Trial,
        beta: Fraction,
        settings: Settings,
        machines: int | list[Machine] = 2,
        policy: str = "flexible",
    ) -> None:
        self.trial, self.beta, self.policy = trial, beta, policy
        self.settings = replace(settings, time_limit=_SECONDS_A_CALL, workers=1)
        self._given = machines
        if isinstance(machines, list) and not all(map(_is_searchable, machines)):
            raise InputError(
                "the search chooses the times itself, so machines must be a count, or a list of "
                "Machine() and, for one that is never maintained, Machine(max_run=None)"
            )
        unit = beta.denominator
        dues = (unit,) * (trial.objective in BY_DUE_DATES)
        self.sample = sample = self.instance(Candidate((unit,), dues, unit))
        trial.require_suited(sample)
        self.machines = sample.machines
        self.bound = bound_for(trial, sample, settings.epsilon)
        self._maintained = [machine.maintained for machine in sample.rules.machines]
        # Our own algorithms can skip the instance and its events, which cost more than they do.
        is_bare = trial.objective == MAKESPAN and not sample.shop_rule and all(self._maintained)
        self._in_ticks = trial.algorithm.ours if is_bare else None
        self.is_for_h = self._in_ticks == H and self.machines == 2
        self._function = trial.algorithm.function(self.settings, trial.objective)
        self.value = lru_cache(_REMEMBERED)(self._value)

    def instance(self, jobs: Candidate) -> Instance:
        pairs = zip(jobs.durations, jobs.dues, strict=False)
        with_dues: Any = [Job(duration, due=due) for duration, due in pairs]
        limits = jobs.max_run, self._maintenance(jobs.max_run), self._given
        return Instance(with_dues or jobs.durations, *limits, policy=self.policy)

    def problem(self, jobs: Candidate) -> Problem:
        """Return the candidate as a bare problem, which is far quicker to make than an instance."""
        return Problem(jobs.durations, jobs.max_run, self._maintenance(jobs.max_run), self.machines)

    def laid_out(self, planted: Planted) -> tuple[Candidate, int]:
        """Return a planted instance's jobs, and the value of its planted schedule.

        The times are scaled where the maintenance would not be whole. Under an objective with due
        dates, each job is due when the planted schedule ends it, so the optimum is 0.
        """
        if self.beta.numerator * planted.max_run % self.beta.denominator:
            planted = planted.scaled((self.beta * planted.max_run).denominator)
        timed = [
            pair
            for at in range(min(self.machines, len(planted.runs)))
            for pair in self._ends(at, planted.runs[at :: self.machines], planted.max_run)
        ]
        timed.sort(reverse=True)
        if planted.order:
            timed = [pair for _, pair in sorted(zip(planted.order, timed, strict=False))]
        durations, ends = zip(*timed, strict=True)
        if self.trial.objective in BY_DUE_DATES:
            return Candidate(durations, ends, planted.max_run), 0
        value = max(ends) if self.trial.objective == MAKESPAN else sum(ends)
        return Candidate(durations, (), planted.max_run), value

    def _ends(self, machine: int, runs: RunDurations, max_run: int) -> list[tuple[int, int]]:
        """List each job's duration and end on one machine, with its runs in a good order.

        For the makespan under `fixed`, the lightest run goes last. For the other objectives, short
        jobs go first in a run, and runs go by their time per job.
        """
        pause = self._maintenance(max_run) * self._maintained[machine]
        by_the_clock = self.policy == "fixed" and self._maintained[machine]
        runs = [run for run in runs if run]
        if self.trial.objective != MAKESPAN:
            runs = sorted(map(sorted, runs), key=lambda run: (sum(run) + pause) / len(run))
        elif by_the_clock:
            runs.sort(key=sum, reverse=True)
        timed, start = [], 0
        for run in runs:
            for duration, load in zip(run, accumulate(run), strict=True):
                timed.append((duration, start + load))
            start += (max_run if by_the_clock else load) + pause
        return timed

    def _maintenance(self, max_run: int) -> int:
        return self.beta.numerator * max_run // self.beta.denominator

    def _value(self, jobs: Candidate) -> Exact:
        """Return the algorithm's value. Its schedule is checked only when a find is confirmed."""
        if self._in_ticks:
            problem = self.problem(jobs)
            return problem.makespan(direct_plan(self._in_ticks, problem, self.settings.epsilon))
        instance = self.instance(jobs)
        try:
            schedule = run_guarded(self.trial.algorithm.name, self._function, instance)
        except CheckError as error:
            raise CheckError(f"{error}, on {dumps(instance.document())}") from error
        return value_of(instance, schedule, self.trial.objective)


def _is_searchable(machine: object) -> bool:
    """Tell whether a machine has no rule of its own, except perhaps that it is never maintained."""
    plain = Machine(), Machine(max_run=None)
    return isinstance(machine, Machine) and replace(machine, name=None) in plain
