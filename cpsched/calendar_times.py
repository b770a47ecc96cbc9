"""Dating a schedule's times."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

from cpsched.clock import SECONDS_PER
from cpsched.errors import InputError
from cpsched.times import Exact, quoted


@dataclass(frozen=True)
class Calendar:
    """Machines run around the clock from `origin`: there are no shifts, and no summer time."""

    origin: datetime
    unit: str

    @staticmethod
    def starting(start: datetime | str, unit: str | None) -> Calendar:
        if unit is None:
            raise InputError(f"--start needs --unit: one of {', '.join(SECONDS_PER)}")
        try:
            origin = start if isinstance(start, datetime) else _parsed(start)
        except ValueError:
            raise InputError(
                f"--start must be a date and time such as '2027-01-04 06:00', not {quoted(start)}"
            ) from None
        return Calendar(origin, unit)

    def moment(self, time: Exact) -> datetime:
        """To the nearest second."""
        try:
            return self.origin + timedelta(seconds=round(time * SECONDS_PER[self.unit]))
        except OverflowError:
            raise InputError(f"{time} {self.unit} after --start is beyond the year 9999") from None

    def text(self, time: Exact) -> str:
        """With seconds only where there are any.

        >>> Calendar.starting("2027-01-04 6:00", "minutes").text(90)
        '2027-01-04 07:30'
        """
        moment = self.moment(time)
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def _parsed(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text.strip())
    except ValueError:
        return datetime.strptime(text.strip().replace("/", "-"), "%Y-%m-%d %H:%M")
