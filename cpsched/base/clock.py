"""Clock times such as 1:30, which count as hours, units of time, and dates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from cpsched.base.dates import DateReader
from cpsched.base.numbers import (
    Exact,
    digits_end,
    exact,
    exact_text,
    from_ticks,
    is_timedelta,
    quoted,
)
from cpsched.base.opening_hours import OpeningHours
from cpsched.base.zones import in_zone, jump, zone_named
from cpsched.errors import InputError

SECONDS_PER = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

_UNIT_WORDS = {
    "seconds": "s sec secs second seconds sek sekunden 秒",
    "minutes": "m min mins minute minutes minuten minutos 分 分钟 分鐘",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas 时 時 小时 小時",
    "days": "d day days tage jours 天",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_CLOCK = re.compile(r"([0-9]{1,40}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?")
_MOST_CLOSED_SPANS = 10_000
_SECOND, _MICROSECOND = timedelta(seconds=1), timedelta(microseconds=1)


def unit_named(word: str) -> str | None:
    """Return the unit that `word` stands for, as a key of SECONDS_PER, or None."""
    return _UNITS.get(word.strip(" .").casefold())


def checked_unit(word: str) -> str:
    """Return the unit that `word` stands for, and refuse a word that is none."""
    if unit := unit_named(str(word)):
        return unit
    raise InputError(f"the unit must be one of {', '.join(SECONDS_PER)}, not {quoted(word)}")


def converted(value: Exact, unit: str | None, to: str | None) -> Exact:
    """Convert `value` from `unit` into the unit `to`. It stays as it is if either is None.

    >>> converted(90, "minutes", "hours")
    1.5
    """
    if unit is None or to is None or unit == to:
        return value
    return from_ticks(value.numerator * SECONDS_PER[unit], value.denominator * SECONDS_PER[to])


def is_clock(value: object) -> bool:
    """Whether `value` is given as on a clock: as text with a colon, or as a timedelta."""
    return ":" in value if isinstance(value, str) else is_timedelta(value)


def exact_time(value: object, what: str) -> Exact:
    """Read a number exactly, or a clock time as hours. `what` names it in an error.

    >>> exact_time("1:20", "x"), exact_time(timedelta(minutes=90), "x")
    (4/3, 1.5)
    """
    if is_timedelta(value):
        return from_ticks(_microseconds(value, what), 3600 * 10**6)
    if not is_clock(value):
        return exact(value, what)
    if not (match := _CLOCK.fullmatch(str(value).strip())):
        raise InputError(f"{what} is not a time such as 1:30 or 1:30:00: {quoted(value)}")
    seconds = int(match[1]) * 3600 + int(match[2]) * 60
    rest = exact(match[3].replace(",", "."), what) if match[3] else 0
    return from_ticks(seconds * rest.denominator + rest.numerator, 3600 * rest.denominator)


def _microseconds(length: Any, what: str) -> int:
    """Round a timedelta of Python, pandas or NumPy to whole microseconds."""
    one = _MICROSECOND if isinstance(length, timedelta) else type(length)(1, "us")
    try:
        count: int = round(length / one)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not a length of time: {quoted(length)}") from None
    return count


def whole_seconds(hours: Exact) -> int | None:
    """Return `hours` in seconds, or None if that is negative or not whole."""
    seconds, rest = divmod(hours.numerator * 3600, hours.denominator)
    return None if rest or seconds < 0 else seconds


def time_text(value: Exact, clock: bool) -> str:
    """Write a time exactly: as hours:minutes if `clock` is set and that loses nothing.

    >>> time_text(from_ticks(4, 3), clock=True), time_text(from_ticks(3, 2), clock=False)
    ('1:20', '1.5')
    """
    if not clock or (seconds := whole_seconds(value)) is None:
        return exact_text(value)
    text = f"{seconds // 3600}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if seconds % 60 else text


def in_hours_and_minutes(value: Exact, unit: str | None) -> str | None:
    """Spell out a length that is hard to grasp in its own unit; return None for any other.

    Those are 60 or more minutes or seconds, and numbers whose digits never end. The length must
    have a unit, and be whole in seconds.

    >>> in_hours_and_minutes(2444, "minutes"), in_hours_and_minutes(44, "minutes")
    ('40 h 44 min', None)
    """
    if unit is None or (seconds := whole_seconds(converted(value, unit, "hours"))) is None:
        return None
    if digits_end(value.denominator) and (unit in ("hours", "days") or value < 60):
        return None
    parts = zip((seconds // 3600, seconds // 60 % 60, seconds % 60), ("h", "min", "s"), strict=True)
    return " ".join(f"{count} {name}" for count, name in parts if count)


def length_text(value: Exact, clock: bool, unit: str | None) -> str:
    """Write a length with a short unit, for places where room is scarce.

    >>> length_text(44, False, "minutes"), length_text(90, False, "minutes")
    ('44 min', '1 h 30 min')
    """
    if ":" in (text := time_text(value, clock)) or unit is None:
        return text
    return in_hours_and_minutes(value, unit) or f"{text} {'min' if unit == 'minutes' else unit[0]}"


def closed_spans(hours: OpeningHours, unit: int, until: Exact) -> Iterator[tuple[Exact, Exact]]:
    """Yield the closed spans that begin before `until`, in the user's units.

    `hours` is in ticks, `unit` of them to each of the user's units. Only the first
    `_MOST_CLOSED_SPANS` are looked at.

    >>> list(closed_spans(OpeningHours(every=24, shifts=((6, 22),)), 1, until=40))
    [(0, 6), (22, 30)]
    """
    since = 0
    for start, end in islice(hours.spans(), _MOST_CLOSED_SPANS):
        if since >= until * unit:
            return
        if start > since:
            yield from_ticks(since, unit), from_ticks(start, unit)
        since = end


@dataclass(frozen=True)
class Calendar:
    """Converts between a plan's times, which count `unit` from `origin`, and dates.

    Every day has 24 hours, unless `origin` has a `ZoneInfo`, whose clocks may change.
    """

    origin: datetime
    unit: str

    @staticmethod
    def starting(
        start: date | str,
        unit: str | None,
        date_order: str | None = None,
        timezone: str | ZoneInfo | None = None,
    ) -> Calendar:
        """Make the calendar that the options --start, --date-order and --timezone describe."""
        if unit is None:
            raise InputError(f"--start needs --unit: one of {', '.join(SECONDS_PER)}")
        origin = start_moment(start, date_order)
        return Calendar(origin if timezone is None else in_zone(origin, zone_named(timezone)), unit)

    @property
    def zone(self) -> ZoneInfo | None:
        """The time zone, or None if the origin has none or only a fixed offset."""
        return self.origin.tzinfo if isinstance(self.origin.tzinfo, ZoneInfo) else None

    def elapsed(self, moment: datetime) -> timedelta:
        """Return the time from time 0 to `moment`.

        A moment without an offset is read on the origin's clock.
        """
        if moment.tzinfo and not self.origin.tzinfo:
            raise InputError(f"{moment.isoformat()} has an offset; give the shop's --timezone")
        # Python subtracts two moments of one zone as if its clocks never changed.
        zoned = moment if moment.tzinfo else moment.replace(tzinfo=self.origin.tzinfo)
        return zoned - (self.origin.astimezone(UTC) if self.zone else self.origin)

    def moment(self, time: Exact) -> datetime:
        """Return the date of `time`, to the nearest second unless the origin itself is finer."""
        step = _MICROSECOND if self.origin.microsecond else _SECOND
        try:
            since = step * round(time * SECONDS_PER[self.unit] * (_SECOND // step))
            if self.zone:
                return (self.origin.astimezone(UTC) + since).astimezone(self.zone)
            return self.origin + since
        except OverflowError:
            raise InputError(f"{time} {self.unit} after --start is beyond the year 9999") from None

    def wall(self, time: Exact) -> datetime:
        """Return `time` as the zone's clock shows it: with an offset only in a repeated hour."""
        moment = self.moment(time)
        return moment.replace(tzinfo=None) if self.zone and not jump(moment) else moment

    def due(self, time: Exact) -> date | None:
        """Return a due time as a job list states it, or None if it is beyond any calendar.

        Midnight becomes the date of the day that it ends; any other time is a datetime.
        """
        try:
            moment = self.wall(time)
            is_midnight = moment.time() == datetime.min.time()
            return moment.date() - timedelta(days=1) if is_midnight else moment
        except (InputError, OverflowError):
            return None

    def due_text(self, time: Exact) -> str | None:
        """Write `due(time)` as text, or return None if it is beyond any calendar."""
        due = self.due(time)
        return self.text(time) if isinstance(due, datetime) else str(due) if due else None

    def text(self, time: Exact) -> str:
        """Write the date and time of `time`, with seconds only where there are any.

        >>> Calendar.starting("2027-01-04 6:00", "minutes").text(90)
        '2027-01-04 07:30'
        """
        moment = self.wall(time)
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def start_moment(start: date | str, date_order: str | None = None) -> datetime:
    """Read the value of --start. A date without a time begins at its midnight.

    The word "today" stands for this computer's date, as in "today 06:00".
    """
    if isinstance(start, datetime):
        return start
    start = re.sub(r"(?i)^\s*today\b", date.today().isoformat(), str(start))
    with suppress(ValueError):
        return datetime.fromisoformat(str(start).strip())
    with suppress(ValueError):
        return datetime.strptime(str(start).strip().replace("/", "-"), "%Y-%m-%d %H:%M")
    wanted = "--start must be a date and time such as '2027-01-04 06:00'"
    try:
        if typed := DateReader(order=date_order).read(str(start)):
            return typed.moment
    except InputError as error:
        raise InputError(f"{wanted}: {error}") from None
    raise InputError(f"{wanted}, not {quoted(start)}")
