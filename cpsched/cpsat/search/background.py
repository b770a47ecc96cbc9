"""CP-SAT on the whole model, on the cores that the other steps leave idle."""

from __future__ import annotations

import math
from concurrent.futures import Future, ThreadPoolExecutor

from cpsched.base.budget import Budget
from cpsched.shops.model.search import ModelSearch


class Background:
    """Runs a copy of `search` in a thread, and starts it again from the best solution as it ends.

    Attributes:
        has_finished: Whether a run ended with nothing left to try. That need be no proof.
    """

    def __init__(self, search: ModelSearch, workers: int) -> None:
        self._search, self._workers, self._budget = search, workers, Budget()
        self._pool, self._effort = ThreadPoolExecutor(1, "cp-sat-whole"), 5.0
        self._running: tuple[ModelSearch, Future[None]] | None = None
        self.has_finished = False

    def advance(self) -> None:
        """Collect what has been found, and start a run of twice the effort if the last is over."""
        self.collect()
        if not self._running and not self._search.settled and not self.has_finished:
            twin = self._search.fork(self._workers, self._budget)
            self._effort *= 2
            self._running = twin, self._pool.submit(twin.whole, self._effort, {})

    def collect(self) -> None:
        """Hand the best solution and bound so far to the search."""
        if not self._running:
            return
        twin, future = self._running
        if future.done():
            self._running, self.has_finished = None, twin.has_finished
            if not self._budget.cancelled:
                future.result()
        if (values := twin.values) and twin.cost.of(values) < self._search.upper:
            self._search.offer(values)
        if twin.lower < math.inf or not self._search.values:
            self._search.raise_bound(min(twin.lower, self._search.upper))

    def close(self) -> None:
        """Stop the thread, and wait for it."""
        self._budget.expire()
        self._pool.shutdown()
