"""Large neighbourhood search (Shaw 1998): CP-SAT rearranges a few runs at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ortools.sat.python.cp_model import Domain, LinearExpr

from cpsched.base.cp_solver import items
from cpsched.cpsat.search.model_search import UserModelSearch
from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.search.submodel import Submodel, jobs_by_run
from cpsched.cpsat.user_model.relaxation import Relaxation


class _Batch(NamedTuple):
    """The jobs of a run of the best solution, or a few consecutive ones of a long run."""

    start: int
    end: int
    shop: int
    jobs: list[int]


class NeighbourhoodSearch:
    """Improves the best solution by sweeps through time, with random neighbourhoods in between.

    A sweep frees a window of jobs, and moves on by less than its width. CP-SAT minimises the cost
    and, with less weight, the time at which each machine is through with the window. So time that
    is saved early on is carried along to where it lowers the cost. The size adapts, so that about
    half of the searches are complete.
    """

    def __init__(self, search: UserModelSearch, relaxation: Relaxation) -> None:
        self._search, self._relaxation, self._lines = search, relaxation, relaxation.lines
        self._size = float(Parameters.neighbourhood_jobs[1])
        self._conflicts = float(Parameters.conflicts)
        self._steps = self._each_step()

    def step(self) -> None:
        """Search one neighbourhood of the best solution."""
        next(self._steps)

    def _each_step(self) -> Iterator[None]:
        """Search without end, and pause after each neighbourhood."""
        search = self._search
        # A cost of few terms, such as a makespan, falls only once a sweep has reached the end. So
        # the first sweeps then start near it.
        is_at_end = len(search.cost.terms) <= len(self._lines)
        reach = Parameters.first_sweep if is_at_end else math.inf
        while True:
            cost, steps, batches = search.upper, 0, self._batches()
            for _ in self._sweep(len(batches) - len(_first_of(reversed(batches), reach))):
                steps += 1
                yield
            for _ in range(math.ceil(steps * Parameters.random_share)):
                self._search_at_random()
                yield
            reach *= Parameters.sweep_growth
            self._conflicts *= Parameters.conflict_growth if search.upper == cost else 1

    def _sweep(self, first: int) -> Iterator[None]:
        """Search each window from the batch at `first` to the last, and pause after each."""
        is_at_end = False
        while not is_at_end:
            batches = self._batches()
            free = _first_of(batches[first:], self._size)
            is_at_end = first + len(free) >= len(batches)
            first += max(round(len(free) * Parameters.stride), 1)
            self._search_batches(batches, free, Parameters.sliding_jobs[0])
            yield

    def _search_at_random(self) -> None:
        """Free jobs that lie more or less close to the start, the end or some other moment.

        Now and then single jobs from anywhere join them.
        """
        batches, rng = self._batches(), self._search.rng
        makespan = max((batch.end for batch in batches), default=0)
        moment = rng.choice([0, makespan, makespan, *(rng.uniform(0, makespan) for _ in range(3))])
        blur = rng.choice([3, 10, len(batches)]) * makespan / (len(batches) or 1)
        nearest = sorted(batches, key=lambda batch: abs(batch.start - moment) + blur * rng.random())
        free = _first_of(nearest, self._size * (1 - (share := rng.choice(Parameters.stray_shares))))
        strays = [batch._replace(jobs=[rng.choice(batch.jobs)]) for batch in nearest[len(free) :]]
        free += rng.sample(strays, min(round(share * self._size), len(strays)))
        self._search_batches(batches, free, Parameters.sliding_jobs[1])

    def _search_batches(self, batches: list[_Batch], free: list[_Batch], sliding_jobs: int) -> None:
        """Search with some `batches` and absent jobs free, and the next `sliding_jobs` sliding."""
        search, rng, values = self._search, self._search.rng, self._search.values
        assert values
        since = min((batch.start for batch in free), default=0)
        later = [batch for batch in batches if batch.start >= since and batch not in free]
        sliding = _first_of(later, sliding_jobs)
        part = Submodel(search.copy(), dict(enumerate(values)))
        for shop, line in enumerate(self._lines):
            runs = jobs_by_run(line.timetable(values))
            absent = sorted(line.optional.difference(*runs.values()))
            invited = rng.sample(absent, min(round(self._size / 2), len(absent)))
            part.restrict(line, runs, _jobs_of(free, shop) + invited, set(_jobs_of(sliding, shop)))
        until = max(batch.end for batch in free + sliding) if later[len(sliding) :] else math.inf
        for start in self._relaxation.user_starts:
            if not since <= values[start] <= until + (until - since):
                part.fix(start)
        self._add_objective(part)
        search.within(part.model, part.hint, round(self._conflicts))
        least, _, most = Parameters.neighbourhood_jobs
        self._size = min(max(self._size * (1.1 if search.has_finished else 0.9), least), most)

    def _add_objective(self, part: Submodel) -> None:
        """Have a submodel minimise the cost, and with less weight its frontier."""
        terms, rng = self._search.cost.terms, self._search.rng
        variables = [part.model.get_int_var_from_proto_index(index) for index, _ in terms]
        proto = part.model.proto
        if proto.has_objective() and (domain := items(proto.objective.domain)):  # it is replaced
            cost = LinearExpr.weighted_sum(variables, [factor for _, factor in terms])
            part.model.add_linear_expression_in_domain(cost, Domain.from_flat_intervals(domain))
        factors = [Parameters.cost_weight * factor for _, factor in terms]
        factors += [rng.randint(*Parameters.frontier_weights) for _ in part.frontier]
        part.model.minimize(LinearExpr.weighted_sum(variables + part.frontier, factors))

    def _batches(self) -> list[_Batch]:
        """Cut the best solution into batches, and list them by their start."""
        batches, values = [], self._search.values
        assert values
        for shop, line in enumerate(self._lines):
            for run in jobs_by_run(line.timetable(values)).values():
                for at in range(0, len(run), Parameters.batch_jobs):
                    jobs = run[at : at + Parameters.batch_jobs]
                    start, end = line.jobs[jobs[0]].start, line.jobs[jobs[-1]].end
                    batches.append(_Batch(values[start.index], values[end.index], shop, jobs))
        return sorted(batches)


def _first_of(batches: Iterable[_Batch], jobs: float) -> list[_Batch]:
    """Return as many of the first batches as it takes to have so many jobs."""
    first = []
    for batch in batches:
        if jobs <= 0:
            break
        first.append(batch)
        jobs -= len(batch.jobs)
    return first


def _jobs_of(batches: Iterable[_Batch], shop: int) -> list[int]:
    """List the jobs that one shop has in these batches."""
    return [job for batch in batches if batch.shop == shop for job in batch.jobs]
