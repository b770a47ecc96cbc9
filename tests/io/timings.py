"""Print the table of docs/files.md: what reading, checking and writing cost as the input grows."""

import random
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import openpyxl

import cpsched

SIZES = (10_000, 100_000)
seconds = defaultdict(list)


def timed(step, function, *arguments):
    started = time.perf_counter()
    answer = function(*arguments)
    seconds[step].append(time.perf_counter() - started)
    return answer


def measure(size, folder):
    draw = random.Random(0).randint
    rows = [("job", "duration"), *((f"job {n}", draw(1, 80) / 10) for n in range(size))]
    (folder / "jobs.csv").write_text("".join(f"{name},{duration}\n" for name, duration in rows))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(folder / "jobs.xlsx")
    for kind in ("csv", "xlsx"):
        instance = timed(f"read a job list, {kind}", cpsched.read, folder / f"jobs.{kind}", 8, 0.5)
    result = cpsched.solve(instance, "h")
    timed("check a plan", cpsched.check_schedule, instance, result.schedule)
    for kind in ("json", "csv", "xlsx"):
        timed(f"write a plan, {kind}", cpsched.write, result, folder / f"plan.{kind}")
        timed(f"read a plan, {kind}", cpsched.read_schedule, folder / f"plan.{kind}", instance)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for size in SIZES:
            measure(size, Path(scratch))
    print("| step |", " | ".join(f"{size:,} jobs" for size in SIZES), "|")
    print("|---" * (len(SIZES) + 1) + "|")
    for step, own in seconds.items():
        print(f"| {step} |", " | ".join(f"{each:.2f}" for each in own), "|")
