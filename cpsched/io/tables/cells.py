"""Reads numbers and times as people type them: 4,5 and 1 250 and 1:30 and 45 min and 1h 30m."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from cpsched.base.clock import SECONDS_PER, converted, exact_time, is_clock, unit_named
from cpsched.base.numbers import Exact, denoised, exact, from_ticks, quoted
from cpsched.errors import InputError
from cpsched.io.tables.table import Stored

MARKS = {"point": ".", "comma": ","}

_OTHER = {".": ",", ",": "."}
_LONGEST = 200  # no number is longer, and the patterns are slow on long cells
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # such as 1,250
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
# Its groups are the whole part, the mark between thousands, the decimal mark and the decimals.
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_FRACTION = re.compile(r"(?:(\d+) +)?(\d+/\d+)")
_WITH_UNIT = re.compile(r"(.*\d) *([^\W\d]+)\.?")
_PART = re.compile(r"(\d[\d.,]*) *([^\W\d]*)\.?,? *(?:and +)?")
_MINUTES_AND_SECONDS = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)")


class Typed(NamedTuple):
    """A number as it was typed, with the unit of time that stood beside it.

    `clock` marks a time such as 1:30, whose value is in hours. `compound` marks one such as 1h 30m,
    whose value is in the first of its units.
    """

    value: Exact
    unit: str | None = None
    clock: bool = False
    compound: bool = False


class NumberReader:
    """Reads the numbers in `cells`, which share their decimal mark.

    The mark in 1,250 may be decimal or group thousands. `decimal` ("point" or "comma") settles
    that. Without it, the other cells and the file's `delimiter` tell, or else the cell is refused.
    """

    def __init__(self, cells: Iterable[str], decimal: str | None, delimiter: str | None) -> None:
        self._known: dict[tuple[type, str], Typed] = {}
        self._decimal = {MARKS[decimal]} if decimal else set()
        self._grouping = {_OTHER[MARKS[decimal]]} if decimal else set()
        self._stated = bool(decimal)
        if not decimal:
            for cell in {cell for cell in cells if not isinstance(cell, Stored)}:
                self._learn_from(_number_and_unit(cell)[0])
            # Semicolons between cells are the sign of a country that writes 1.250 for 1250.
            if delimiter != ";" and "," not in self._decimal:
                self._decimal.add(".")

    def read(self, cell: str, what: str) -> Typed:
        """Read a number or a time. `what` names it in an error."""
        if (key := (type(cell), cell)) not in self._known:
            self._known[key] = self._read(cell, what)
        return self._known[key]

    def plain(self, cell: str, what: str) -> Exact:
        """Read a number that must have no unit."""
        if (typed := self.read(cell, what)).unit:
            raise InputError(f"{what} must be a plain number, not {quoted(str(cell))}")
        return typed.value

    def _read(self, cell: str, what: str) -> Typed:
        if isinstance(cell, Stored):
            number, _, word = cell.partition(" ")  # a column of units may have added one
            if word and not unit_named(word):
                raise InputError(f"{what} is not a number: {quoted(str(cell))}")
            return _typed(number, word or None, what)
        if not cell.isdigit() and (parts := _parts(cell)):
            unit = parts[0][1]
            values = (converted(self._read(part, what).value, of, unit) for part, of in parts)
            return Typed(exact(sum(values), what), unit, compound=True)
        text, unit_behind = _number_and_unit(cell)
        return _typed(self._standard(text, what), unit_behind, what)

    def _learn_from(self, text: str) -> None:
        """Note which marks an unambiguous number uses for decimals and for thousands."""
        if _DOUBTFUL.fullmatch(text):
            return
        if grouped := _GROUPED.fullmatch(text):
            self._grouping.add(grouped[2])
            self._decimal.add(grouped[3] or _OTHER.get(grouped[2], ""))
        elif _PLAIN.fullmatch(text):
            self._decimal.update(mark for mark in ".," if mark in text)

    def _standard(self, text: str, what: str) -> str:
        """Rewrite a number with a decimal point and no grouping, as `exact` reads it."""
        if _DOUBTFUL.fullmatch(text):
            mark = text[-4]
            whole, decimal = text.replace(mark, ""), text.replace(mark, ".")
            if (mark in self._decimal) == (mark in self._grouping):
                raise InputError(
                    f"{what} {text} could be {whole} or {exact(decimal, what)}; "
                    "retype it, or give --decimal point or --decimal comma"
                )
            return decimal if mark in self._decimal else whole
        if grouped := _GROUPED.fullmatch(text):
            return f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}"
        if _PLAIN.fullmatch(text):
            if self._stated and any(mark in text for mark in self._grouping):
                raise InputError(f"{what} {text} does not have the decimal mark of --decimal")
            return denoised(text.replace(",", "."))
        if fraction := _FRACTION.fullmatch(text):
            return str(exact(fraction[1] or 0, what) + exact(fraction[2], what))
        if is_clock(text):
            return text
        raise InputError(f"{what} is not a number: {quoted(text)}")


def typed_option(text: str, what: str, decimal: str | None) -> Exact | str | Typed:
    """Read the text of a flag such as --max-run.

    A plain number comes back as a number, a clock time as its text, and a number with a unit as
    `Typed`.
    """
    numbers = NumberReader([text], None if decimal == "comma" and "." in text else decimal, None)
    typed = numbers.read(text.strip(), what)
    if typed.clock:
        return _number_and_unit(text)[0]
    return typed if typed.unit else typed.value


def typed_time(value: object, what: str, decimal: str | None) -> Typed:
    """Read a length of time that a flag gives as text, or Python as any kind of number."""
    given = typed_option(value, what, decimal) if isinstance(value, str) else value
    if isinstance(given, Typed):
        return given
    return Typed(exact_time(given, what), "hours" if is_clock(given) else None, is_clock(given))


def _parts(cell: str) -> list[tuple[str, str]]:
    """Split a time in several falling units into pairs of a number and its unit.

    Any other cell gives an empty list.

    >>> _parts("2 hr 15 min") == _parts("2h15") == [("2", "hours"), ("15", "minutes")]
    True
    """
    text, last = _number_and_unit(cell)
    if last == "minutes" and (clock := _MINUTES_AND_SECONDS.fullmatch(text)):
        return [(clock[1], "minutes"), (clock[2], "seconds")]
    if len(found := _PART.findall(text)) < 2 or _PART.sub("", text) or found[-1][1]:
        return []
    units = [unit_named(word) for _, word in found[:-1]]
    if last is None and units == ["hours"] and re.fullmatch(r"[0-5]\d", found[-1][0]):
        last = "minutes"
    parts = [(n, unit) for (n, _), unit in zip(found, [*units, last], strict=True) if unit]
    sizes = [SECONDS_PER[unit] for _, unit in parts]
    return parts if len(parts) == len(found) and sizes == sorted(set(sizes), reverse=True) else []


def _number_and_unit(cell: str) -> tuple[str, str | None]:
    """Split a cell into its number's text and the unit of time behind it, if it has one."""
    if len(cell) > _LONGEST:
        return cell[:_LONGEST] + "...", None
    # Full-width digits and no-break spaces become plain; 1½ must not become 11/2.
    text = cell if cell.isascii() else "".join(map(_plain_character, cell))
    text = text.strip().removeprefix("'")
    if (match := _WITH_UNIT.fullmatch(text)) and (unit := unit_named(match[2])):
        return match[1], unit
    return text, None


