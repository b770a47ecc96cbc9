"""Recording a plan's unit and start in its table, and finding them in a file of any release."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from cpsched.base.clock import SECONDS_PER
from cpsched.base.numbers import Exact, exact, exact_text, quoted
from cpsched.base.zones import jump
from cpsched.errors import InputError
from cpsched.schedule import Notation

SAVED_AS = "saved_as"
"""The heading of the column that says what each row's numbers meant when the plan was saved."""
WEAR_KEYS = ("wear", "left")
"""The headings, less their unit, of a job's wear and of what it leaves of the run."""

_RECORD = re.compile(
    rf"(?:machine (?P<machine>\d{{1,9}}),? ?)?(?P<unit>{'|'.join(SECONDS_PER)})?"
    r"(?: since (?P<start>[-+:. \d]+))?(?:, history from (?P<began>[-./\d]+))?"
)
_SAME_MOMENT = 60
"""The seconds by which two dates may differ, since a spreadsheet may drop seconds."""


def times_record(notation: Notation) -> str:
    """Say what a plan's times count. The text is empty if they have no unit.

    >>> times_record(Notation("hours", datetime(2027, 1, 19, 6), began=-24))
    'hours since 2027-01-19 06:00:00, history from -24'
    """
    since = f" since {notation.start.isoformat(' ')}" if notation.start else ""
    began = f", history from {exact_text(notation.began)}" if notation.began else ""
    return notation.unit + since + began if notation.unit else ""


def read_record(text: str) -> tuple[int | None, Notation]:
    """The machine's number and the notation of the times that a cell of `SAVED_AS` holds."""
    try:
        if found := _RECORD.fullmatch(text):
            start = datetime.fromisoformat(found["start"]) if found["start"] else None
            times = Notation(found["unit"], start, exact(found["began"] or 0, "the history"))
            return int(found["machine"]) if found["machine"] else None, times
    except ValueError:
        pass
    raise InputError(f"{quoted(str(text))} is not as cpsched saved it; empty the cell")


class DatedTime(NamedTuple):
    """One of a plan's times, and the calendar time beside it as a Unix timestamp."""

    time: Exact
    timestamp: float


def timestamp_in(text: str, zone: tzinfo | None) -> float | None:
    """The Unix timestamp of a calendar time on the clock of `zone`, or on UTC's.

    It is None for any other text, and in an hour that comes twice, since a sheet's cell cannot say
    which is meant.
    """
    try:
        moment = datetime.fromisoformat(text).replace(tzinfo=zone or UTC)
    except ValueError:
        return None
    return None if jump(moment) else moment.timestamp()


def best_fit(dated: Sequence[DatedTime]) -> tuple[str, int, list[int]]:
    """The unit and time 0 that most of these agree on, and the positions of the others."""

    def fit(unit: str) -> tuple[int, str, int]:
        origins = Counter(round(stamp - float(time) * SECONDS_PER[unit]) for time, stamp in dated)
        origin, agreeing = origins.most_common(1)[0]
        return agreeing, unit, origin

    _, unit, origin = max(map(fit, SECONDS_PER))
    errors = (stamp - float(time) * SECONDS_PER[unit] - origin for time, stamp in dated)
    return unit, origin, [at for at, error in enumerate(errors) if abs(error) > _SAME_MOMENT]


def notation_by_dates(
    dated: Sequence[DatedTime], zone: tzinfo | None, given_start: datetime | None
) -> Notation:
    """Work out the unit and the start of a plan that records neither, from its calendar times.

    Both stay unknown unless most of the dates agree, at two different times at least.
    """
    if not dated:
        return Notation()
    unit, origin, strays = best_fit(dated)
    stray = set(strays)
    agreeing = {time for at, (time, _) in enumerate(dated) if at not in stray}
    if len(agreeing) < 2 or 2 * len(stray) >= len(dated):
        return Notation()
    if (
        given_start
        and abs(given_start.replace(tzinfo=zone or UTC).timestamp() - origin) < _SAME_MOMENT
    ):
        return Notation(unit, given_start)
    try:
        start = datetime.fromtimestamp(origin, zone or UTC)
    except (OverflowError, OSError, ValueError):
        return Notation()
    return Notation(unit, start if zone else start.replace(tzinfo=None))
