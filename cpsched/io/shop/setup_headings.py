"""Recognises the header of a table of changeovers, and the words for "from" and "to" in it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from cpsched.io.tables.chooser import columns_called
from cpsched.io.tables.headings import NAMES, Heading
from cpsched.io.tables.table import looks_numeric

_FROM = "from von prev previous preceding predecessor before current old source vorgänger vorher 从"
_TO = "to nach next following succeeding successor after new target nachfolger nachher 到"
_DIRECTIONS = dict.fromkeys(_FROM.split(), "from") | dict.fromkeys(_TO.split(), "to")
_RUN_TOGETHER = re.compile("(family|product|colou?r|material|type|group|job|item)")
# With these words, as in "Valid from", a heading is about a period of time.
_NO_FAMILY = re.compile("valid|effective|date|time|shift|available|open|closed|work(?:ing)?$")
_MACHINES = re.compile(
    "(?:machine|maschine|resource|line|workcent(?:er|re)|group)(?:s|id|no|code|name|group|type)?"
)
_TIMES = re.compile("(?:setup|changeover|cleaning|rüst)?(?:time|duration|zeit|dauer|时间)?")
_CORNER = re.compile("$|from|von|setup|changeover|rüst|family$")


def setup_columns(cells: Sequence[str], named: Mapping[str, str | int]) -> dict[str, int]:
    """Find the columns "from", "to", "time" and perhaps "machine" in a list's header.

    Those that the user has `named` come first. The result is empty for any other row.
    """
    found = {field: n for field in named for n in columns_called(named[field], cells, len(cells))}
    other_times = []
    for column, cell in enumerate(cells[:20]):
        heading, (direction, subject) = Heading.of(cell), split_direction(cell)
        if column in found.values():
            continue
        if heading.stem and (heading.is_plainly_duration or _TIMES.fullmatch(heading.stem)):
            found.setdefault("time", column)
        elif direction and not _NO_FAMILY.search(subject):
            found.setdefault(direction, column)
        elif _MACHINES.fullmatch(heading.key):
            found.setdefault("machine", column)
        elif not direction and (heading.unit or heading.words[-1:] in [("time",), ("duration",)]):
            other_times.append(column)
    if len(other_times) == 1:
        found.setdefault("time", other_times[0])
    return found if found.keys() >= {"from", "to", "time"} else {}


def _words(cell: str) -> list[str]:
    """Split a heading into its words, also where they are run together as in "fromfamily"."""
    return _RUN_TOGETHER.sub(r" \1 ", " ".join(Heading.of(cell).words)).split()


def directions_in(cell: str) -> list[str]:
    """List which of "from" and "to" a text mentions, by any of their words, in its order."""
    words = _words(re.sub(r"[()\[\]]", " ", cell))
    return list(dict.fromkeys(_DIRECTIONS[word] for word in words if word in _DIRECTIONS))


def split_direction(cell: str) -> tuple[str | None, str]:
    """Split a heading that begins or ends with "from" or "to" into that and its other words.

    >>> split_direction("from_sku_id"), split_direction("Colour after"), split_direction("Total")
    (('from', 'skuid'), ('to', 'colour'), (None, 'total'))
    """
    words = _words(cell)
    ends = {_DIRECTIONS[word] for word in words[:1] + words[-1:] if word in _DIRECTIONS}
    subject = "".join(word for word in words if word not in _DIRECTIONS)
    return ends.pop() if len(ends) == 1 else None, subject


def is_setup_header(named: Mapping[str, str | int], cells: Sequence[str]) -> bool:
    """Whether a row is the header of a list of changes, or the top row of a matrix."""
    if setup_columns(cells, named):
        return True
    names = [cell for cell in cells[1:] if cell]
    if len(names) < 2 or not (_CORNER.match(Heading.of(cells[0]).key) or directions_in(cells[0])):
        return False
    # Another sheet may begin with an empty column.
    is_other = any(map(looks_numeric, names)) or any(
        heading.key in NAMES or heading.unit for heading in map(Heading.of, names[:20])
    )
    return not is_other or bool(cells[0])
