"""A plan as a tidy xlsx file: a sheet of events to print or edit, and a summary."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, islice, product
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill

from cpsched.base.text import width, xlsx_text
from cpsched.io.plans.plan_table import PlanTable, changeovers, require_xlsx_room
from cpsched.io.plans.sheet_rows import FORMS, LATE, Look, stored, xml_rows
from cpsched.io.sheets.archive import unpacked
from cpsched.io.tables.table import column_letter
from cpsched.result import Result
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN
from cpsched.schedule import ABORTED, CLOSED, MAINTENANCE, NOW, SETUP

_HEADER_FILL = PatternFill("solid", fgColor="1F3A5F")
_SHADES = {MAINTENANCE: "FDE6C4", SETUP: "E3DDF0", CLOSED: "E4E4E4", LATE: "F6C6C0"}
_SHADES |= {NOW: "CDE7F0", ABORTED: _SHADES[CLOSED]}
_LEFT, _CENTRE = Alignment(horizontal="left"), Alignment(horizontal="center")
_RIGHT = Alignment(horizontal="right", indent=2)  # clear of the filter's button
_PLAN_PART = "xl/worksheets/sheet1.xml"


def write_workbook(table: PlanTable, path: Path) -> None:
    """Save a plan as xlsx. openpyxl makes all but the events' rows, which are then spliced in."""
    require_xlsx_room(len(table.entries), table.texts())
    book = Workbook()
    sheet = book.worksheets[0]
    extent = f"A1:{column_letter(len(table.headings) - 1)}{len(table.entries) + 1}"
    _add_header(sheet, table, extent)
    looks = map(Look._make, product(FORMS, ("", *_SHADES), (False, True)))
    rows = xml_rows(table, {look: _style_number(sheet, look) for look in looks})
    if table.result:
        _add_summary(book.create_sheet("Summary"), table.result)
    book.save(frame := io.BytesIO())
    path.write_bytes(_with_rows(frame.getvalue(), rows, extent))


def _with_rows(frame: bytes, rows: Iterator[str], extent: str) -> bytes:
    """Add the XML of `rows` to the plan's sheet in the xlsx file `frame`, up to `extent`."""
    parts = unpacked(frame)
    xml = re.sub('(?<=<dimension ref=")[^"]*', extent, parts.pop(_PLAN_PART).decode())
    end = xml.index("</sheetData>")
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
        with io.TextIOWrapper(archive.open(_PLAN_PART, "w"), "utf-8", newline="") as file:
            file.writelines(chain([xml[:end]], rows, [xml[end:]]))
    return packed.getvalue()


def _add_header(sheet: Any, table: PlanTable, extent: str) -> None:
    """Write the headings, and set the sheet's column widths, filter and print layout."""
    sheet.title = "Plan"
    sample = [table.headings, *islice(table.rows(), 1000)]
    for column, values in enumerate(zip(*sample, strict=True)):
        widest = max(width(str(value)) for value in values)
        sheet.column_dimensions[column_letter(column)].width = min(max(widest, 9) + 4, 50)
    if table.has_record:  # it is for reading the plan back, not for the floor
        sheet.column_dimensions[column_letter(len(table.headings) - 1)].hidden = True
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.auto_filter.ref = extent
    headings = [_heading(sheet, heading) for heading in table.headings]
    for cell, value in zip(headings, _first_job(sample), strict=True):
        cell.alignment = _LEFT if isinstance(value, str) and cell.value != LATE else _RIGHT
    headings[0].alignment = _CENTRE
    sheet.append(headings)


def _first_job(sample: list[list[Any]]) -> list[Any]:
    """The first row that names a job, whose cells show which columns hold text."""
    return next((row for row in sample[1:] if row[2]), sample[0])


def _style_number(sheet: Any, look: Look) -> int:
    """Register a look in the workbook, and return the number by which a cell refers to it."""
    cell: Any = WriteOnlyCell(sheet)
    cell.number_format = look.form
    if look.shade:
        cell.fill = PatternFill("solid", fgColor=_SHADES[look.shade])
    if look.centred:
        cell.alignment = _CENTRE
    return int(cell.style_id)


def _add_summary(sheet: Any, result: Result) -> None:
    """Fill the summary sheet with a row for each of the result's figures."""
    instance = result.instance
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 16, 80
    times: dict[str, Any] = {
        **({} if result.objective == MAKESPAN else {result.objective: result.value}),
        "makespan": result.makespan,
        "lower bound": result.lower_bound,
    }
    count, total = changeovers(result.schedule)
    times |= {"changeover time": total} if count else {}
    for rule in ("max_run", "maintenance"):
        values = {getattr(machine, rule) for machine in instance.rules.kinds}
        shared = values.pop() if len(values) == 1 else "differs between the machines"
        times[rule.replace("_", " ")] = "none" if shared is None else shared
    facts = {
        "status": result.status,
        "proof": result.proof,
        **times,
        "unit": instance.unit or "as in the job list",
        **({"wear unit": instance.wear_unit} if instance.wears and instance.wear_unit else {}),
        "machines": instance.machines,
        "jobs": len(instance.durations),
        **({"changeovers": count} if count else {}),
        **({"objective": result.objective} if result.format > 1 else {}),
        **({"late jobs": len(result.late)} if result.late else {}),
        **({"missed deadlines": len(result.missed)} if result.missed else {}),
    }
    for label in (LATE_JOBS, "lower bound") if result.objective == LATE_JOBS else ():
        del times[label]  # they count jobs
    if not instance.rules.wear_is_time:
        del times["max run"]
    for label, value in facts.items():
        content, form = stored(value, instance.clock and label in times)
        cell = WriteOnlyCell(sheet, content)
        if isinstance(content, str):
            cell.data_type = "s"  # never a formula or an error value
        cell.number_format, cell.alignment = form, _LEFT
        sheet.append([_heading(sheet, label), cell])


def _heading(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, xlsx_text(text))
    cell.data_type = "s"
    cell.font, cell.fill = Font("Calibri", 11, bold=True, color="FFFFFF"), _HEADER_FILL
    return cell
