"""Ending a command by Ctrl-C, SIGTERM or SIGHUP without losing its work."""

from __future__ import annotations

import _thread
import errno
import os
import signal
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType

from cpsched.cli.output import discard_output

# Windows has no SIGHUP.
_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_NOTICE = b"\nsaving the result first; press Ctrl-C again to stop without it\n"


class _Signalled(KeyboardInterrupt):
    """A KeyboardInterrupt that can be watched through a weak reference."""


@contextmanager
def signals_as_interrupts(received: list[int]) -> Iterator[None]:
    """Raise KeyboardInterrupt for Ctrl-C, SIGTERM and SIGHUP, and add the signal to `received`.

    After the first signal only Ctrl-C counts: `timeout` and a closing terminal send theirs twice,
    and the second must not cut the saving short. So the first must never be lost. It waits for an
    import to end, which could turn it into an ImportError. And if its exception is freed before
    the block ends, a finalizer or a C extension has swallowed it, and it is raised again.
    """

    def interrupt(number: int, frame: FrameType | None) -> None:
        if received and number != signal.SIGINT:
            return
        if _is_importing(frame):
            _signal_again_soon(number)
        else:
            received.append(number)
            raise watched(_Signalled(), number)

    def watched(error: _Signalled, number: int) -> _Signalled:
        watches.callback(weakref.finalize(error, repeat, number).detach)
        return error

    def repeat(number: int) -> None:
        received.remove(number)
        _signal_again_soon(number)

    with ExitStack() as watches, _handled_by(interrupt):
        yield


@contextmanager
def finishing_first() -> Iterator[None]:
    """Hold back the signals until the block ends. Only a second Ctrl-C acts at once."""
    held: list[int] = []

    def hold(number: int, _frame: FrameType | None) -> None:
        if number == signal.SIGINT:
            if number in held:
                raise KeyboardInterrupt
            with suppress(OSError):
                os.write(2, _NOTICE)  # print is not safe inside a signal handler
        held.append(number)

    with _handled_by(hold):
        yield
    if held:
        signal.raise_signal(held[0])


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Handle the signals, except one that is ignored, as under nohup or in a background job."""

    def handle(number: int, frame: FrameType | None) -> None:
        _leave_closed_terminal()
        handler(number, frame)

    with ExitStack() as handlers:
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                # None stands for a handler that was not set from Python, and cannot be put back.
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    handlers.callback(signal.signal, number, signal.signal(number, handle))
        yield


def _leave_closed_terminal() -> None:
    """Discard the output to a terminal that has hung up, since every write to it would raise."""
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        try:
            os.write(stream.fileno(), b"")
        except OSError as error:
            if error.errno == errno.EIO:
                discard_output(stream)


def _is_importing(frame: FrameType | None) -> bool:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


def _signal_again_soon(number: int) -> None:
    def wait_and_signal() -> None:
        time.sleep(0.02)
        _thread.interrupt_main(signal.Signals(number))

    _thread.start_new_thread(wait_and_signal, ())  # `threading` takes locks that may be held
