"""Converts typed lengths and dates to an instance's own times."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property

from cpsched.base.clock import Calendar, converted, exact_time, start_moment
from cpsched.base.dates import DateReader
from cpsched.base.numbers import Exact, digits_end
from cpsched.base.zones import in_zone
from cpsched.errors import InputError
from cpsched.io.shop.wear_scale import WearScale, unit_in
from cpsched.io.tables.cells import Typed
from cpsched.io.tables.headings import NO_HEADING, Heading, not_a_time

_FIRST_DAY_OF_SHEETS = datetime(1899, 12, 30)


@dataclass
class Timescale:
    """The unit and the calendar of an instance that is being read.

    `start` is the date of time 0. `measure` is what the durations' heading gives in place of a
    unit, such as "weeks". Reading can change two attributes: a time such as 1:30 makes a missing
    `unit` hours, and `clock` notes that some time is best shown as on a clock. `wear`
    has the unit of `max_run`, which need not be a time.
    """

    unit: str | None
    start: date | str | None
    date_order: str | None
    timezone: str | None = None
    measure: str | None = None
    wear: WearScale = field(default_factory=WearScale)
    clock: bool = False

    @cached_property
    def calendar(self) -> Calendar:
        if self.start is None:
            raise InputError('dates and shifts need --start, such as --start "2027-01-04 06:00"')
        return Calendar.starting(self.start, self.unit, self.date_order, self.timezone)

    @property
    def origin(self) -> datetime:
        """The date and time of time 0, on the shop's wall clock."""
        return self.calendar.origin.replace(tzinfo=None)

    def dates(self, cells: Iterable[str]) -> DateReader:
        """Make a reader for the dates in `cells`, which settle the order of day and month."""
        year = start_moment(self.start, self.date_order).year if self.start else None
        return DateReader(cells, self.date_order, year)

    def could_be_date(self, value: Exact) -> bool:
        """Whether a number may be a date near the start that has lost its format.

        That is one such as 20270104, or a spreadsheet's count of days.
        """
        if not self.start:
            return False
        is_day_count = abs(int(value) - (self.origin - _FIRST_DAY_OF_SHEETS).days) < 366
        is_run_together = abs(int(value) // 10_000 - self.origin.year) <= 1
        return is_run_together or (is_day_count and self.unit in ("hours", "days"))

    def length(self, typed: Typed, heading: Heading = NO_HEADING) -> Exact:
        """Convert a length to the instance's unit. A plain number has the unit of its `heading`."""
        if heading.measure not in (None, self.measure) and not typed.unit:
            raise not_a_time(heading)
        if typed.clock and self.unit in (None, "hours"):
            self.unit, self.clock = "hours", True
        if (unit := typed.unit or heading.unit) and not self.unit:
            raise InputError(f"this is in {unit}, but the durations have no unit; give --unit")
        time = converted(typed.value, unit, self.unit)
        self.clock |= self.unit == "hours" and unit is not None and not digits_end(time.denominator)
        return time

    def amount_of_wear(
        self, typed: Typed, unit: str | None, heading: Heading = NO_HEADING
    ) -> Exact:
        """Convert a `max_run` or a wear. `unit` is the one behind the number, if that is no time.

        A plain number has the unit of its `heading`, or else that of `max_run`.
        """
        is_like_durations = heading.measure and heading.measure == self.measure
        if not (unit or typed.unit or is_like_durations):
            unit = unit_in(heading)
        if unit:
            return self.wear.converted(typed.value, unit)
        if of_time := typed.unit or heading.unit:
            self.wear.note_time(of_time)
        return self.length(typed, heading)

    def since_start(self, typed: Typed, heading: Heading = NO_HEADING) -> Exact:
        """Convert a time since the start, with a warning if it looks like a time of day."""
        time = self.length(typed, heading)
        is_time_of_day = typed.clock and typed.value < 24
        if is_time_of_day and self.start and self.origin.time() != datetime.min.time():
            warnings.warn(
                "a time such as 14:00 without a date counts as 14 hours after --start; "
                "for a time of day, write its date too",
                stacklevel=1,
            )
        return time

    def lasting(self, time: timedelta) -> Exact:
        """Convert a timedelta to the instance's unit."""
        return self.length(Typed(exact_time(time, "the time"), "hours"))

    def offset(self, moment: datetime) -> Exact:
        """Convert a date and time to the time that has elapsed since the start."""
        zone = self.calendar.zone
        return self.lasting(self.calendar.elapsed(in_zone(moment, zone) if zone else moment))
