"""Getting a kernel's compiled code without ever waiting for the compiler."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from subprocess import Popen
from threading import Event, Lock, Thread
from typing import Any, ClassVar, Generic, TypeVar

from cpsched.base.budget import Budget
from cpsched.base.jit import cache
from cpsched.base.jit.parameters import MOST_COMPILERS, POLL_SECONDS

F = TypeVar("F", bound=Callable[..., Any])


class Compiled(Generic[F]):
    """The compiled form of a kernel that Python calls. Numba is imported when it is first wanted.

    Attributes:
        plain: The kernel as plain Python.
        function: The compiled kernel, once it is loaded.
        failure: Why this program will never get it, once that is known.
        is_awaited: Whether it was asked for and is not in the cache yet, though it can come.
    """

    instances: ClassVar[list[Compiled[Any]]] = []
    """Those of all modules that have been imported."""

    def __init__(self, entry: F) -> None:
        self.function: F | None = None
        self.failure: str | None = None
        self.is_awaited = False
        Compiled.instances.append(self)
        self.plain, self._lock = entry, Lock()
        self._loader, self._has_looked = Thread(), Event()
        self._compilers: list[Popen[bytes]] = []

    def get(self, budget: Budget) -> F | None:
        """Return the compiled kernel if it is in the cache. If not, see that it gets compiled.

        The first call takes some tenths of a second, but returns when the budget's time is up.
        """
        with self._lock:
            if not (self._loader.is_alive() or self.function or self.failure):
                self._has_looked.clear()
                # No daemon, since an exit in the middle of loading machine code could crash.
                self._loader = Thread(target=self._load_or_compile, daemon=False)
                self._loader.start()
        # Ctrl-C in `join` would mark the thread as ended, and the exit would not wait for it.
        while self._loader.is_alive() and budget.remaining:
            if self._has_looked.wait(min(budget.remaining, POLL_SECONDS)):
                break
        return self.function

    def wait(self) -> F | None:
        """Return the compiled kernel, however long it takes to compile, or None on a `failure`."""
        while not (self.get(Budget()) or self.failure):
            time.sleep(POLL_SECONDS)
        return self.function

    @property
    def folder(self) -> Path | None:
        """The folder in which later programs will find the code, if there is one."""
        from cpsched.base.jit.compiler import cache_key

        return cache.lasting_folder(cache_key(self.plain))

    def _load_or_compile(self) -> None:
        try:
            from cpsched.base.jit.compiler import cache_key, load

            # Asked before the cache is read, so that a compiler which has just ended is no failure.
            is_compiling = any(compiler.poll() is None for compiler in self._compilers)
            if code := cache.read(cache_key(self.plain)):
                self.function = load(self.plain, code)
            elif is_compiling:
                return
            elif len(self._compilers) == MOST_COMPILERS:
                self.failure = "the compiler failed"
            elif compiler := cache.start_compiler(self.plain):
                self._compilers.append(compiler)
        except Exception as error:  # the kernel can always run uncompiled
            self.failure = str(error) or repr(error)
        finally:
            self.is_awaited = not (self.function or self.failure)
            self._has_looked.set()
