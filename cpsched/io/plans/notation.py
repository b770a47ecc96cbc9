"""Recording a plan's unit and start in its table, and finding them in a file of any release."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo
from itertools import compress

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


def _timestamp(text: str, zone: tzinfo | None) -> float | None:
    """The Unix timestamp of a calendar time on the clock of `zone`, or on UTC's.

    It is None for any other text, and in an hour that comes twice, since a sheet's cell cannot say
    which is meant.
    """
    try:
        moment = datetime.fromisoformat(text).replace(tzinfo=zone or UTC)
    except ValueError:
        return None
    return None if jump(moment) else moment.timestamp()


def notation_by_dates(
    dated: Iterable[tuple[Exact, str]], zone: tzinfo | None, given_start: datetime | None
) -> tuple[Notation, list[int]]:
    """Work out a plan's unit and start from its times, each with the calendar time beside it.

    Both stay unknown unless most of the dates agree, at two different times at least. Also returns
    the positions of the dates that stray from the most.
    """
    read = ((at, time, _timestamp(text, zone)) for at, (time, text) in enumerate(dated) if text)
    stamps = [(at, time, stamp) for at, time, stamp in read if stamp is not None]
    if not stamps:
        return Notation(), []

    def origins(unit: str) -> list[float]:
        """The timestamp of time 0 by each date, if the times count `unit`."""
        return [stamp - float(time) * SECONDS_PER[unit] for _, time, stamp in stamps]

    commonest = {unit: Counter(map(round, origins(unit))).most_common(1)[0] for unit in SECONDS_PER}
    _, unit, origin = max((count, unit, origin) for unit, (origin, count) in commonest.items())
    agrees = [abs(other - origin) <= _SAME_MOMENT for other in origins(unit)]
    strays = [at for (at, _, _), is_near in zip(stamps, agrees, strict=True) if not is_near]
    agreeing = {time for _, time, _ in compress(stamps, agrees)}
    if len(agreeing) < 2 or 2 * len(strays) >= len(stamps):
        return Notation(), strays
    start = _start_at(origin, zone, given_start)
    return Notation(unit, start) if start else Notation(), strays


def _start_at(timestamp: int, zone: tzinfo | None, given: datetime | None) -> datetime | None:
    """The date of a timestamp: the one `given` if it is about that, and None if there is none."""
    if given and abs(given.replace(tzinfo=zone or UTC).timestamp() - timestamp) < _SAME_MOMENT:
        return given
    try:
        return datetime.fromtimestamp(timestamp, zone or UTC).replace(tzinfo=zone)
    except (OverflowError, OSError, ValueError):
        return None
