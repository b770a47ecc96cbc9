"""Saving results, schedules and instances as JSON, CSV, xlsx or a web page."""

from __future__ import annotations

import csv
from datetime import date, datetime
from pathlib import Path
from typing import Any

from cpsched.base.atomic import PathLike, replacing, require_writable
from cpsched.base.bulk import collector_paused, map_shared
from cpsched.base.clock import Calendar
from cpsched.base.limits import MAX_CELLS, MAX_FILE_BYTES
from cpsched.base.text import csv_text
from cpsched.cpsat.outcome import Outcome, solution_of
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.json_text import dumps, pretty, require_within_limits
from cpsched.io.plans.plan_table import AnyPlan, PlanTable, number_text
from cpsched.io.source import at
from cpsched.result import Result
from cpsched.schedule import Schedule
from cpsched.verify import Verification

OUTPUT_SUFFIXES = (".json", ".csv", ".xlsx", ".html")
_MOST_PAGE_EVENTS = 50_000
# The share of a reader's limits that `after` may fill. The rest is left for the jobs and events.
_FOR_PAIRS = 0.96


@collector_paused()
def write(
    what: Result | Outcome | Schedule | Instance | Verification,
    path: PathLike,
    *,
    start: date | str | None = None,
    timezone: str | None = None,
) -> None:
    """Save a plan, an instance or a verification, in the format that `path` ends in.

    The file is replaced only once the new one is complete, so a failure leaves an earlier file
    whole. Unlike `to_dict`, this keeps every digit of every time.

    Args:
        what: A `Result`, an `Outcome` or a `Schedule`, which can be saved as `.json`, `.csv`,
            `.xlsx` or `.html` and read back by `read_schedule`; or an `Instance` or a
            `Verification`, as `.json` only.
        path: The file to write. Its folder must exist.
        start: The date and time of time 0, such as `"2027-01-04 06:00"`. It adds calendar times to
            a result or an outcome whose instance has a `unit`.
        timezone: The zone whose clock those times follow, such as `"Europe/Berlin"`. Without one,
            every day has 24 hours.

    Raises:
        InputError: If the format does not suit `what`, an outcome has no solution, `start` cannot
            be applied, or the file cannot be written. Also if the plan is too large for the format,
            or to be opened again: a page holds 50,000 events, and an xlsx file 500,000.

    Examples:
        >>> from tempfile import TemporaryDirectory
        >>> from cpsched import read_schedule, solve
        >>> result = solve(Instance([5] * 6, max_run=10, maintenance=2))
        >>> with TemporaryDirectory() as folder:
        ...     write(result, f"{folder}/plan.csv")
        ...     read_schedule(f"{folder}/plan.csv").makespan
        17
    """
    if not isinstance(what, AnyPlan | Instance | Verification):
        raise InputError(f"cannot write a {type(what).__name__}")
    require_writable(path, OUTPUT_SUFFIXES if isinstance(what, AnyPlan) else [".json"])
    if isinstance(what, Outcome):
        solution_of(what)  # refuses one that has none
    calendar = None
    if start is not None:
        if not isinstance(what, Result | Outcome) or not (instance := what.instance):
            raise InputError("only a result can be given calendar times")
        calendar = Calendar.starting(start, instance.unit, timezone=timezone)
    suffix = Path(path).suffix.lower()
    with replacing(path) as temporary:
        if suffix == ".json" or not isinstance(what, AnyPlan):
            if saved := what if isinstance(what, Instance) else getattr(what, "instance", None):
                require_json_room(saved)
            with temporary.open("w", encoding="utf-8") as file:
                file.writelines(pretty(dated(what.document(), calendar)))
        elif suffix == ".csv":
            _write_csv(PlanTable(what, calendar), temporary)
        elif suffix == ".html":
            from cpsched.io.page.page import page

            table = PlanTable(what, calendar)
            require_page_room(len(table.schedule.events))
            temporary.write_text(page(table, Path(path).stem), "utf-8")
        else:
            from cpsched.io.plans.plan_sheet import write_workbook

            write_workbook(PlanTable(what, calendar), temporary)
        with at(f"cannot write {path}, since it would not open again"):
            _require_readable(temporary, suffix)


def _require_readable(path: Path, suffix: str) -> None:
    """Refuse a file just written that is beyond the limits of cpsched's own readers."""
    if not path.is_file():  # a pipe
        return
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if suffix == ".json":
        require_within_limits(path.read_text("utf-8"))


def require_page_room(events: int) -> None:
    """Refuse a plan with more events than a web page holds."""
    if events > _MOST_PAGE_EVENTS:
        raise InputError(f"a page holds {_MOST_PAGE_EVENTS:,} events; save the plan as CSV or xlsx")


def require_json_room(instance: Instance) -> None:
    """Refuse an instance whose `after` lists are too long for JSON, which spells out each."""
    lists = [job.after for job in instance.rules.jobs.values() if job.after]
    size = sum(map_shared(lambda names: len(dumps(names)), lists))
    share = max(sum(map(len, lists)) / MAX_CELLS, size / MAX_FILE_BYTES)
    if share > _FOR_PAIRS:
        limit = f"JSON holds at most {int(_FOR_PAIRS * MAX_CELLS):,} pairs of jobs in after"
        raise InputError(f"{limit}, fewer with long names; save the plan as CSV or xlsx")


def dated(document: dict[str, Any], calendar: Calendar | None) -> dict[str, Any]:
    """Add calendar times to the events of a result's `document`, in place, and return it."""
    if calendar:
        for event in document["events"]:
            event["start_time"] = calendar.moment(event["start"]).isoformat()
            event["end_time"] = calendar.moment(event["end"]).isoformat()
        document["start"] = calendar.origin.isoformat()
    return document


def _write_csv(table: PlanTable, path: Path) -> None:
    """Write the plan with every digit, and with no text that a spreadsheet takes for a formula."""

    def cell(value: Any, clock: bool) -> object:
        if type(value) is int and not clock:
            return value
        if isinstance(value, str):
            return csv_text(value)
        if isinstance(value, datetime):
            return value.isoformat(" ", "seconds")
        if isinstance(value, date):
            return value.isoformat()
        return number_text(value, clock)

    rows = (map(cell, row, table.clocks) for row in table.rows())
    # Excel needs the byte-order mark to see UTF-8; a file of plain ASCII is better without.
    plain = all(map(str.isascii, table.texts()))
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(csv_text, table.headings))
        writer.writerows(rows)
