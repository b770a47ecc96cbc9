"""What the commands that solve share: live progress, a safe Ctrl-C, and the chart."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from cpsched.base.clock import Calendar
from cpsched.cli.interrupts import finishing_first
from cpsched.cli.live import live_progress
from cpsched.cli.output import deferring_failure, note
from cpsched.instance import Instance
from cpsched.plots.figures import save_figure
from cpsched.plots.gantt import offscreen_gantt
from cpsched.result import Interrupted, Result
from cpsched.verify import Verification

T = TypeVar("T")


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
    if path:
        start = calendar.origin if calendar else None
        save_figure(offscreen_gantt(what, note=warning, start=start), path)
        note(f"saved {path}")
