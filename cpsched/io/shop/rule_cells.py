"""The kinds of cell that a column of rules may hold, in a job list or a table of machines."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from cpsched.base.dates import DateReader
from cpsched.base.limits import MAX_CELLS
from cpsched.base.numbers import Exact, quoted
from cpsched.errors import InputError
from cpsched.io.shop.closed_time import closed_in
from cpsched.io.shop.hours import Shift, days_in, items, shifts_in
from cpsched.io.shop.priorities import priority
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.chooser import Spellings, folded
from cpsched.io.tables.headings import TOTAL_ROW
from cpsched.rules.values import Values

Names: TypeAlias = Mapping[str, tuple[str, ...]]
"""What each name stands for: a row's name for all its copies, a machine's number for its name."""

BLANKS = ("", "-", "–", "—", "n/a", "none")
_SEPARATORS = (r"[;；|\n]", "[,，、]", "[/+&]| and | or ", " ")
_UP = "up ok running run active available idle ready online on operational working busy inuse"
_UP += " inservice enabled yes y true 1 ja aktiv 正常 可用 运行"
_DOWN = "down off offline broken breakdown failed fault faulty inactive unavailable notavailable"
_DOWN += " outofservice outoforder maintenance inmaintenance undermaintenance repair inrepair"
_DOWN += " underrepair disabled retired no n false 0 nein defekt 故障 停机 停用 维修"
_IN_SERVICE = dict.fromkeys(_UP.split(), True) | dict.fromkeys(_DOWN.split(), False)
_YES, _NO = "yes y true 1 x ja oui 是 ✓", "no n false 0 nein non 否"
_SWITCH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_ADVICE = "write a date like 2027-01-04 or 2027-01-04 14:30, or a time from the start like 8h"


@dataclass
class Cells:
    """The cells of one rule's column. `unit` is that of its heading."""

    rule: str
    texts: Sequence[str]
    unit: str | None
    numbers: NumberReader
    scale: Timescale
    names: Names = field(default_factory=dict)
    _listed: int = 0
    _spelled: Spellings = field(default_factory=Spellings)

    def is_blank(self, cell: str) -> bool:
        return cell.lower() in BLANKS and cell not in self.names

    def label(self, cell: str) -> str:
        if not cell:
            raise InputError("the machine has no name; name it, or delete the row")
        if (total := TOTAL_ROW.fullmatch(cell)) and not total[1]:
            raise InputError(f"{quoted(str(cell))} looks like a Total row; delete the row")
        return str(cell)

    def family(self, cell: str) -> str:
        return self._spelled(Values().label(cell, self.rule))

    def groups(self, cell: str) -> list[str]:
        return [self.family(it) for it in items(cell, "|".join(_SEPARATORS[:2]))]

    def switch(self, cell: str) -> bool:
        if (on := _SWITCH.get(cell.casefold())) is None:
            raise InputError(f"{self.rule} must be yes or no, not {quoted(str(cell))}")
        return on

    def priority(self, cell: str) -> str | int:
        return priority(cell)

    def number(self, cell: str) -> Exact:
        if (typed := self.numbers.read(cell, self.rule)).unit:
            raise InputError(f"{self.rule} must be a plain number, not {quoted(str(cell))}")
        return typed.value

    def length(self, cell: str) -> Exact:
        return self.scale.length(self.numbers.read(cell, self.rule), self.unit)

    def release(self, cell: str) -> Exact:
        date = self._dates.read(cell)
        return max(self.scale.offset(date.moment), 0) if date else self._since_start(cell)

    def due(self, cell: str) -> Exact:
        if not (date := self._dates.read(cell)):
            return self._since_start(cell)
        # Where every time is 00:00, a program has added it to dates that had none.
        return self.scale.offset((date if self._dates.has_times else date._replace(time=None)).end)

    def machines(self, cell: str) -> tuple[str, ...] | None:
        return self.jobs(cell)

    def jobs(self, cell: str) -> tuple[str, ...] | None:
        """A cell with one name gives the very tuple that the name stands for, not a copy."""
        if (named := self._meaning(cell)) is None:
            named = self._split(str(cell), _SEPARATORS)
            self._listed += len(named)
            if self._listed > MAX_CELLS:
                raise InputError(f"the lists in {self.rule} make over {MAX_CELLS:,} names")
        return named or None

    def shifts(self, cell: str) -> list[Shift]:
        return shifts_in(cell)

    def days(self, cell: str) -> list[frozenset[int]]:
        return days_in(cell)

    def closed(self, cell: str) -> list[list[Exact]]:
        return closed_in(cell, self.scale)

    def in_service(self, cell: str) -> bool:
        word = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", cell).casefold())
        if (up := _IN_SERVICE.get(word)) is None:
            raise InputError(f"the status {quoted(str(cell))} is neither up nor down")
        return up

    @cached_property
    def _dates(self) -> DateReader:
        return self.scale.dates(self.texts)

    def _since_start(self, cell: str) -> Exact:
        if re.fullmatch(r"\d+/\d+", cell):
            doubt = "could be a date without its year"
            raise InputError(f"{self.rule} {quoted(str(cell))} {doubt}; {_ADVICE}")
        try:
            typed = self.numbers.read(cell, self.rule)
        except InputError as error:
            raise InputError(f"{error}; {_ADVICE}") from None
        if not (typed.unit or self.unit) and self.scale.could_be_date(typed.value):
            raise InputError(f"{self.rule} {cell} looks like a date without its format; {_ADVICE}")
        return self.scale.since_start(typed, self.unit)

    def _split(self, text: str, separators: Sequence[str]) -> tuple[str, ...]:
        """A name may itself hold a comma. An unknown name is kept whole, for the error."""
        if (meaning := self._meaning(text)) is not None:
            return meaning
        parts = [part.strip() for part in re.split(separators[0], text)]
        if len(separators) == 1 and None in map(self._meaning, parts):
            return (text,)
        return tuple(name for part in parts for name in self._split(part, separators[1:]))

    def _meaning(self, text: str) -> tuple[str, ...] | None:
        if text in self.names:
            return self.names[text]
        return () if self.is_blank(text) else self._loose.get(folded(text))

    @cached_property
    def _loose(self) -> dict[str, tuple[str, ...] | None]:
        """Without regard to case and spaces, where that leaves one meaning."""
        loose: dict[str, tuple[str, ...] | None] = {}
        for name, meaning in self.names.items():
            loose[folded(name)] = meaning if loose.get(folded(name), meaning) == meaning else None
        return loose

    def values(
        self, read: Callable[[str], Any], error: Callable[[int, InputError], InputError]
    ) -> list[Any]:
        """Equal cells are read once, and share their value. `error` names a position's cell."""
        known: dict[tuple[type, str], Any] = {}
        before = self.scale.unit, self.scale.clock
        for position, cell in enumerate(self.texts):
            if (key := (type(cell), cell)) not in known:
                try:
                    known[key] = read(cell)
                except InputError as fault:
                    self.scale.unit, self.scale.clock = before  # the column may be left out
                    raise error(position, fault) from None
        return [known[type(cell), cell] for cell in self.texts]
