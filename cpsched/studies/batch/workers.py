"""Where a study runs: on this machine's cores, on a Dask cluster, or on the caller's executor."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing, contextmanager, suppress
from multiprocessing import parent_process, resource_tracker
from typing import Any

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.version import __version__

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2


class Workers:
    """An executor that runs a study's batches.

    This base class serves for the caller's executor, which is theirs to shut down and cannot be
    mended from here.
    """

    death: tuple[type[Exception], ...] = ()
    """What a task raises when its worker died and `recover` can help."""

    def __init__(self, executor: Executor, count: int) -> None:
        self.executor = executor
        self._count = count

    def count(self) -> int:
        """Return how many batches can run at once."""
        return self._count

    def abandon(self, futures: Iterable[Future[Any]]) -> None:
        """Give up the tasks that are still under way."""
        for future in futures:
            future.cancel()

    def explain(self, error: Exception) -> str:
        """Say in one line why the executor raised `error`."""
        detail = str(error).strip().partition("\n")[0]
        return f"the workers failed ({': '.join(filter(None, [type(error).__name__, detail]))})"

    def recover(self) -> None:
        """Make the executor fit for use after a death."""

    def close(self) -> None:
        """Release what was started for the study."""


class _LocalCores(Workers):
    """A pool of processes on this machine, which is replaced when one of them dies."""

    death = (BrokenExecutor,)

    def __init__(self, count: int) -> None:
        super().__init__(self._pool(count), count)

    def abandon(self, futures: Iterable[Future[Any]]) -> None:
        """Leave the tasks to end with the pool, whose shutdown trips over cancelled futures."""

    def recover(self) -> None:
        self.close()
        self.executor = self._pool(self._count)

    def close(self) -> None:
        self.executor.shutdown(kill_workers=True)  # type: ignore[call-arg]

    @staticmethod
    def _pool(count: int) -> Executor:
        # Unlike the standard pool, loky's takes lambdas and needs no __main__ guard in a script.
        from loky import ProcessPoolExecutor

        with _signals_held_back():  # this starts loky's tracker, which lifts a part of the mask
            pool: Executor = ProcessPoolExecutor(
                count, initializer=_prepare_worker, initargs=(os.getpid(),)
            )
        with _signals_held_back():
            pool.submit(int)  # the first task starts the workers
        return pool


class _Cluster(Workers):
    """The workers of a Dask cluster.

    Dask itself hands a lost worker's tasks to the others, and gives up after a few deaths.
    """

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise InputError("a scheduler needs Dask: install cpsched's extra 'cluster'") from None
        connect: Any = Client  # Dask's methods have no annotations
        try:
            self._client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler answers at {quoted(address)}: {error}") from None
        super().__init__(self._client.get_executor(pure=False), 1)
        self.death = (KilledWorker,)
        self._address = address
        self._recount_at = 0.0
        self._compared: set[str] = set()

    def count(self) -> int:
        """Count the threads anew every few seconds, since workers may join and leave."""
        if time.monotonic() >= self._recount_at:
            self._count = max(sum(self._roll_call().values()), 1)
            self._recount_at = time.monotonic() + _RECOUNT_SECONDS
        return self._count

    def explain(self, error: Exception) -> str:
        if isinstance(error, self.death):
            return super().explain(error)
        try:
            self._roll_call()  # a newcomer of another version cannot even unpack its task
        except InputError:
            raise
        except Exception:
            return f"the Dask scheduler at {self._address} no longer answers"
        return super().explain(error)

    def _roll_call(self) -> dict[str, int]:
        """Return each worker's number of threads, and refuse a new one of another version."""

        def version() -> str | None:  # local, so that it is sent whole and needs no cpsched
            try:
                return str(__import__("cpsched").__version__)
            except (ImportError, AttributeError):
                return None

        threads: dict[str, int] = self._client.nthreads()
        if new := [worker for worker in threads if worker not in self._compared]:
            for worker, installed in self._client.run(
                version, workers=new, on_error="ignore"
            ).items():
                require_own_version(f"the Dask worker at {worker}", installed)
                self._compared.add(worker)
        return threads

    def close(self) -> None:
        # A client that has lost its scheduler closes itself too, and the two closings can collide.
        # No more rows can come, so a failure here could only hide the study's own outcome.
        with suppress(Exception):
            self._client.close()


def require_own_version(worker: str, version: str | None) -> None:
    """Refuse a worker whose version of cpsched is not that of this process."""
    if version != __version__:
        found = f"cpsched {version}" if version else "no cpsched"
        raise InputError(f"{worker} has {found}; install cpsched {__version__} there, as here")


@contextmanager
def workers_for(
    count: int, executor: Executor | None, scheduler: str | None
) -> Iterator[Workers | None]:
    """Provide the workers that the arguments of `study` ask for, or None for this process."""
    if executor is not None and scheduler is not None:
        raise InputError("give an executor or a scheduler, not both")
    if executor is not None:
        if not isinstance(executor, Executor):
            raise InputError(
                f"the executor must be a concurrent.futures.Executor, not {type(executor).__name__}"
                " (a Dask client gives one with get_executor())"
            )
        yield Workers(executor, max(count, getattr(executor, "_max_workers", 0)))
    elif scheduler is None and count == 1:
        yield None
    else:
        with closing(_LocalCores(count) if scheduler is None else _Cluster(scheduler)) as workers:
            yield workers


@contextmanager
def _signals_held_back() -> Iterator[None]:
    """Block Ctrl-C and SIGHUP, which would end a new process with tracebacks. It inherits that."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # its first start would lift the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _prepare_worker(parent: int) -> None:
    """Set up a new worker process, whose parent has the process id `parent`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    os.dup2(2, 1)  # a compared algorithm that prints must not spoil --json
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """Wait for the parent process to die, and then end this one, so that no worker is orphaned."""
    if sys.platform == "win32" and (process := parent_process()):
        process.join()  # there, `getppid` goes on naming a dead parent
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)
