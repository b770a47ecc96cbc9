"""Reads closed time, such as "2027-01-06 08:00/12:00", as spans in the instance's own times."""

from __future__ import annotations

import re
from contextlib import suppress

from cpsched.base.dates import Date, DateReader, time_of_day, with_colon
from cpsched.base.numbers import Exact, quoted
from cpsched.errors import InputError
from cpsched.io.shop.hours import items
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.headings import NO_HEADING, Heading
from cpsched.rules.values import listed

_FROM_TO = r"/|\.\.|–| to | - "
_LONGEST = 200  # the separator is looked for in this many characters


def closed_in(given: object, scale: Timescale, heading: Heading = NO_HEADING) -> list[list[Exact]]:
    """Read closed time as a list of [start, end] spans.

    `given` is a text or a list of texts and pairs. A text has spans such as FROM/TO, or single
    days. Plain numbers have the unit of their column's `heading`.
    """
    spans = []
    for item in listed(given):
        dates = scale.dates(map(str, listed(item)))
        if isinstance(item, list | tuple) and len(item) == 2:
            edges = [(dates.read(str(item[0])) or str(item[0]), str(item[1]))]
        else:
            texts = items(item, r"[;\n]|,(?= ?\d{4}-| \d\d?[./])")
            edges = [_from_and_to(text, dates) for text in texts]
        spans += [_span(start, end, dates, scale, heading) for start, end in edges]
    return spans


def moment_in(text: str, scale: Timescale, what: str) -> Exact:
    """Read a date, or a time since the start, as one of the instance's times."""
    if moment := scale.dates([text]).read(text):
        return scale.offset(moment.moment)
    return scale.since_start(NumberReader([text], None, None).read(text, what))


def _from_and_to(text: str, dates: DateReader) -> tuple[Date | str, str]:
    """Split a span's text into its start and the text of its end. A day is both.

    A date may have slashes of its own, so each mark is tried as the separator.
    """
    fault = None
    for mark in re.finditer(_FROM_TO, text[:_LONGEST]):
        start, end = text[: mark.start()].strip(), text[mark.end() :].strip()
        try:
            if _is_edge(start, dates) and _is_edge(end, dates):
                return dates.read(start) or start, end
        except InputError as error:
            fault = error
    if not fault and (day := dates.read(text)) and not day.time:
        return day, day.day.date().isoformat()
    example = "2027-01-06, or '2027-01-06 08:00/2027-01-07 12:00'"
    raise fault or InputError(f"closed time must be a day or FROM/TO ({example}): {quoted(text)}")


def _is_edge(text: str, dates: DateReader) -> bool:
    """Whether a text could be one end of a span: a date, or a time that is no fraction."""
    if dates.read(text):
        return True
    with suppress(InputError):
        return "/" not in text and bool(NumberReader([text], None, None).read(text, "it"))
    return False


def _span(
    start: Date | str, until: str, dates: DateReader, scale: Timescale, heading: Heading
) -> list[Exact]:
    """Convert the ends of a span to the instance's times.

    An end that is only a time of day lies on the start's day, and one that is only a day includes
    it.
    """

    def length(text: str) -> Exact:
        return scale.since_start(
            NumberReader([text], None, None).read(text, "a closed time"), heading
        )

    end = dates.read(until) or until
    clock = with_colon(until) if re.fullmatch(r"\d\d?\.\d\d", until) else until
    if isinstance(start, Date) and (same_day := time_of_day(clock)) is not None:
        end = Date(start.day, same_day)
    first = scale.offset(start.moment) if isinstance(start, Date) else length(start)
    last = scale.offset(end.end) if isinstance(end, Date) else length(end)
    if last <= first:
        raise InputError(f"the closed time until {quoted(until)} must end after it starts")
    return [first, last]
