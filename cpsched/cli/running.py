"""What the commands that solve share: live progress, a safe Ctrl-C, and saving the chart."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TypeVar

from cpsched.base.clock import Calendar
from cpsched.cli.interrupts import finishing_first
from cpsched.cli.output import deferring_failure, note
from cpsched.cli.summary import WEAK_GAP
from cpsched.instance import Instance
from cpsched.plots.figures import save_figure
from cpsched.plots.gantt import offscreen_gantt
from cpsched.progress import Callback, Progress
from cpsched.result import Interrupted, Result, value_text
from cpsched.rules.objectives import MAKESPAN
from cpsched.verify import Verification

T = TypeVar("T")

_TERMINAL_DELAY = 0.5  # seconds before the spinner, so that a quick solve does not import rich
_FRAME, _LOG_INTERVAL = 0.2, 2  # seconds between updates, in a terminal and elsewhere


@contextmanager
def outcome_of(run: Callable[..., T], instance: Instance, objective: str) -> Iterator[T]:
    """Call `run` with live progress, and yield its outcome, or after Ctrl-C the outcome so far.

    An interruption goes on only once the block has shown and saved the outcome.
    """
    interrupted = None
    with ExitStack() as until_saved:
        with live_progress(instance, objective) as callback:
            try:
                outcome = run(callback=callback)
            except Interrupted as error:
                outcome, interrupted = error.args[0], error
            until_saved.enter_context(finishing_first())
        yield outcome
    if interrupted:
        raise interrupted


@deferring_failure()
def save_chart(
    what: Result | Verification,
    path: str | None,
    calendar: Calendar | None = None,
    warning: str = "",
) -> None:
    """Save the Gantt chart if there is a `path`. A `warning` takes the place of its title."""
    if path:
        start = calendar.origin if calendar else None
        save_figure(offscreen_gantt(what, note=warning, start=start), path)
        note(f"saved {path}")


@contextmanager
def live_progress(instance: Instance, objective: str = MAKESPAN) -> Iterator[Callback]:
    """Yield a callback for `solve` that shows the best value and bound on standard error.

    A thread does the showing, so that the clock runs on between improvements.
    """
    display = _Display(instance, objective)
    thread = threading.Thread(target=display.run, daemon=True)
    thread.start()
    try:
        yield display.update
    finally:
        display.done.set()
        thread.join()


class _Display:
    """The latest status of a solve: `update` sets it, and `run` shows it until `done` is set."""

    def __init__(self, instance: Instance, objective: str) -> None:
        self.shown = partial(value_text, instance, objective)
        self.best = "best" if objective == MAKESPAN else f"best {objective}"
        self.done = threading.Event()
        self.started = time.monotonic()
        self.status = "looking for a first schedule"

    def update(self, progress: Progress) -> None:
        best, bound = progress.value, progress.lower_bound
        gap = float((best - bound) / best) if best else 0
        shown = self.shown
        self.status = f"{self.best} {shown(best)}, bound {shown(bound)}"
        self.status += f", gap {100 * gap:.3g}%" if gap < WEAK_GAP else ""
        if progress.overrun:
            self.status = "no plan so far keeps the deadlines"

    def run(self) -> None:
        with suppress(OSError):
            if sys.stderr and sys.stderr.isatty():
                self._animate()
            else:
                self._log()

    def _line(self) -> str:
        return f"{time.monotonic() - self.started:.0f} s: {self.status}"

    def _log(self) -> None:
        """Print the status every few seconds, if it has changed. This is for a file or a pipe."""
        logged = None
        while not self.done.wait(_LOG_INTERVAL):
            if logged != (logged := self.status):
                note(self._line())

    def _animate(self) -> None:
        """Keep the status in one line of the terminal, beside a spinner, and erase it after."""
        if self.done.wait(_TERMINAL_DELAY):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        spinner = Spinner("line")
        console = Console(stderr=True)
        with Live(
            spinner, console=console, auto_refresh=False, transient=True, redirect_stdout=False
        ) as live:
            while not self.done.wait(_FRAME):
                spinner.update(text=Text(f"{self._line()} (Ctrl-C stops and keeps the best)"))
                live.refresh()
