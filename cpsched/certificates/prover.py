"""The search for a proof's steps. Each step is taken by the checker's own code."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from cpsched.base.budget import Budget
from cpsched.check_certificate import Case, MachineKind, Proof, TickInstance, Weights
from cpsched.errors import CheckError

ProofStep = dict[str, Any]
WeightSource = Callable[[list[int], int], list[Weights]]
"""Given each machine's number of runs and a makespan, it finds weights that may rule them out."""

_LOADS = 0  # the weights that value each job by its duration
_RECENT_WEIGHTS = 4  # older ones seldom close a case, and each costs a knapsack


class _Weighing(NamedTuple):
    """The outcome of trying the step `weigh` at one `price`.

    `spare` is what the machines hold beyond the need, and below 0 it rules the case out. `runs`
    has, for each kind of machine, the number of runs at which it holds most.
    """

    spare: int
    price: int
    runs: list[int]


class Prover(Proof):
    """A proof that chooses its own steps, and lists them in `steps`.

    It first fixes each machine's number of runs, then asks for weights, and only then places jobs.
    New weights are added to the list `known`, so that the next attempt starts with them.
    """

    def __init__(
        self,
        problem: TickInstance,
        limit: int,
        budget: Budget,
        known: list[Weights],
        ask: WeightSource,
    ) -> None:
        super().__init__(problem, limit)
        self._budget, self._ask, self._held = budget, ask, cache(self._by_runs)
        self.weights = known
        if not known:
            known.append(Weights(tuple(self.sizes), (1,)))
        self.steps: list[ProofStep] = []

    def spend(self, work: int) -> None:
        super().spend(work)
        self._budget.check(0)

    def prove(self) -> None:
        """Take steps until no case is left. Raise OutOfTime, or Refused if the work is too much."""
        while self.cases:
            self.steps.append(self._next_step(self.cases[-1]))
            self.take(self.steps[-1])

    def _next_step(self, case: Case) -> ProofStep:
        """Choose a step that closes the case if one does, or else one that narrows it."""
        if case.placed == len(self.jobs):
            raise CheckError("the search for a certificate found a schedule below the lower bound")
        if self.jobs[0] > self.limit:
            return {"step": "place"}
        by_loads = self._weighing(case, _LOADS)
        for weights in (_LOADS, *range(len(self.weights))[:0:-1][:_RECENT_WEIGHTS]):
            weighing = by_loads if weights == _LOADS else self._weighing(case, weights)
            if weighing.spare < 0:
                return {"step": "weigh", "weights": weights, "price": weighing.price}
            if not case.placed:
                each = self.holds(0, weights, MachineKind(1, 1, ()), 1)
                if each and self.table(0, weights)[0] > case.runs * each:
                    return {"step": "count", "weights": weights}
        if case.placed:
            return {"step": "place"}
        for at, (kind, _) in enumerate(sorted(case.machines)):
            if kind.least < kind.most:
                return {
                    "step": "split",
                    "machine": at,
                    "runs": min(by_loads.runs[at], kind.most - 1),
                }
        counts = sorted((kind.most for kind, n in case.machines for _ in range(n)), reverse=True)
        if new := self._ask(counts, self.limit):
            self.weights += new
            return self._next_step(case)
        return {"step": "place"}

    def _by_runs(self, placed: int, weights: int, machine: MachineKind) -> dict[int, int]:
        """Return the most value that the machine holds, for each number of runs in its range."""
        counts = range(machine.least, machine.most + 1)
        return {runs: self.holds(placed, weights, machine, runs) for runs in counts}

    def _weighing(self, case: Case, weights: int) -> _Weighing:
        """Weigh the case at no price if that rules it out, or else at the best price.

        A higher price makes the machines choose more runs. The best one lies where they begin to
        choose as many as the case needs.
        """
        kinds = sorted(case.machines)
        held = [self._held(case.placed, weights, kind) for kind, _ in kinds]
        needed = self.table(case.placed, weights)[0]

        def at(price: int) -> _Weighing:
            best = [max((value + price * k, k) for k, value in by_runs.items()) for by_runs in held]
            room = sum(n * value for (_, n), (value, _) in zip(kinds, best, strict=True))
            return _Weighing(room - needed - price * case.runs, price, [k for _, k in best])

        def suffices(price: int) -> bool:
            return sum(n * k for (_, n), k in zip(kinds, at(price).runs, strict=True)) >= case.runs

        if (free := at(0)).spare < 0 or suffices(0):
            return free
        losses = {max(a - b, 0) for by_runs in held for a, b in pairwise(by_runs.values())}
        prices = sorted({0, *losses, needed + free.spare + 1})
        first = bisect_left(prices, True, key=suffices)
        return min(map(at, prices[max(first - 1, 0) : first + 1]))
