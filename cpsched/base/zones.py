"""Time zones, whose clocks skip an hour in spring and repeat one in autumn."""

from __future__ import annotations

import warnings
from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

from cpsched.base.numbers import quoted
from cpsched.errors import InputError


def zone_named(name: str | ZoneInfo) -> ZoneInfo:
    """Return the zone of this name, in any letter case, or refuse it and suggest one."""
    if isinstance(name, ZoneInfo):
        return name
    try:
        return ZoneInfo(str(name).strip())
    except (KeyError, ValueError, OSError):
        known = {zone.lower(): zone for zone in sorted(available_timezones())}
    if (key := str(name).strip().lower()) in known:
        return ZoneInfo(known[key])
    close = [zone for zone in known if zone.endswith(f"/{key}")] or get_close_matches(key, known)
    example = known[close[0]] if close else "Europe/Berlin"
    raise InputError(f"--timezone must be a zone such as {example}, not {quoted(name)}")


def jump(moment: datetime) -> timedelta:
    """Return how far the clock jumps at `moment`, which is 0 except at a change of the clocks.

    It is above 0 in an hour that the clock skips, and below 0 in one that it repeats.
    """
    first, second = (moment.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return second - first


def in_zone(typed: datetime, zone: ZoneInfo) -> datetime:
    """Place a typed time in `zone`, and warn if its clock does not show that exactly once."""
    if not 1 < typed.year < 9999:
        raise InputError(f"a time zone has no year {typed.year}")
    if typed.tzinfo:
        return typed.astimezone(zone)
    moment = typed.replace(tzinfo=zone).astimezone(UTC).astimezone(zone)
    text, change = f"{typed:%Y-%m-%d %H:%M}", jump(typed.replace(tzinfo=zone))
    # A date alone comes as its midnight, which some zones skip.
    if change > timedelta() and typed.time() != datetime.min.time():
        fault = f"does not exist in {zone}, whose clocks go forward, so it counts as {moment:%H:%M}"
        warnings.warn(f"{text} {fault}", stacklevel=1)
    elif change < timedelta():
        second = moment.replace(fold=1).isoformat(timespec="minutes")
        fault = f"exists twice in {zone}, and counts as the first; for the second, write {second}"
        warnings.warn(f"{text} {fault}", stacklevel=1)
    return moment
