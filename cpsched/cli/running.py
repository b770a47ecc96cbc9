"""What the commands that solve share: live progress, a safe Ctrl-C, and the chart."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from cpsched.base.clock import Calendar
from cpsched.cli.interrupts import finishing_first
from cpsched.cli.live import live_progress
from cpsched.cli.output import note
from cpsched.instance import Instance
from cpsched.plots.figures import save_figure
from cpsched.plots.gantt import offscreen_gantt
from cpsched.result import Interrupted, Result
from cpsched.verify import Verification

T = TypeVar("T")


@contextmanager
def outcome_of(run: Callable[..., T], instance: Instance, objective: str) -> Iterator[T]:
    """After Ctrl-C, the outcome so far. The interruption goes on once the block has shown it."""
    interrupted = None
    try:
        with live_progress(instance, objective) as callback:
            outcome = run(callback=callback)
    except Interrupted as error:
        outcome, interrupted = error.args[0], error
    with finishing_first():
        yield outcome
    if interrupted:
        raise interrupted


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
