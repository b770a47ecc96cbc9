"""Brings `max_run` and all wear, from flags and from tables, into one unit."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any, NamedTuple

from cpsched.base.clock import exact_time, unit_named
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.base.wear_units import converted_wear, wear_unit_named
from cpsched.errors import InputError
from cpsched.io.tables.headings import Heading

PERCENT = "%"
SOME_UNIT = "units"
"""The unit of an amount that is no time, and says no more. It agrees with any other such unit."""

_COUNTED = ("shots", "cycles", "strokes", "kwh", "wh")
"""As a heading's last word, each of these is the unit too."""
_NO_TIMES = ("energy", "battery", "consumption")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+|%)\.?\s*")


class Share(NamedTuple):
    """A wear that is given as a share of `max_run`."""

    fraction: Fraction

    def of(self, max_run: Any) -> Exact:
        """Return the wear on a machine with this `max_run`, or 0 on one with none."""
        return exact(self.fraction * exact_time(max_run or 0, "max_run"), "the wear")


class WearScale:
    """The unit of `max_run` and of all wear. The first amount that states one decides it.

    Attributes:
        unit: That unit, unless it is one of time or not yet known.
        is_time: Whether an amount has been given as a time.
        is_stated: Whether jobs state their wear. If not, all wear is time.
        is_ruled_out: Whether the shop's other rules allow no job a wear.
    """

    def __init__(self, unit: str | None = None, is_stated: bool = False) -> None:
        self.is_time = bool(unit and unit_named(unit))
        self.unit = None if self.is_time else unit and wear_unit_named(unit)
        self.is_stated, self.is_ruled_out = is_stated or bool(self.unit), False

    def converted(self, amount: Exact, unit: str) -> Exact:
        """Convert an amount in a `unit` that is no time, or refuse it by that unit's name."""
        if not self.is_stated:
            raise InputError(
                f"it says {quoted(unit)}, which cannot be converted to a time; give it in "
                "seconds, minutes, hours or days, or give each job a wear and add --constraints"
            )
        if self.is_time:
            fault = f"this is in {quoted(unit)}, but the max run or a wear is a time"
            raise InputError(f"{fault}; give them all in one kind of unit")
        if self.unit in (None, SOME_UNIT):
            self.unit = unit
        return amount if unit == SOME_UNIT else converted_wear(amount, unit, self.unit)

    def note_time(self, unit: str) -> None:
        """Note that an amount is given in this `unit` of time, or refuse that."""
        if self.unit:
            raise InputError(f"this is in {unit}, but the max run counts {quoted(self.unit)}")
        self.is_time = True


def unit_in(heading: Heading) -> str | None:
    """Return the unit that a heading gives to wear, unless that is none or one of time."""
    if heading.measure:
        return wear_unit_named(heading.measure)
    if heading.unit:
        return None
    if heading.words and heading.words[-1] in _COUNTED:
        return wear_unit_named(heading.words[-1])
    return SOME_UNIT if any(word in _NO_TIMES for word in heading.words) else None


def split_unit(text: str) -> tuple[str, str | None]:
    """Split off the unit behind a number, unless it is one of time.

    >>> split_unit("12.5 KWH"), split_unit("20%"), split_unit("1h 30m")
    (('12.5', 'kWh'), ('20', '%'), ('1h 30m', None))
    """
    match = _WITH_UNIT.fullmatch(text[:200])
    if not match or unit_named(match[2]):
        return text, None
    return type(text)(match[1]), wear_unit_named(match[2])
