"""Turns a cell's value into the text that readers take, alike for xlsx, xls and ods."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from functools import lru_cache

from cpsched.base.numbers import quoted
from cpsched.io.tables.table import Elapsed, Percentage, Stored, Unreadable

NO_VALUE = Unreadable(
    "the formula has no saved value; open the file in a spreadsheet program and save it again"
)
TOTAL = Unreadable("this looks like a Total row, since it sums its column; delete the row")

# The formats that a file gives only by number (ECMA-376, 18.8.30), as far as they matter here.
# Those from 27 to 36 and from 50 on are of Chinese, Japanese, Korean and Thai Excel. Some are a
# date in one language and a time of day in another; a date below 1 is read as a time anyway.
BUILT_IN_FORMATS = {
    **dict.fromkeys([*range(14, 18), *range(27, 37), *range(50, 59), *range(71, 82)], "y-m-d"),
    **dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 46, 47, 75, 76, 78, 79, 80], "h:mm"),
    22: "y-m-d h:mm",
    9: "0%",
    10: "0.00%",
}
DAY_0 = datetime(1899, 12, 30)  # spreadsheets count their days from here
FIRST_YEAR = 1955
"""A count of days that reaches this year is a date, whatever its format shows."""

_FIRST_DATE = (datetime(FIRST_YEAR, 1, 1) - DAY_0).days
_LAST_DAY = 2_958_465  # 31 December 9999
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
# The parts of a format that show nothing of the value: literal text, colours and conditions.
_NOT_A_CODE = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].')


def error_text(error: str) -> Unreadable:
    """Make the cell for a formula's error, such as #DIV/0!."""
    return Unreadable(f"the cell holds the error {quoted(error)}")


def stored_text(number: float, width: int = 0) -> Stored:
    """Write a number to a spreadsheet's 15 digits. Pad a whole one with zeros to `width`."""
    text = str(number) if isinstance(number, int) else f"{number:.15g}"
    return Stored(text.zfill(width) if width and text.lstrip("-").isdigit() else text)


def clock_text(seconds: float) -> Stored:
    """Write a length of time like 26:00:01, to the millisecond."""
    whole, rest = divmod(round(abs(seconds) * 1000), 1000)
    text = f"{'-' * (seconds < 0)}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    return Stored(f"{text}.{rest:03}" if rest else text)


def date_text(moment: datetime, shows_time: bool) -> str:
    """Write a date in ISO form, with its time unless that is midnight and not shown.

    It is rounded to the second, since formulas leave a time a hair off.
    """
    moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
    return str(moment) if shows_time else str(moment).removesuffix(" 00:00:00")


def duration_text(duration: str, showing: str = "") -> str:
    """Write an ISO 8601 duration as a clock time, or as a date if it is as long as one.

    `showing` is the cell's visible text. If that counts minutes or seconds, the time is `Elapsed`.

    >>> duration_text("PT26H00M01S")
    '26:00:01'
    """
    if not (match := _DURATION.fullmatch(duration)):
        return Unreadable(f"the cell holds {quoted(duration)}, which is no time; retype it")
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    length = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * (-1 if match[1] else 1)
    if length >= _FIRST_DATE * 86400:
        return formatted_text(length / 86400, "h:mm", from_1904=False)
    counted = re.match(r"\d{1,9}", showing)
    is_clear = counted and int(counted[0]) in {length // 60, length // 1} - {0}
    return Elapsed(clock_text(length)) if is_clear else clock_text(length)


def formatted_text(number: float, form: str, from_1904: bool) -> str:
    """Write a number as what its Excel format `form` makes it: a number, a time or a date.

    Times and dates are stored as counts of days, which begin in 1904 if `from_1904` is set.

    >>> [formatted_text(1.25, form, True) for form in ('0.0" days"', "d hh:mm", "d-mmm")]
    ['1.25', '30:00:00', '1904-01-02 06:00:00']
    """
    letters = time_letters(form)
    if "%" in form and "%" in _NOT_A_CODE.sub("", form):
        return Percentage(stored_text(number))
    if not letters:
        return stored_text(number, 0 if form.strip("0") else len(form))
    if abs(number) > _LAST_DAY:
        return error_text("#VALUE!")
    if number < _FIRST_DATE and may_be_length(form):
        is_clear = "d" in letters or re.search(r"\[(m+|s+)\]", form.lower())
        return Elapsed(clock_text(number * 86400)) if is_clear else clock_text(number * 86400)
    if 0 <= number < 1:
        return clock_text(number * 86400)
    # Excel counts a 29 February 1900.
    epoch = datetime(1904, 1, 1) if from_1904 else DAY_0 + timedelta(days=0 < number < 60)
    try:
        return date_text(epoch + timedelta(days=number), "h" in letters)
    except OverflowError:
        return error_text("#VALUE!")


def may_be_length(form: str) -> bool:
    """Whether a format shows a time, with at most a count of days before it."""
    code = _NOT_A_CODE.sub("", form.lower()).partition(";")[0]
    return bool(time_letters(form)) and not re.search(r"y|d[^h]*m|m[^h]*d|ddd", code)


@lru_cache(maxsize=1000)
def time_letters(form: str) -> frozenset[str]:
    """Return which of d, m, y, h and s a format shows of a positive number."""
    return frozenset(_NOT_A_CODE.sub("", form.lower()).partition(";")[0]) & frozenset("dmyhs")
