"""Reads benchmark files of job shops: the OR-Library's format, and .fjs for flexible ones.

Both have a line with the numbers of jobs and machines, and then a line for each job's operations.
"""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import groupby

from cpsched.base.numbers import exact
from cpsched.errors import InputError
from cpsched.io.jobs.found import NEVER, Found
from cpsched.io.jobs.number_lines import number_lines
from cpsched.io.source import at
from cpsched.io.tables.table import Row, Table
from cpsched.rules.job import Job

_SIZES = re.compile(r"\d{1,7} \d{1,5}(?: [\d.,]+)?")
_FIRST_JOB = re.compile(
    r"(?m)^[ \t]*\d+[ \t]+\d+(?:[ \t]+[\d.,]+)?\s*[\r\n][ \t]*\d+(?:[ \t]+\d+){3}"
)
_SAMPLE = 2**14  # a job shop begins within this many characters


def job_shops_in(name: str, text: str, format: str | None) -> list[Found]:
    """Read the job shops in a text, or return none if it is something else.

    If `format` or the ending .fjs says that it is one, a fault is raised instead.
    """
    if format in ("fjs", "jobshop") or (not format and name.lower().endswith(".fjs")):
        return _job_shops(name, text, is_flexible=format != "jobshop")
    for is_flexible in (False, True) if not format and _FIRST_JOB.search(text[:_SAMPLE]) else ():
        with suppress(InputError):
            return _job_shops(name, text, is_flexible)
    return []


def _job_shops(name: str, text: str, is_flexible: bool) -> list[Found]:
    """Read each block of lines that begin with a number. Other lines are titles or comments."""
    table = number_lines(name, text)
    blocks = groupby(table.rows, lambda line: all(word[0].isdigit() for word in line.cells[:2]))
    shops = [_job_shop(table, list(lines), is_flexible) for is_data, lines in blocks if is_data]
    if not shops:
        raise InputError(f"{name}: no line gives the numbers of jobs and machines")
    return shops


def _job_shop(table: Table, lines: list[Row], is_flexible: bool) -> Found:
    """Read one job shop, whose operations are named like J3/2. Its machines count from 0 or 1."""
    sizes, *lines = lines
    if not _SIZES.fullmatch(" ".join(sizes.cells)) or int(sizes.cells[0]) != len(lines):
        fault = f"it must give the numbers of jobs and machines, and {len(lines)} jobs follow"
        raise table.error(sizes, None, fault)
    machines, routes = int(sizes.cells[1]), []
    for line in lines:
        with at(table.place(line)):
            routes.append(_route(line.cells, machines, is_flexible))
    shift = any(0 in times for route in routes for times in route)
    name, jobs, places = table.name, {}, []
    for order, (line, route) in enumerate(zip(lines, routes, strict=True), start=1):
        for step, times in enumerate(route, start=1):
            jobs[f"J{order}/{step}"] = Job(
                durations={machine + shift: time for machine, time in times.items()},
                after=[f"J{order}/{step - 1}"] * (step > 1),
                weight=int(step == len(route)),
            )
            places.append(table.place(line))
    return Found(
        name, jobs, NEVER, machines=machines, whole_numbers=True, place_of=lambda n, _: places[n]
    )


def _route(words: list[str], machines: int, is_flexible: bool) -> list[dict[int, int]]:
    """Read a job's line as each operation's times by machine.

    The OR-Library has a machine and a time for each. In .fjs a count stands before the operations,
    and before each one's pairs of a machine and a time.
    """
    numbers = (int(exact(word, "a number")) if word.isdecimal() else -1 for word in words)
    with suppress(StopIteration):
        route = [
            {next(numbers): next(numbers) for _ in range(next(numbers) if is_flexible else 1)}
            for _ in range(next(numbers) if is_flexible else machines)
        ]
        if next(numbers, None) is None and all(route) and "".join(words).isdecimal():
            return route
    layout = "its count of operations, and for each a count of" if is_flexible else machines
    raise InputError(f"a job needs {layout} pairs of a machine and a time, in whole numbers")
