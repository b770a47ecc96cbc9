"""Reading dates as people type them, without ever guessing what 01/02/2027 means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta, tzinfo
from functools import cached_property
from typing import NamedTuple

from cpsched.base.numbers import quoted
from cpsched.errors import InputError

DATE_ORDERS = ("dmy", "mdy")

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for length in (3, 4, 9)
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]))(?: ?([ap])\.?m\.?)?"
_FORMS = (
    r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ](?P<month>[a-z]+)\.?,?[- ](?P<year>\d{4}|\d\d(?![:.]))",
    r"(?P<month>[a-z]+)\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
)
_ZONE = re.compile(r"(.*:\d\d(?:[.,]\d+)?) ?(?:z|(?:utc|gmt)?([-+]\d\d(?::?\d\d)?)|utc|gmt)")
_LONGEST = 60  # characters; a longer cell is no date, and is not searched


class Date(NamedTuple):
    """A typed date: the midnight that begins its `day`, and its `time` of day if it has one."""

    day: datetime
    time: timedelta | None

    @property
    def moment(self) -> datetime:
        """The date with its time, or the start of the day if it has none."""
        return self.day + (self.time or timedelta())

    @property
    def end(self) -> datetime:
        """The date with its time, or the midnight that ends the day if it has none."""
        return self.day + (timedelta(days=1) if self.time is None else self.time)


class DateReader:
    """Reads the dates of one column, whose other `cells` tell which number is the day.

    In 01/02/2027 the day may be either, unless `order` ("dmy" or "mdy") settles it. `year` is the
    one that the dates are expected in: if they all begin with its last two digits, as in 27/01/18,
    they might have the year first, and are refused.
    """

    def __init__(
        self, cells: Iterable[str] = (), order: str | None = None, year: int | None = None
    ) -> None:
        if order not in (None, *DATE_ORDERS):
            raise InputError(f"--date-order must be dmy or mdy, not {quoted(order)}")
        self._order, self._dates = order, list(filter(None, map(_parts, set(cells))))
        numeric = [parts for parts in self._dates if "first" in parts]
        slashed = [parts for parts in numeric if parts["mark"] != "."]
        self._days = {key for day in slashed for key in ("first", "second") if int(day[key]) > 12}
        short = [parts for parts in numeric if len(parts["year"]) == 2]
        firsts, lasts = ({2000 + int(parts[key]) for parts in short} for key in ("first", "year"))
        self._may_lead_with_year = firsts == {year} != lasts

    @cached_property
    def has_times(self) -> bool:
        """Whether some date has a zone, or a time other than 00:00."""
        return any(time_of_day(parts["time"]) or "zone" in parts for parts in self._dates)

    def read(self, cell: str) -> Date | None:
        """Return the date in `cell`, or None if it does not look like one.

        A date that does not exist, or could be read in two ways, raises an InputError.
        """
        if not (parts := _parts(cell)):
            return None
        year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
        if "first" in parts:
            parts["day"], parts["month"] = self._day_and_month(cell, parts, year)
        time = time_of_day(parts["time"]) if parts["time"] else timedelta()
        try:
            month = _MONTH_NUMBERS.get(parts["month"]) or int(parts["month"])
            day = datetime(year, month, int(parts["day"]), tzinfo=_zone(parts))
        except ValueError:
            given = f" under --date-order {self._order}" * bool(self._order and "first" in parts)
            raise InputError(f"there is no such date as {quoted(str(cell))}{given}") from None
        if time is None:
            raise InputError(f"write the time in {quoted(str(cell))} like 14:30 or 14:30+01:00")
        if year == datetime.max.year:
            raise InputError(f"{quoted(str(cell))} is too far off; for no date, leave it blank")
        return Date(day, time if parts["time"] else None)

    def _day_and_month(self, cell: str, parts: dict[str, str], year: int) -> tuple[str, str]:
        """Return the day and the month of a date in numbers, or refuse it as ambiguous."""
        as_typed = parts["first"], parts["second"]
        first, second = map(int, as_typed)
        if self._order:
            return as_typed if self._order == "dmy" else as_typed[::-1]
        if self._may_lead_with_year and len(parts["year"]) == 2:
            other = f"20{first:02}-{second:02}-{parts['year']}"
        elif second > 12 >= first:
            return as_typed[::-1]
        elif first > 12 or first == second or parts["mark"] == "." or self._days == {"first"}:
            return as_typed
        elif self._days == {"second"}:
            return as_typed[::-1]
        else:
            other = f"{year}-{first:02}-{second:02}"
        raise InputError(
            f"{quoted(str(cell))} could be {other} or {year}-{second:02}-{first:02}; "
            "write it as one of these, or give --date-order dmy or mdy"
        )


def time_of_day(text: str) -> timedelta | None:
    """Read a time of day up to 24:00, to the nearest second; return None for other text.

    >>> str(time_of_day("2:30 pm")), time_of_day("25:00")
    ('14:30:00', None)
    """
    if not (match := re.fullmatch(_TIME, text.strip().lower())):
        return None
    numbers = (digits.replace(",", ".") for digits in match.groups("0")[:3])
    hours, minutes, seconds = (round(float(number)) for number in numbers)
    if match[4]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (match[4] == "p")
    time = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return time if time <= timedelta(days=1) else None


def with_colon(time: str) -> str:
    """Rewrite a time of day in the one form that `time_of_day` takes.

    >>> [with_colon(time) for time in ("9.30", "9h30", "0930", "9h", "9:30 Uhr")]
    ['9:30', '9:30', '09:30', '9:00', '9:30']
    """
    bare = re.sub(r" ?(?:h|hrs|uhr)$", "", time.strip().lower())
    bare = re.sub(r"^(\d\d?)[.h]?(\d\d)(?![\d:.])", r"\1:\2", bare)
    return bare + ":00" * bare.isdigit()


def _zone(parts: dict[str, str]) -> tzinfo | None:
    return datetime.fromisoformat(f"2000-01-01T00:00{parts.get('zone', '')}").tzinfo


def _is_span(text: str) -> bool:
    """Whether `text` ends in a span of hours rather than in a time with an offset.

    08:00-12:00 is more likely a morning than a time twelve hours behind UTC.
    """
    hours = re.search(r" (\d\d?):\d\d ?-(\d\d)[:\d]*$", text)
    return bool(hours and int(hours[1]) <= int(hours[2]))


def _parts(cell: str) -> dict[str, str] | None:
    """Split a date into the named groups of `_FORMS`, its "time" and any "zone", or give None.

    "first" and "second" stand for the day and the month where their order is not known.
    """
    if not 6 <= len(cell) <= _LONGEST:
        return None
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split()).removeprefix("'")
    for form in _FORMS:
        if match := re.fullmatch(rf"{_WEEKDAY}{form}(?:(?:t|,? )(?P<time>\d[^/]*))?", text):
            parts = match.groupdict("")
            if (zoned := _ZONE.fullmatch(parts["time"])) and not _is_span(text):
                parts |= {"time": zoned[1], "zone": zoned[2] or "+00"}
            return parts if parts["time"].isdigit() else parts | {"time": with_colon(parts["time"])}
    return None
