"""The folder of compiled kernels, and the process that fills it.

Each kernel that Python calls is one file: a checksum, and then the machine code. The file appears
by an atomic rename, and is ignored unless its checksum is right. Nothing is ever deleted to repair
it: the next compiler replaces it.

A compiler may outlive the program that started it, so that short runs get their code too. It holds
a *claim* on the folder, a file that it touches at each heartbeat, so that no other is started
meanwhile. Two that start at the same moment only waste time.
"""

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
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Any

from cpsched.base.atomic import replacing
from cpsched.base.jit import parameters

_HERE = Path(__file__).resolve().parent
_CLAIM = "compiling"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PROGRAM = f"""
import sys
sys.path[:] = sys.argv[3:]
from {__name__} import run_compiler
run_compiler(*sys.argv[1:3])
"""


def read(key: str) -> bytes | None:
    """Return the machine code that is stored under `key`, or None if there is no intact copy."""
    for folder in *_folders(), _writable_folder():
        with suppress(OSError):
            content = (folder / key).read_bytes()
            if content[:_CHECKSUM_BYTES] == _checksum(key, code := content[_CHECKSUM_BYTES:]):
                return code
    return None


def lasting_folder(key: str) -> Path | None:
    """Return the folder that has a file under `key`, unless that folder goes at the exit."""
    return next((folder for folder in _folders() if os.path.isfile(folder / key)), None)


def start_compiler(entry: Callable[..., Any]) -> subprocess.Popen[bytes] | None:
    """Start a process that compiles `entry` into the cache, or return None if one is at work.

    Raises:
        RuntimeError: This program is frozen or embeds Python, so it has no interpreter to start.
    """
    if getattr(sys, "frozen", False) or "python" not in Path(sys.executable or "").name.lower():
        raise RuntimeError("this program has no Python interpreter to compile with")
    claim = _writable_folder() / _CLAIM
    with suppress(FileNotFoundError):
        if abs(time.time() - claim.stat().st_mtime) < parameters.STALE_SECONDS:
            return None
    claim.parent.mkdir(parents=True, exist_ok=True)
    claim.unlink(missing_ok=True)  # another user's could not be touched
    claim.touch()
    # Like the import system, skip what is no string. Our order is kept, so it finds our Numba.
    paths = [os.path.abspath(path) for path in sys.path if isinstance(path, str)]
    arguments = [entry.__module__, entry.__name__, *paths, str(_HERE.parents[2])]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *arguments],
        cwd=claim.parent,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # Away from the terminal, whose Ctrl-C is not meant for it.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def run_compiler(module: str, name: str) -> None:
    """Compile a kernel into the current folder. This is the whole life of a compiler process."""
    Thread(target=_keep_claim, daemon=True).start()
    try:
        from cpsched.base.jit.compiler import cache_key, compile_to_bytes

        entry = getattr(import_module(module), name)
        key, code = cache_key(entry), compile_to_bytes(entry)
        with replacing(key) as temporary:
            temporary.write_bytes(_checksum(key, code) + code)
    finally:
        Path(_CLAIM).unlink(missing_ok=True)


def _keep_claim() -> None:
    """Renew the claim, and end the process once the claim is deleted or the time is up."""
    with suppress(OSError):
        for _ in range(parameters.LONGEST_COMPILATION_SECONDS // parameters.HEARTBEAT_SECONDS):
            os.utime(_CLAIM)
            time.sleep(parameters.HEARTBEAT_SECONDS)
    os._exit(1)


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _folders() -> list[Path]:
    """Return the folders that may hold the cache, the preferred one first."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = [chosen] if chosen else [str(_HERE / "__pycache__"), users]
    return [Path(root, "cpsched").absolute() for root in roots]


@cache
def _writable_folder() -> Path:
    """Return the first folder that can be written, or else one that lasts until the exit."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    atexit.register(shutil.rmtree, folder := Path(tempfile.mkdtemp()), ignore_errors=True)
    return folder
