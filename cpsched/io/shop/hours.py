"""Reads shifts and working days, such as "Mon-Fri 06:00-22:00", as repeating open spans."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from cpsched.base.dates import time_of_day, with_colon
from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.shop.timescale import Timescale
from cpsched.rules.values import listed

_DAY = timedelta(days=1)
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NUMBERS = {name[:n]: day for day, name in enumerate(_WEEK) for n in range(2, 10)}
_RANGE = r"\s*(?:[-–—~]|\bto\b)\s*"
_LONGEST = 200  # characters of a shift's hours, or of a list of days
_YEAR = 52 * 7  # in days; whole weeks, so that the weekdays repeat with it


class Shift(NamedTuple):
    """A shift, whose `start` and `end` count from the midnight that begins each of its `days`.

    Monday is 0. A shift without `days` is worked on every working day.
    """

    start: timedelta
    end: timedelta
    days: frozenset[int] = frozenset()
    part: int = 0
    """Which of the given texts, or of their parts between semicolons, it came from."""


def shifts_in(given: object) -> list[Shift]:
    """Read the shifts in a text, or in a list of texts.

    Days before a shift hold up to the next semicolon: "Mon,Wed 8-12, 13-17; Fri 8-12".
    """
    shifts = []
    for part, text in enumerate(items(given, r"[;\n]")):
        days: frozenset[int] = frozenset()
        for item in items(text, r"(?<=\d)\s*,|,(?=\s*\d)|(?<=\d[ap]m),"):
            lead = re.split(r"\d", item, maxsplit=1)[0]
            hours = item[len(lead) :][:_LONGEST]
            edges = [time_of_day(with_colon(edge)) for edge in re.split(_RANGE, hours)]
            start, end = edges if len(edges) == 2 else (None, None)
            if start is None or end is None:
                raise InputError(
                    f"a shift must look like 06:00-22:00 or Fri 08:00-16:30, not {quoted(item)}"
                )
            days = frozenset().union(*days_in(lead.strip(" :"))) or days
            shifts.append(Shift(start, end + _DAY * (end <= start), days, part))
    return shifts


def days_in(given: object) -> list[frozenset[int]]:
    """Read a set of weekdays from each text, and from each part between semicolons.

    >>> [sorted(days) for days in days_in("Sat-Mon, wed; Fri")]
    [[0, 2, 5, 6], [4]]
    """
    groups = []
    for text in items(given, r"[;\n]"):
        days: set[int] = set()
        words = re.sub("all|daily", "mon-sun", text[:_LONGEST].lower())
        for part in re.sub(_RANGE, "-", words).replace(",", " ").split():
            ends = [_DAY_NUMBERS.get(word.strip("."), -1) for word in part.split("-")]
            if -1 in ends or len(ends) > 2:
                raise InputError(f"days must look like Mon-Fri or Mon,Wed, not {quoted(text)}")
            days.update((ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1))
        groups.append(frozenset(days))
    return groups


def on_days(shifts: list[Shift], days: list[frozenset[int]]) -> list[Shift]:
    """Give the working `days` to the shifts that name none, except the days that others name.

    Shifts that mostly overlap are not meant for one day, so they pair off with the sets of days if
    there are as many of each. Days without any shifts are worked around the clock.
    """
    dated = [shift for shift in shifts if shift.days]
    plain = [shift for shift in shifts if not shift.days]
    parts = sorted({shift.part for shift in plain})
    overlap = any(
        2 * (min(a.end, b.end) - b.start) > min(a.end - a.start, b.end - b.start)
        for a, b in pairwise(sorted(plain))
    )
    if overlap and len(days) == len(parts) > 1:
        working = dict(zip(parts, days, strict=True))
    else:
        if days and (overlap or len(days) == len(parts) > 1):
            advice = "to give a shift its own days, write them before it: Fri 08:00-16:30"
            warnings.warn(f"every shift is worked on all the days; {advice}", stacklevel=1)
        plain = plain if shifts else [Shift(timedelta(), _DAY)]
        working = {shift.part: frozenset().union(*days) for shift in plain}
    if not dated and not days:
        return plain
    taken = frozenset().union(*(shift.days for shift in dated))
    free = {part: (weekdays or frozenset(range(7))) - taken for part, weekdays in working.items()}
    return dated + [shift._replace(days=free[shift.part]) for shift in plain if free[shift.part]]


def settle_hours(
    stated: dict[str, Any], shifts: list[Shift], days: list[frozenset[int]], scale: Timescale
) -> None:
    """Turn the shifts and days that a table's row has `stated` into its rule `shifts`, in place.

    Where it states only one of them, the other is as the shop's `shifts` or `days`. Shifts of the
    shop that name their days are narrowed to the row's.
    """
    if "days" in stated and "shifts" not in stated and any(shift.days for shift in shifts):
        working = frozenset().union(*stated["days"])
        narrowed = (shift._replace(days=shift.days & working) for shift in on_days(shifts, days))
        stated["shifts"] = [shift for shift in narrowed if shift.days]
        if not stated["shifts"]:
            raise InputError("no --shift falls on its days; give it shifts of its own")
    if stated.get("shifts") or stated.get("days"):
        hours = on_days(stated.get("shifts", shifts) or [], stated.pop("days", days))
        stated["shifts"] = repeating(hours, scale)


def repeating(shifts: list[Shift], scale: Timescale) -> dict[str, Any]:
    """Convert shifts to a shop's `shifts` rule, whose spans count from the plan's start.

    A night shift belongs to the day on which it starts.
    """
    calendar, midnight = scale.calendar, datetime.combine(scale.origin, time())
    if not 1 < midnight.year < 9998:
        raise InputError(f"shifts cannot begin in the year {midnight.year}")
    period = 7 if any(shift.days for shift in shifts) else 1
    if (
        calendar.zone
        and len({calendar.zone.utcoffset(midnight + n * _DAY) for n in range(-1, _YEAR)}) > 1
    ):
        period = _YEAR  # where clocks change, nothing shorter repeats
    edges = [
        (calendar.elapsed(day + start), calendar.elapsed(day + end))
        for day in (midnight + (n - 1) * _DAY for n in range(period))
        for start, end, days, _ in shifts
        if not days or day.weekday() in days
    ]
    every = period * _DAY
    spans = [(start % every, end - start) for start, end in edges if start < end]
    open_spans = [
        [scale.lasting(start), scale.lasting(start + length)] for start, length in sorted(spans)
    ]
    return {"every": scale.lasting(every), "open": open_spans}


def items(given: object, separator: str) -> Iterator[str]:
    """Yield the trimmed parts of a text or of a list of texts, split at the pattern `separator`."""
    for text in map(str, [] if given is None else listed(given)):
        yield from filter(None, map(str.strip, re.split(separator, text)))
