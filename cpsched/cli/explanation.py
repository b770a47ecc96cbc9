"""What `show --why` prints: where the time of a job or an order goes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import click

from cpsched.base.clock import Calendar, length_text
from cpsched.base.numbers import exact
from cpsched.base.text import shortened, width
from cpsched.cli.summary import limit_text
from cpsched.explain.why import Why
from cpsched.explain.words import Wording
from cpsched.result import Result


def why_lines(why: Why, result: Result, calendar: Calendar | None) -> Iterator[str]:
    """Yield whether the job is late, a line for each part of its time, and its end alone."""
    instance, schedule = result.instance, result.schedule
    length = partial(length_text, clock=instance.clock, unit=instance.unit)
    when = calendar.text if calendar else instance.shown
    wording = Wording(length, when, schedule.notation.machine_names, schedule.now is not None)
    verdicts = []
    for limit, lead, fault, kept in (
        (why.due, "due", "is {} late", "is on time"),
        (why.deadline, "needed", "misses its deadline by {}", "keeps its deadline"),
    ):
        if limit is not None:
            excess = exact(why.end - limit, "the tardiness")
            verdict = click.style(fault.format(length(excess)), fg="red") if excess > 0 else kept
            verdicts.append(f"{verdict}, {lead} {limit_text(limit, instance, calendar)}")
    name = click.style(shortened(why.name, 60), bold=True)
    yield f"{name} {' and '.join(verdicts) or 'has no due date'}"
    heading, parts, alone, *_ = wording.reason(why)
    yield f"{heading}:"
    widest = max((width(part.label) + len(part.time) for part in parts), default=0)
    for label, time, holders in parts:
        yield f"  {label}  {time.rjust(widest - width(label))}"
        yield from (click.style(f"      {holder}", dim=True) for holder in holders)
    yield alone
