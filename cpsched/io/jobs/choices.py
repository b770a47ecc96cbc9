"""Joins the rows that offer one job a choice of machines, and lists the machines that rows name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from cpsched.base.numbers import quoted
from cpsched.io.jobs.listed import ListedJob
from cpsched.io.shop.hours import items
from cpsched.io.shop.rule_cells import BLANKS, LIST_MARKS, WILDCARDS
from cpsched.io.tables.chooser import Chooser, Spellings
from cpsched.io.tables.table import Row, looks_numeric

_WORK_CENTRE = re.compile("cent(?:er|re)")


def is_choice(columns: Chooser, first: Row, second: Row) -> bool:
    """Whether two rows of one name offer two machines for the same job.

    They may differ in the machine, the duration and numbers that are not read, such as a cost. A
    work centre is a choice already, so under that heading a second row is more likely a mistake.
    """
    if (machines := columns.of.get("machines")) is None or "duration" not in columns.of:
        return False
    if _WORK_CENTRE.search(columns.heading(machines).key):
        return False
    differing = (n for n, cell in enumerate(second.cells) if cell and cell != first.cell(n))
    others = set(differing) - set(map(columns.of.get, ("machines", "duration", "operation")))
    return len({first.cell(machines), second.cell(machines)} - {""}) == 2 and all(
        "machine" in columns.heading(n).key
        or (n not in columns.of.values() and looks_numeric(second.cell(n)))
        for n in others
    )


def join_choices(
    columns: Chooser, listed: Sequence[ListedJob], stated: list[dict[str, Any]]
) -> None:
    """Turn a job's choices into durations by machine, in the rules `stated` for its first row."""
    for job, rules in zip(listed, stated, strict=True):
        if job.choice_of is None:
            continue
        first, machines = stated[job.choice_of], rules.get("machines", ())
        times = first["durations"] or dict.fromkeys(first.pop("machines", ()), first["duration"])
        if not (times and machines and times.keys().isdisjoint(machines)):
            message = f"the rows of job {quoted(job.name)} must each name other machines"
            raise columns.table.error(job.row, columns.of["machines"], message)
        first |= {"duration": None, "durations": times | dict.fromkeys(machines, rules["duration"])}


def machines_named(cells: Sequence[str]) -> list[str]:
    """List the names in a column of machines as they occur, or if all are numbers, by size."""
    spelled = map(Spellings(), items(dict.fromkeys(cells).keys(), LIST_MARKS))
    names = [name for name in dict.fromkeys(spelled) if name.lower() not in BLANKS + WILDCARDS]
    return (
        sorted(names, key=lambda name: name.zfill(20)) if all(map(str.isdecimal, names)) else names
    )
