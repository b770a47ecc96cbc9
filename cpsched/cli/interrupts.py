"""Ctrl-C that loses nothing."""

from __future__ import annotations

import _thread
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_NOTICE = b"\nsaving the result first; press Ctrl-C again to stop without it\n"


@contextmanager
def outside_imports() -> Iterator[None]:
    """Let Ctrl-C wait for an import, which would swallow it or turn it into an ImportError."""
    with _handled_by(_interrupt_unless_importing):
        yield


@contextmanager
def finishing_first() -> Iterator[None]:
    """Hold back one Ctrl-C until the block ends. A second one acts at once."""
    pressed = False

    def hold(_number: int, _frame: FrameType | None) -> None:
        nonlocal pressed
        if pressed:
            raise KeyboardInterrupt
        pressed = True
        with suppress(OSError):
            os.write(2, _NOTICE)  # print is not safe inside a signal handler

    with _handled_by(hold):
        yield
    if pressed:
        raise KeyboardInterrupt


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    earlier = signal.getsignal(signal.SIGINT)
    if not callable(earlier) or threading.current_thread() is not threading.main_thread():
        yield  # Ctrl-C is ignored, as in a background job, or is not ours to handle
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)


def _interrupt_unless_importing(_number: int, frame: FrameType | None) -> None:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    if frame is None:
        raise KeyboardInterrupt
    _thread.start_new_thread(_interrupt_soon, ())  # `threading` takes locks that may be held


def _interrupt_soon() -> None:
    time.sleep(0.02)
    _thread.interrupt_main()
