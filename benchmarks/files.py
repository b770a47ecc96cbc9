"""`scripts/benchmark files`: the time to read and write job lists and plans as they grow."""

from __future__ import annotations

import gc
import tempfile
import time
import timeit
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import xlsxwriter
from python_calamine import CalamineWorkbook

import cpsched
from benchmarks.tables import markdown

SIZES = (10_000, 100_000)
OPERATIONS = 50_000
REPEATS = 2


def bare_write(rows: Sequence[Sequence[Any]], path: Path) -> None:
    """Write cells with XlsxWriter alone, as a yardstick for cpsched's writer."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def bare_read(path: Path) -> Any:
    """Read cells with python-calamine alone, as a yardstick for cpsched's reader."""
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def measure(size: int, folder: Path) -> dict[str, float]:
    """Return the seconds that each step of reading and writing takes for `size` jobs."""
    seconds: dict[str, float] = {}

    def timed(step: str, function: Callable[..., Any], *arguments: Any) -> Any:
        gc.collect()
        started = time.perf_counter()
        answer = function(*arguments)
        seconds[step] = time.perf_counter() - started
        return answer

    draw = Random(0).randint
    rows = [("job", "duration"), *((f"job {n}", draw(1, 80) / 10) for n in range(size))]
    (folder / "jobs.csv").write_text("".join(f"{name},{duration}\n" for name, duration in rows))
    bare_write(rows, folder / "jobs.xlsx")
    for kind in ("csv", "xlsx"):
        instance = timed(f"read a job list, {kind}", cpsched.read, folder / f"jobs.{kind}", 8, 0.5)
    result = cpsched.solve(instance, "h")
    for kind in ("json", "csv", "xlsx"):
        timed(f"write a plan, {kind}", cpsched.write, result, folder / f"plan.{kind}")
        timed(f"read a plan, {kind}", cpsched.read_schedule, folder / f"plan.{kind}", instance)
    cells = timed("python-calamine alone reads those cells", bare_read, folder / "plan.xlsx")
    timed("XlsxWriter alone writes them", bare_write, cells, folder / "bare.xlsx")
    return seconds


def export_rows(operations: int) -> list[Sequence[Any]]:
    """Invent an ERP's export: orders of five operations in 20 work centres, with a header."""
    draw = Random(0).randint
    header = "Work Order,Op No,Work Center,Qty,Setup (min),Run Time (min),Due Date"
    rows: list[Sequence[Any]] = [header.split(",")]
    for order in range(operations // 5):
        quantity, due = draw(1, 50), f"2027-{draw(2, 12):02}-{draw(1, 28):02}"
        for number in range(10, 60, 10):
            times = draw(0, 6) * 5, draw(1, 80) / 10
            rows.append((f"WO-{order}", number, f"WC{draw(1, 20)}", quantity, *times, due))
    return rows


def routings_table() -> str:
    """Tabulate the best of `REPEATS` times to read `OPERATIONS` operations as lots in routings."""
    rows, times = export_rows(OPERATIONS), []
    with tempfile.TemporaryDirectory() as scratch:
        text, sheet, machines = (Path(scratch, name) for name in ("a.csv", "a.xlsx", "m.csv"))
        text.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        bare_write(rows, sheet)
        machines.write_text(
            "Machine,Work Center\n" + "".join(f"M{n},WC{n % 20 + 1}\n" for n in range(40))
        )
        options: dict[str, Any] = {"constraints": True, "lots": True, "start": "2027-01-04"}
        for path in (text, sheet):
            read = partial(cpsched.read, path, machines=machines, **options)
            times.append(f"{min(timeit.repeat(read, gc.enable, repeat=REPEATS, number=1)):.2f}")
    return markdown(["step", "csv", "xlsx"], [[f"read {OPERATIONS:,} operations", *times]])


def files_table() -> str:
    """Tabulate the best of `REPEATS` times for each step and size."""
    least: dict[str, list[str]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for size in SIZES:
            runs = [measure(size, Path(scratch)) for _ in range(REPEATS)]
            for step in runs[0]:
                least[step].append(f"{min(run[step] for run in runs):.2f}")
    headings = ["step", *(f"{size:,} jobs" for size in SIZES)]
    steps = markdown(headings, ([step, *times] for step, times in least.items()))
    return f"{steps}\n\n{routings_table()}"


if __name__ == "__main__":
    print(files_table())