def _plain_character(character: str) -> str:
    """Replace an invisible, full-width or typographic character by what it stands for."""
    if character in "\u200b\u200e\u200f\ufeff":
        return ""
    if character.isspace() or "！" <= character <= "～":
        return unicodedata.normalize("NFKC", character)
    return "-" if character == "−" else character


def short_decimal(text: str) -> Exact | None:
    """Quickly read the usual cell, such as 12 or 4.5. Return None for any other."""
    whole, _, decimals = text.partition(".")
    if len(digits := whole + decimals) < 19 and digits.isascii() and digits.isdigit():
        return from_ticks(int(digits), 10 ** len(decimals)) if decimals else int(digits)
    return None


def whole_or_text(word: str) -> int | str:
    """Quickly read a short whole number. Any other word stays text, for `exact` to judge."""
    return int(word) if word.isdecimal() and len(word) < 19 else word


def _typed(text: str, unit: str | None, what: str) -> Typed:
    """Read a number in standard form, or a clock time."""
    if (value := short_decimal(text)) is not None:
        return Typed(value, unit)
    if is_clock(text):
        if unit not in (None, "hours"):
            raise InputError(f"{what} {text} is a time in hours, so it cannot be in {unit}")
        return Typed(exact_time(text, what), "hours", clock=True)
    return Typed(exact(text, what), unit)
