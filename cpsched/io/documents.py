"""Reading instances and schedules from JSON and JSON Lines."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, tzinfo
from functools import partial
from typing import Any

from cpsched.base.clock import unit_named
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.base.wear_units import wear_unit_named
from cpsched.errors import InputError
from cpsched.io.jobs.found import NEVER, Found
from cpsched.io.json_text import loads
from cpsched.io.plans.notation import notation_by_dates
from cpsched.io.source import at, lines
from cpsched.rules.definition import LATEST_FORMAT, WEAR_FORMAT
from cpsched.rules.document import fields_of, instance_arguments, restorer
from cpsched.rules.values import Values
from cpsched.schedule import Event, Notation, Replanned, Schedule

_BASICS = ("jobs", "max_run", "maintenance", "machines", "unit", "clock", "notes")
_OPENING = re.compile(r'\s*(?:\{\s*["}]|\[\s*[-\d"{\[\]])')
_SECOND_DOCUMENT = re.compile(r"\}[ \t]*[\r\n]\s*\{")  # never found inside one document


def is_json(name: str, text: str) -> bool:
    """Whether a file is JSON, by the ending of its `name` or by how its `text` begins."""
    return name.lower().endswith((".json", ".jsonl", ".ndjson")) or bool(_OPENING.match(text))


def json_instances(name: str, text: str) -> Iterator[Callable[[], Found]]:
    """Yield a function that reads each instance of a file, so that only wanted ones are read.

    The file holds one document, a list of them, or one on each line.
    """
    if _is_json_lines(name, text):
        for number, line in enumerate(lines(text), start=1):
            if line.strip():
                yield partial(_line_instance, name, number, line.strip())
        return
    document = _parsed(name, text)
    first = document[0] if type(document) is list and document else None
    if type(first) is dict and ("jobs" in first or "instance" in first):
        for number, each in enumerate(document, start=1):
            yield partial(_instance, f"{name}, instance {number}", each)
    else:
        yield partial(_instance, name, document)


def json_schedule(name: str, text: str, zone: tzinfo | None, start: datetime | None) -> Schedule:
    """Read the schedule in a result's or a schedule's JSON, in the notation that it has there.

    `zone` and `start` are those of the shop today, which help to read the dates of a plan that
    records no start.
    """
    document = _parsed(name, text)
    with at(name):
        fields = fields_of(
            {"events": document} if type(document) is list else document, "a schedule"
        )
        if type(fields.get("events")) is not list:
            raise InputError('it has no list of "events"')
        restored, aborted = restorer(fields), fields.get("aborted")
        given = fields["events"] + (aborted if type(aborted) is list else [])
        events = (_event(event, n, restored) for n, event in enumerate(given, start=1))
        notation = _notation(fields, restored)
        if (now := fields.get("now")) is not None:
            schedule: Schedule = Replanned(events, restored(now), _families(fields), notation)
        else:
            schedule = Schedule(events)
            schedule.families, schedule.notation = _families(fields), notation
        schedule.wears = _wears(fields, restored)
    if notation.start is None:  # earlier releases dated only the events
        dated = [
            (time, str(saved.get(key, "")))
            for event, saved in zip(schedule.events, fields["events"], strict=False)
            for time, key in ((event.start, "start_time"), (event.end, "end_time"))
        ]
        by_dates, _ = notation_by_dates(dated, zone, start)
        schedule.notation = notation._replace(
            unit=notation.unit or by_dates.unit, start=by_dates.start
        )
    return schedule


def _notation(fields: dict[str, Any], restored: Callable[[Any], Any]) -> Notation:
    """Return the notation that a plan records, completed by what a result's instance says."""
    instance = fields["instance"] if type(fields.get("instance")) is dict else {}
    unit = fields.get("unit") or instance.get("unit")
    machines = instance["machines"] if type(instance.get("machines")) is list else []
    numbered = enumerate(machines, start=1)
    names = {n: machine.get("name") for n, machine in numbered if type(machine) is dict}
    if type(recorded := fields.get("machine_names")) is dict:
        names |= {int(n): name for n, name in recorded.items() if n.isdecimal() and len(n) < 10}
    start = None
    with suppress(ValueError):  # in a file made elsewhere, these keys may mean something else
        start = datetime.fromisoformat(str(fields.get("start")))
    return Notation(
        unit_named(str(unit)),
        start if unit else None,
        exact(restored(fields.get("began", 0)), "began"),
        {number: str(name) for number, name in names.items() if name is not None},
        wear_unit_named(wear_unit) if type(wear_unit := fields.get("wear_unit")) is str else None,
    )


def _wears(fields: dict[str, Any], restored: Callable[[Any], Any]) -> dict[str, Exact]:
    """Return the jobs' wears. In a plan of an earlier format, that key may mean something else."""
    if (
        fields.get("format") not in range(WEAR_FORMAT, LATEST_FORMAT + 1)
        or type(wears := fields.get("wears")) is not dict
    ):
        return {}
    check = Values().wear
    return {job: check(restored(wears[job]), f"the wear of job {quoted(job)}") for job in wears}


def _families(fields: dict[str, Any]) -> dict[str, str]:
    """Return the jobs' families as a replan lists them, or else as a result's instance does."""
    families, instance = fields.get("families"), fields.get("instance")
    if type(families) is not dict:
        jobs = instance.get("jobs") if type(instance) is dict else None
        listed = enumerate(jobs if type(jobs) is list else (), start=1)
        families = {job.get("name", n): job["family"] for n, job in listed if _has_family(job)}
    return {str(job): family for job, family in families.items() if family and type(family) is str}


def _has_family(job: Any) -> bool:
    return type(job) is dict and "family" in job and type(job.get("name", "")) is str


def _is_json_lines(name: str, text: str) -> bool:
    """Whether the text has a document on each line, rather than one over several lines."""
    rows = (line.strip() for line in lines(text) if line.strip())
    first, second = next(rows, ""), next(rows, "")
    if name.lower().endswith((".jsonl", ".ndjson")):
        return first not in ("{", "[")
    return bool(first.startswith("{") and _SECOND_DOCUMENT.match(f"{first[-1]}\n{second[:1]}"))


def _parsed(name: str, text: str, line: int | None = None) -> Any:
    """Parse JSON, and name the place of a fault. `line` is that of `text` in JSON Lines."""
    try:
        with at(f"{name}, line {line}" if line else name):
            if not text.strip():
                raise InputError("it is empty")
            return loads(text)
    except json.JSONDecodeError as error:
        place = f"{name}, line {line or error.lineno}, column {error.colno}"
        raise InputError(f"{place}: it is not valid JSON: {error.msg}") from None


def _line_instance(name: str, number: int, line: str) -> Found:
    return _instance(f"{name}, line {number}", _parsed(name, line, number))


def _instance(place: str, document: Any) -> Found:
    """Read an instance's document, before any flags are applied to it."""
    with at(place):
        stated = instance_arguments(document, place)
    if "max_run" in stated and stated["max_run"] is None:
        stated["max_run"] = NEVER
    basics = {key: stated.pop(key) for key in _BASICS if key in stated}
    return Found(place, **basics, rules=stated)


def _event(given: Any, number: int, restored: Callable[[Any], Any]) -> Event:
    """Read one event as it stands. `Schedule` checks its values, and names the place."""
    fields = fields_of(given, f"event {number}")
    machine, kind, job, start, end = map(fields.get, Event._fields)
    kind = kind.strip().lower() if type(kind) is str else kind
    return Event(machine, kind, job, restored(start), restored(end))  # type: ignore[arg-type]
