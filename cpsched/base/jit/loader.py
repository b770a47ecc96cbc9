"""Getting a kernel's compiled code without ever waiting for the compiler."""

from __future__ import annotations

import atexit
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Lock, Thread
from typing import Any, Generic, TypeVar

from cpsched.base.budget import Budget
from cpsched.base.jit.kernels import INLINED

F = TypeVar("F", bound=Callable[..., Any])

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 3
_HERE = Path(__file__).resolve().parent

_compilers: list[subprocess.Popen[bytes]] = []
"""One runs at a time, so that what was asked for first is ready soon."""


class Compiled(Generic[F]):
    """A kernel that Python calls. A process compiles it into the cache, and ends with ours."""

    def __init__(self, entry: F) -> None:
        self._entry, self._lock = entry, Lock()
        self.function: F | None = None
        """The compiled kernel, once it is loaded."""
        self._failures = 0
        self._loader: Thread | None = None
        self._compiler: subprocess.Popen[bytes] | None = None

    def get(self, budget: Budget) -> F | None:
        """None while it is being compiled. Loading it takes some tenths of a second."""
        with self._lock:
            is_loading = self._loader and self._loader.is_alive()
            if not (self.function or is_loading) and self._failures < 2:
                with suppress(OSError):
                    self._advance()
        while self._loader and self._loader.is_alive() and budget.remaining:
            self._loader.join(min(budget.remaining, _POLL_SECONDS))
        return self.function

    def wait(self) -> F | None:
        """However long the compiler takes. None if it fails."""
        while not self.get(Budget()):
            if self._failures > 1 or (self._compiler and self._compiler.poll()):
                break
            time.sleep(_POLL_SECONDS)
        return self.function

    def _advance(self) -> None:
        if (marker := _marker(self._entry)).exists():
            # In a thread, so that a time limit can pass meanwhile. The exit waits for it.
            self._loader = Thread(target=self._load, args=[marker], daemon=False)
            self._loader.start()
        elif not self._compiler and all(it.poll() is not None for it in _compilers):
            self._compiler = _start_compiler(self._entry, marker)

    def _load(self, marker: Path) -> None:
        try:
            from cpsched.base.jit.compiler import load

            self.function = load(self._entry, marker.parent)
        except Exception:  # made by another Numba or for another processor, or damaged
            shutil.rmtree(marker.parent, ignore_errors=True)
            _marker.cache_clear()
            self._compiler, self._failures = None, self._failures + 1


def _start_compiler(entry: Callable[..., Any], marker: Path) -> subprocess.Popen[bytes]:
    program = "from cpsched.base.jit.compiler import main; main()"
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", program, entry.__module__, entry.__name__, str(marker)],
        stdin=subprocess.PIPE,  # it ends when this closes, even if we are killed
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(_HERE.parents[2]), *sys.path])},
    )
    _compilers.append(process)
    atexit.register(_end, process, marker.parent, _cached(marker.parent))
    return process


def _end(compiler: subprocess.Popen[bytes], folder: Path, cached: int) -> None:
    """Runs too short to cache one more kernel would never get further, so the second one waits."""
    grace, stalled = Budget(_GRACE_SECONDS), folder / "stalled"
    with suppress(KeyboardInterrupt, OSError, ValueError):
        if compiler.poll() is None and _cached(folder) <= cached:
            sys.stdout.flush()
            while stalled.exists() and grace.remaining and compiler.poll() is None:
                if grace.elapsed > _GRACE_SECONDS / 2 and _cached(folder) > cached:
                    break
                time.sleep(_POLL_SECONDS)
            stalled.touch()
    compiler.kill()
    compiler.communicate()


def _cached(folder: Path) -> int:
    return len(list(folder.glob("*/*.nbc")))


@cache
def _marker(entry: Callable[..., Any]) -> Path:
    """The file that says that `entry` is compiled, in a folder named after all its sources.

    Numba's own check would miss a change in a callee's file.
    """
    sources = {Path(it.__code__.co_filename) for it in _reached(entry)}
    files = sorted({_HERE, *(it.parent for it in sources)})
    code = (file.read_bytes() for folder in files for file in sorted(folder.glob("*.py")))
    digest = hashlib.sha256(b"".join([sys.prefix.encode(), *code])).hexdigest()[:16]
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in os.environ.get("NUMBA_CACHE_DIR"), _HERE / "__pycache__", users:
        with suppress(OSError):
            if root:
                folder = Path(root, "cpsched", f"{entry.__name__}-{digest}")
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder / "compiled"
    atexit.register(shutil.rmtree, folder := Path(tempfile.mkdtemp()), ignore_errors=True)
    return folder / "compiled"


def _reached(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    callees = (it for it in named if callable(it) and it in INLINED)
    return {function}.union(*map(_reached, callees))
