"""`cpsched template`: write a small workbook to fill with one's own shop."""

from __future__ import annotations

import os
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from cpsched.base.atomic import replacing, require_writable
from cpsched.cli import options
from cpsched.cli.output import print_json, print_lines
from cpsched.errors import InputError
from cpsched.schedule import FORMAT

if TYPE_CHECKING:
    from openpyxl import Workbook


class _Sheet(NamedTuple):
    """A sheet of the template: the note on each of its headings, and its example rows."""

    notes: dict[str, str]
    rows: list[list[Any]]


@click.command("template")
@click.argument("file", metavar="FILE.xlsx")
@options.as_json
def command(file: str, as_json: bool) -> None:
    """Write a workbook with example rows, which `cpsched solve` plans with no flag.

    Replace the rows by your own. A note on each heading says what its column holds.
    """
    require_writable(file, [".xlsx"])
    if os.path.isfile(file) and os.path.getsize(file):
        raise InputError(f"cannot write {file}: it exists; delete it, or choose another name")
    monday = date.today() + timedelta(days=7 - date.today().weekday())
    sheets = {
        "Jobs": _jobs(monday),
        "Machines": _machines(),
        "Changeovers": _changeovers(),
        "Resources": _resources(),
        "Settings": _settings(monday),
    }
    with replacing(file) as temporary:
        _workbook(sheets).save(temporary)
    if as_json:
        print_json({"format": FORMAT, "file": file, "sheets": list(sheets)})
    else:
        name = click.format_filename(file)
        print_lines([f"Saved {name}. Put in your own rows, and then:", f"  cpsched solve {name}"])


def _jobs(monday: date) -> _Sheet:
    notes = {
        "Order": "The rows of one order are done one after another. For a job by itself, fill in "
        "only this and leave Operation empty.",
        "Operation": "The number that gives the sequence within the order. The plan calls this "
        "row ORDER/NUMBER.",
        "Description": "Any column that is no rule goes into the plan as text.",
        "Work centre": "A machine or a work centre of the sheet Machines, or several, parted by "
        "semicolons. Empty means any machine. Outside takes clock time and no machine.",
        "Quantity": "The pieces in the lot. It multiplies the duration, while the setting lots "
        "is yes.",
        "Duration (min)": "The time for one piece; for an outside operation, the whole time away. "
        "A cell may have its own unit, such as 2d.",
        "Setup (min)": "The time to set the machine up, unless it has this family already or the "
        "sheet Changeovers gives a time.",
        "Family": "The colour, material or tool that the machine must be set up for.",
        "Lag (h)": "The wait before this operation, as for cooling or drying.",
        "Due": "The order's due date, on any of its rows. A day without a time means its end.",
        "Weight": "How much the order's lateness counts. Empty means 1.",
        "Status": "A row that is Done or Cancelled is left out.",
    }
    tuesday, wednesday, friday = (monday + timedelta(days) for days in (1, 2, 4))
    rows: list[list[Any]] = [
        ["WO-1", 10, "Saw bar", "Saw", 40, 3, 15, None, None, tuesday, 2, "Done"],
        ["WO-1", 20, "Mill bracket", "Mill", 40, 6, 30],
        ["WO-1", 30, "Paint", "Paint", 40, 2, 10, "black"],
        ["WO-2", 10, "Saw plate", "Saw", 60, 2, 15, None, None, friday],
        ["WO-2", 20, "Harden", "Outside", 60, "2d"],
        ["WO-2", 30, "Mill to size", "Mill", 60, 5, 45],
        ["WO-3", 10, "Mill cover", "Mill 2", 25, 12, 30, None, None, wednesday],
        ["WO-3", 20, "Prime", "Paint", 25, 3, 10, "white"],
        ["WO-3", 30, "Paint", "Paint", 25, 3, 10, "black", 4],
    ]
    return _Sheet(notes, rows)


