"""A parallel portfolio: a second process runs the same search with another seed, and reports back.

It is a plain child process, since multiprocessing would import the user's main module again.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.incumbent import Bound, Solution
from cpsched.base.settings import MAX_SEED
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.state import PackingSearch
from cpsched.problem import Plan

SearchRunner = Callable[[PackingSearch], None]

_POLL_SECONDS = 0.01  # too short for a user to notice, and long enough to cost nothing
_MAX_JOBS = 200_000  # beyond, a second copy costs more memory than it is worth
_PROGRAM = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from cpsched.exact.portfolio import serve; serve()"
)


@contextmanager
def portfolio(search: PackingSearch, run: SearchRunner) -> Iterator[None]:
    """Within this block, if `search` takes a while, a second process does `run` on it too."""
    is_python = os.path.basename(sys.executable or "").lower().startswith(("python", "pypy"))
    if search.settings.workers == 1 or search.bounds.jobs > _MAX_JOBS or not is_python:
        yield
        return
    search.budget = listening = _Listening(search, run)
    try:
        yield
    except OutOfTime:
        if not search.incumbent.settled:
            raise
    finally:
        listening.close()


class _Listening(Budget):
    """A budget that also starts the child and takes in its plans and bounds.

    Every stage looks at its budget often, so that is the place to poll.
    """

    def __init__(self, search: PackingSearch, run: SearchRunner) -> None:
        super().__init__()  # work is not counted: a limit on it allows only one worker
        self._search, self._run, self._budget = search, run, search.budget
        self.started = self._budget.started
        self._next_poll = time.monotonic() + PackingParameters.portfolio_delay
        self._news: SimpleQueue[Bound | Solution[Plan]] = SimpleQueue()
        self._child: subprocess.Popen[bytes] | None = None
        self._reader: Thread | None = None

    @property
    def remaining(self) -> float:
        if (now := time.monotonic()) >= self._next_poll:
            self._next_poll = now + _POLL_SECONDS
            self._poll()
        return 0 if self._child and self._search.incumbent.settled else self._budget.remaining

    @property
    def cancelled(self) -> bool:
        return self._budget.cancelled

    def close(self) -> None:
        """Give the search its own budget back, and end the child."""
        self._search.budget = self._budget
        if self._child:
            self._child.kill()
            self._child.wait()
        if self._reader and self._reader.is_alive():
            self._reader.join()

    def _poll(self) -> None:
        """Start the child if that is still worth it, and apply whatever it has reported."""
        if self._reader is None and self._budget.remaining > PackingParameters.portfolio_delay:
            self._start()
        while not self._news.empty():
            if isinstance(news := self._news.get(), Bound):
                self._search.incumbent.raise_bound(*news)
            else:
                self._search.adopt(news.plan, news.source)

    def _start(self) -> None:
        search, pipe = self._search, subprocess.PIPE
        seed = (search.settings.seed + 1) % MAX_SEED
        settings = replace(search.settings, workers=1, seed=seed)
        task = self._run, search.begin, search.durations, self._budget.remaining, settings
        self._reader = Thread(target=self._converse, args=(task,), daemon=True)
        with suppress(OSError):  # the solve does not depend on it
            command = [sys.executable, "-P", "-c", _PROGRAM]
            self._child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
            )
            self._reader.start()

    def _converse(self, task: object) -> None:
        """In a thread, send the child its `task`, and queue its answers until it ends."""
        assert self._child and self._child.stdin and self._child.stdout
        with (
            suppress(OSError, EOFError, pickle.UnpicklingError),
            self._child.stdin as orders,
            self._child.stdout as answers,
        ):
            pickle.dump([*map(str, sys.path), str(Path(__file__).parents[2])], orders)
            pickle.dump(task, orders)
            orders.flush()
            while True:
                self._news.put(pickle.load(answers))


def serve() -> None:
    """Run the child's search, and report each gain. It ends when its input is closed.

    That also happens if the parent dies.
    """
    run, begin, durations, seconds, settings = pickle.load(sys.stdin.buffer)
    Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not garble the answers

    def send(news: Bound | Solution[Plan]) -> None:
        pickle.dump(news, answers)
        answers.flush()

    search = begin(durations, Budget(seconds), settings)
    search.incumbent.relay(
        lambda plan, source: send(Solution(plan, search.incumbent.upper, source)),
        lambda value, proof: send(Bound(value, proof)),
    )
    with suppress(OutOfTime):
        run(search)
