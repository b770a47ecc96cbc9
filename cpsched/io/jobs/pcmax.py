"""Reads benchmark files of P‖Cmax: the numbers of jobs and machines, and then the durations."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.jobs.found import NEVER, Found
from cpsched.io.jobs.number_lines import number_lines
from cpsched.io.source import at
from cpsched.io.tables.cells import whole_or_text
from cpsched.io.tables.table import Row

_DECLARED = re.compile(r"(?:\s*+c(?![^\s])[^\r\n]*+)*+\s*+p[ \t]+p_cmax\b")
_COMMENT_OR_TAG = re.compile(r"(?<![^\r\n])[ \t]*(?:c(?![^\s])[^\r\n]*|p[ \t]+p_cmax\b)")


def declares_pcmax(text: str) -> bool:
    """Whether a text begins with `p p_cmax`, after any comment lines that begin with c."""
    return bool(_DECLARED.match(text))


def read_pcmax(name: str, text: str) -> Found:
    """Read a P‖Cmax file, whose machines are never maintained."""
    rows = number_lines(name, _COMMENT_OR_TAG.sub("", text)).rows
    with at(f"{name}: it is not a P||Cmax file"):
        jobs, machines = _counts(rows)
    lines = [row.number for row in rows for _ in row.cells][2:]
    return Found(
        name,
        [whole_or_text(word) for word in _words(rows)[2 : jobs + 2]],
        max_run=NEVER,
        machines=machines,
        whole_numbers=True,
        place_of=lambda position, _: f"{name}, line {lines[position]}",
    )


def likely_counts(rows: Sequence[Row]) -> tuple[int, int] | None:
    """Return the numbers of jobs and machines if the lines look like such a file."""
    try:
        jobs, machines = _counts(rows)
    except InputError:
        return None
    return (jobs, machines) if len(rows) > 1 and 1 < machines < jobs else None


def _counts(rows: Sequence[Row]) -> tuple[int, int]:
    """Read the numbers of jobs and machines, and check them against the durations that follow.

    On one line they stand as n m, and on two lines as m and then n. The other order is taken where
    only it fits. A closing 0 may be an end mark.
    """
    words = _words(rows)
    if len(words) < 2 or not all(type(whole_or_text(word)) is int for word in words[:2]):
        start = quoted(" ".join(words[:2]))
        raise InputError(f"it must begin with the numbers of jobs and machines, not {start}")
    first, second = map(int, words[:2])
    jobs, machines = (second, first) if len(rows[0].cells) == 1 else (first, second)
    found = len(words) - 2
    fitting = (found, found - 1) if found and words[-1] == "0" else (found,)
    if jobs in fitting:
        return jobs, machines
    if machines in fitting and jobs < machines:
        return machines, jobs
    raise InputError(f"it announces {jobs} jobs, and {min(fitting)} durations follow")


def _words(rows: Sequence[Row]) -> list[str]:
    return [word for row in rows for word in row.cells]