def _machines() -> _Sheet:
    notes = {
        "Machine": "Its name in the plan.",
        "Work centre": "A group of machines, any of which may run a job for that work centre.",
        "Max run (h)": "The most work between two maintenances, or none.",
        "Maintenance (min)": "How long one maintenance takes.",
        "Wear (h)": "The work that it has done since its last maintenance.",
        "Shifts": "Its working hours, if they differ from the setting shift.",
        "Closed": "Days on which it stands, or spans such as 2027-01-06 08:00/12:00.",
        "Setter": "How many of the resource Setter it needs.",
        "Status": "A machine that is down gets no jobs.",
    }
    rows: list[list[Any]] = [
        ["Saw", None, "none"],
        ["Mill 1", "Mill", 8, 30, 5, None, None, 1],
        ["Mill 2", "Mill", 8, 30, None, "06:00-22:00", None, 1],
        ["Booth", "Paint", "none"],
    ]
    return _Sheet(notes, rows)


def _changeovers() -> _Sheet:
    notes = {
        "From": "The family that the machine has; * stands for any.",
        "To": "The family of the next job.",
        "Setup (min)": "The time for that change. It replaces the job's own setup.",
        "Machine": "The machine or work centre that the row is for. Empty means all.",
    }
    return _Sheet(notes, [["white", "black", 15], ["black", "white", 45]])


def _resources() -> _Sheet:
    notes = {
        "Name": "People or tools that machines share. A column with this heading, in Jobs or in "
        "Machines, says how many are needed; the setting needs does so for all machines.",
        "Count": "How many there are.",
        "During": "When one is taken: any of job, setup and maintenance. Empty means job.",
        "Shifts": "Its working hours. Empty means at any time.",
        "Days": "Its working days, such as Mon-Fri.",
        "Closed": "Days on which it is away, or spans such as 2027-01-06 08:00/12:00.",
    }
    return _Sheet(notes, [["Setter", 1, "setup; maintenance", "06:00-14:00", "Mon-Fri"]])


def _settings(monday: date) -> _Sheet:
    notes = {
        "cpsched setting": "Any long flag of `cpsched solve --help`, without its dashes. A flag "
        "that you type overrides its row.",
        "Value": "What would follow the flag. For a flag without a value, yes or no.",
        "Note": "For your own remarks.",
    }
    rows: list[list[Any]] = [
        ["start", datetime.combine(monday, time(6)), "For a daily run, write: today 06:00"],
        ["shift", "06:00-14:00", "For the machines without shifts of their own"],
        ["days", "Mon-Fri"],
        ["lots", "yes", "A row is one job of quantity × duration"],
        ["unit", "hours", "What the plan counts in"],
        ["objective", "tardiness", "Or makespan, completion, late-jobs"],
        ["time-limit", 5, "In seconds"],
        ["fixtures", None, "The moulds or jigs that each family has, such as: 1; black=2"],
        ["output", None, "Such as plan.html or plan.xlsx"],
        ["column", None, "For a heading of your own, such as: due=Ship by. May repeat"],
    ]
    return _Sheet(notes, rows)


def _workbook(sheets: dict[str, _Sheet]) -> Workbook:
    """Lay the sheets out, each under a frozen header whose cells carry the notes."""
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Alignment, Font, PatternFill

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, (notes, rows) in sheets.items():
        sheet = book.create_sheet(title)
        for row in (list(notes), *rows):
            sheet.append(row)
        for (heading, *cells), note in zip(sheet.columns, notes.values(), strict=True):
            heading.comment = Comment(note, "cpsched", height=120, width=320)
            heading.font = Font(bold=True, color="FFFFFF")
            heading.fill = PatternFill("solid", fgColor="1F3A5F")
            widest = max(len(str(cell.value or "")) for cell in (heading, *cells))
            sheet.column_dimensions[heading.column_letter].width = max(widest, 8) + 3
            for cell in cells:
                cell.alignment = Alignment(horizontal="left")
        sheet.freeze_panes = "A2"
    return book
