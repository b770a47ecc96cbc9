"""Clock times such as 1:30, which count as hours, and the units that a calendar needs."""

from __future__ import annotations

import datetime
import re

from cpsched.errors import InputError
from cpsched.times import Exact, exact, exact_text, from_ticks, quoted

SECONDS_PER = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

_UNIT_WORDS = {
    "seconds": "s sec secs second seconds sek sekunden 秒",
    "minutes": "m min mins minute minutes minuten minutos 分 分钟",
    "hours": "h hr hrs hour hours std stunden heures horas 时 小时",
    "days": "d day days tage jours 天",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_CLOCK = re.compile(r"([0-9]{1,40}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?")
_MICROSECOND = datetime.timedelta(microseconds=1)


def unit_named(word: str) -> str | None:
    """The key of SECONDS_PER that `word` stands for."""
    return _UNITS.get(word.strip(" .").casefold())


def checked_unit(word: str) -> str:
    if unit := unit_named(str(word)):
        return unit
    raise InputError(f"the unit must be one of {', '.join(SECONDS_PER)}, not {quoted(word)}")


def is_clock(value: object) -> bool:
    return ":" in value if isinstance(value, str) else isinstance(value, datetime.timedelta)


def exact_time(value: object, what: str) -> Exact:
    """Read a number, or a clock time as hours.

    >>> exact_time("1:20", "x"), exact_time(datetime.timedelta(minutes=90), "x")
    (4/3, 1.5)
    """
    if isinstance(value, datetime.timedelta):
        return from_ticks(value // _MICROSECOND, 3600 * 10**6)
    if not is_clock(value):
        return exact(value, what)
    if not (match := _CLOCK.fullmatch(str(value).strip())):
        raise InputError(f"{what} is not a time such as 1:30 or 1:30:00: {quoted(value)}")
    seconds = int(match[1]) * 3600 + int(match[2]) * 60
    rest = exact(match[3].replace(",", "."), what) if match[3] else 0
    return from_ticks(seconds * rest.denominator + rest.numerator, 3600 * rest.denominator)


def whole_seconds(hours: Exact) -> int | None:
    """None where a clock could not show the time exactly."""
    seconds, rest = divmod(hours.numerator * 3600, hours.denominator)
    return None if rest or seconds < 0 else seconds


def time_text(value: Exact, clock: bool) -> str:
    """A time as people read it, exactly.

    >>> time_text(from_ticks(4, 3), clock=True), time_text(from_ticks(3, 2), clock=False)
    ('1:20', '1.5')
    """
    if not clock or (seconds := whole_seconds(value)) is None:
        return exact_text(value)
    text = f"{seconds // 3600}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if seconds % 60 else text
