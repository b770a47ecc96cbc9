"""Finds a job list's columns of durations by machine, headed like `Mill` or `Time M2 (h)`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cpsched.base.clock import unit_named
from cpsched.base.numbers import quoted
from cpsched.io.jobs.request import Request
from cpsched.io.shop.rule_table import JOB_HEADINGS
from cpsched.io.tables.chooser import WIDEST, Chooser, several
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import looks_numeric

_FILLER = "duration time processing proc cycle run p on in dauer zeit 加工时间 工时"
_NUMBERED = re.compile(r"(?:m|machine|maschine|机器)(\d+)")
_WORD = re.compile(r"[^\W_]+")


def machines_headed(request: Request, cells: Sequence[str]) -> dict[int, str]:
    """Map each column whose heading names a machine or group to that name.

    Without a table of machines, only headings such as M1 and Machine 2 do.
    """
    table = request.machine_table
    known = table.labels if table else {}
    found = {}
    for column, cell in enumerate(cells[:WIDEST]):
        for key in () if looks_numeric(cell) else (_key(cell), _key(_label(cell))):
            number = _NUMBERED.fullmatch(key)
            if name := known.get(key) or (number and (known.get(number[1]) if table else cell)):
                found[column] = name if table else _label(cell)
                break
    return found


def machine_columns(chooser: Chooser, request: Request) -> dict[int, str]:
    """Take the columns of durations by machine, and map each to its machine or group.

    Beside a column of plain durations they are rules, and so are read only with --constraints. Even
    then they are left out if they hold only 0 and 1, which more likely mark where a job may run.
    """
    cells, wanted = chooser.cells, chooser.options.named.get("duration")
    found = machines_headed(request, cells)
    if wanted is not None:
        named = (n for part in several(wanted, cells) for n in chooser.called(part, "duration"))
        headings = {column: chooser.title(column) for column in named}
        for column, heading in headings.items():
            if request.machine_table and column not in found:
                message = f"the heading {quoted(heading)} names none of the machines or groups"
                raise chooser.error(column, message)
        return {n: found.get(n) or _label(heading) or f"M{n}" for n, heading in headings.items()}
    found = {column: name for column, name in found.items() if column not in chooser.taken}
    timed = {n for n, cell in enumerate(cells) if plain_rank(Heading.of(cell)) is not None}
    if timed - found.keys() - chooser.taken:
        are_marks = all(row.cell(n) in ("", "0", "1") for row in chooser.rows for n in found)
        is_clear = len(set(found.values())) == len(found) and not are_marks
        found = found if request.constraints and request.machine_table and is_clear else {}
    elif len(found) == 1 and timed & found.keys():
        found = {}
    chooser.taken.update(found)
    return found


def plain_rank(heading: Heading) -> int | None:
    """Rank a heading for durations, unless it is a rule's, as "Setup duration" is."""
    return None if JOB_HEADINGS.match(heading) else heading.duration_rank()


def _label(heading: str) -> str:
    """Strip a heading of a last unit, and of the words that only say that it is a time."""
    words = _WORD.findall(heading)
    if len(words) > 1 and unit_named(words[-1]):
        words.pop()
    return " ".join(word for word in words if word.casefold() not in _FILLER.split())


def _key(text: str) -> str:
    """Keep only the letters and digits of a text, in lower case."""
    return "".join(_WORD.findall(text.casefold()))
