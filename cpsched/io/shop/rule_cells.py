"""Reads the cells of a rule's column, in a job list or in a table of machines or setups."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from cpsched.base.dates import DateReader
from cpsched.base.limits import MAX_CELLS
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.errors import InputError
from cpsched.io.shop.closed_time import closed_in
from cpsched.io.shop.hours import Shift, days_in, items, shifts_in
from cpsched.io.shop.needs import amounts_in, needs_of
from cpsched.io.shop.priorities import priority
from cpsched.io.shop.timescale import Timescale
from cpsched.io.shop.wear_scale import PERCENT, Share, split_unit
from cpsched.io.tables.cells import NumberReader, Typed
from cpsched.io.tables.chooser import Spellings, folded
from cpsched.io.tables.headings import TOTAL_ROW, Heading
from cpsched.io.tables.table import Elapsed, Percentage
from cpsched.rules.shop import ShopRules
from cpsched.rules.values import Values

Meanings: TypeAlias = Mapping[str, tuple[str, ...]]
"""Maps a name in a cell to the jobs or machines that it stands for, such as a row's copies."""
Ids: TypeAlias = Mapping[str, str]
"""Maps the IDs in a table of machines to the machines' names."""

BLANKS = ("", "-", "–", "—", "n/a", "none")
WILDCARDS = ("*", "any", "all")
# Between the names in a list, from the surest to the one most likely to be part of a name.
SEPARATORS = (r"[;；|\n]", "[,，、]", "[/+&]| and | or ", " ")
LIST_MARKS = "|".join(SEPARATORS[:2])
"""Matches the marks that part a list of names of which none is known yet."""
_UP = "up ok running run active available idle ready online on operational working busy inuse"
_UP += " inservice enabled yes y true 1 ja aktiv 正常 可用 运行"
_DOWN = "down off offline broken breakdown failed fault faulty inactive unavailable notavailable"
_DOWN += " outofservice outoforder maintenance inmaintenance undermaintenance repair inrepair"
_DOWN += " underrepair disabled retired no n false 0 nein defekt 故障 停机 停用 维修"
_IN_SERVICE = dict.fromkeys(_UP.split(), True) | dict.fromkeys(_DOWN.split(), False)
_FINISHED = "done complete completed finished closed shipped delivered cancelled canceled"
_FINISHED += " erledigt fertig abgeschlossen storniert 完成 已完成 取消 已取消"
_LEAST_PERCENTAGE = 5  # below this, a speed under "(%)" is more likely a factor
_YES, _NO = "yes y true 1 x ja oui 是 ✓", "no n false 0 nein non 否"
SWITCH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_ADVICE = "write a date like 2027-01-04 or 2027-01-04 14:30, or a time from the start like 8h"


@dataclass
class Cells:
    """The cells of one rule's column, with a method to read each kind of cell.

    `texts` is the whole column, from which dates learn their order. `names` has what the cells may
    refer to. `_listed` counts the names in the column's lists, which are limited.
    """

    rule: str
    texts: Sequence[str]
    heading: Heading
    numbers: NumberReader
    scale: Timescale
    names: Meanings = field(default_factory=dict)
    _listed: int = 0
    _spelled: Spellings = field(default_factory=Spellings)

    def is_blank(self, cell: str) -> bool:
        """Whether a cell states nothing. A word such as "none" may also be a name."""
        return cell.lower() in BLANKS and cell not in self.names

    def label(self, cell: str) -> str:
        """Read the name or ID of a machine or a resource."""
        if (total := TOTAL_ROW.fullmatch(cell)) and not total[1]:
            raise InputError(f"{quoted(str(cell))} looks like a Total row; delete the row")
        return str(cell)

    def family(self, cell: str) -> str:
        """Read the name of a family, in the spelling that it first had in the column."""
        return self._spelled(Values().label(cell, self.rule))

    def groups(self, cell: str) -> list[str]:
        return [self.family(name) for name in items(cell, LIST_MARKS)]

    def switch(self, cell: str) -> bool:
        if (on := SWITCH.get(cell.casefold())) is None:
            raise InputError(f"{self.rule} must be yes or no, not {quoted(str(cell))}")
        return on

    def priority(self, cell: str) -> str | int:
        return priority(cell)

    def weight(self, cell: str) -> Exact:
        """Read a weight. Only their ratios decide the plan, so a unit costs just a warning."""
        if unit := self.heading.unit or self.heading.measure:
            message = f"the weights count as plain numbers, without their heading's {quoted(unit)}"
            warnings.warn(message, stacklevel=1)
        return self.numbers.plain(cell, self.rule)

    def count(self, cell: str) -> Exact:
        """Read a number of jobs. Its heading may name pieces, but no other unit."""
        if unit := self.heading.unit_unfit_for_count:
            raise InputError(f"{self.rule} counts jobs, but the heading says {quoted(unit)}")
        return self.numbers.plain(cell, self.rule)

    def speed(self, cell: str) -> Exact:
        """Read a speed as a factor. A percentage is converted, and any other unit refused."""
        if (unit := self.heading.unit or self.heading.measure) not in (None, "%"):
            raise InputError(
                f"the heading says {quoted(unit)}, but a speed divides the durations; "
                "give it as a factor such as 0.8, or as a percentage"
            )
        number = self.numbers.plain(type(cell)(cell.removesuffix("%").strip()), self.rule)
        if type(cell) is Percentage or not (unit or cell.endswith("%")):
            return number
        if 0 < number < _LEAST_PERCENTAGE and not cell.endswith("%"):
            raise InputError(
                f"the speed {cell} could be a factor or a percentage; write it like 80%"
            )
        return exact(Fraction(number, 100), self.rule)

    def length(self, cell: str) -> Exact:
        """Read a length of time, in the instance's unit."""
        return self.scale.length(self._time(cell), self.heading)

    def max_run(self, cell: str) -> Exact:
        """Read a time, or an amount such as 40 kWh, in the unit of all wear."""
        number, unit = split_unit(cell) if self.scale.wear.is_stated else (cell, None)
        return self.scale.amount_of_wear(self._time(number), unit, self.heading)

    def wear(self, cell: str) -> Exact | Share:
        """Read a wear like a `max_run`, or a percentage as a share of that."""
        number, unit = split_unit(cell)
        is_percent = (unit or self.heading.measure) == PERCENT and self.scale.wear.unit != PERCENT
        if not (is_percent or type(cell) is Percentage):
            return self.max_run(cell)
        value = Fraction(Values().wear(self.numbers.plain(number, self.rule), self.rule))
        if type(cell) is Percentage:
            return Share(value)
        if not unit and 0 < value < 1 and self._has_only_fractions:
            raise InputError(f"the wear {cell} could be a share or a percentage; write it like 20%")
        return Share(value / 100)

    @cached_property
    def _has_only_fractions(self) -> bool:
        """Whether no cell's number is above 1, so that the column may hold shares."""
        return not any(re.match(r"0*(?:[2-9]|1\d|1[.,]0*[1-9])", text) for text in self.texts)

    def release(self, cell: str) -> Exact:
        """Read a date or a time since the start. A date before the start is 0."""
        date = self._dates.read(cell)
        return max(self.scale.offset(date.moment), 0) if date else self._since_start(cell)

    def due(self, cell: str) -> Exact:
        """Read a date or a time since the start. A date without a time means the day's end."""
        if not (date := self._dates.read(cell)):
            return self._since_start(cell)
        # Where every time is 00:00, a program has added it to dates that had none.
        return self.scale.offset((date if self._dates.has_times else date._replace(time=None)).end)

    def machines(self, cell: str) -> tuple[str, ...] | None:
        """Read a list of machines. A number must not pass for a row if the IDs are numbers."""
        names = self.jobs(cell)
        for name in names or ():
            if name.isdigit() and name not in self.names:
                raise InputError(f"unknown machine {quoted(name)}; no machine has that number")
        return names

    def jobs(self, cell: str) -> tuple[str, ...] | None:
        """Read a list of names as what they stand for, or as None if that is nothing.

        A cell with one name gives the very tuple that the name stands for. That saves memory, and
        lets later checks see that many jobs share it.
        """
        if (named := self._meaning(cell)) is None:
            named = self._split(str(cell), SEPARATORS)
            self._listed += len(named)
            if self._listed > MAX_CELLS:
                raise InputError(f"the lists in {self.rule} make over {MAX_CELLS:,} names")
        return named or None

    def needs(self, cell: str) -> dict[str, Any]:
        """Read a list such as "setter; 2 operators", or the amount in one resource's column."""
        if resource := self.rule.partition(".")[2]:
            amount = (
                int(SWITCH[cell.casefold()])
                if cell.casefold() in SWITCH
                else self.numbers.plain(cell, "the need")
            )
            return needs_of({resource: amount}, self.names)
        return needs_of(amounts_in(cell), self.names)

    def during(self, cell: str) -> list[str]:
        """Read the kinds of event that take a resource, in the singular or the plural."""
        kinds = re.sub(r"\ball\b", "job setup maintenance", cell.casefold()).replace(
            "changeover", "setup"
        )
        return [kind.removesuffix("s") for kind in re.findall(r"\w+", kinds) if kind != "and"]

    def shifts(self, cell: str) -> list[Shift]:
        return shifts_in(cell)

    def days(self, cell: str) -> list[frozenset[int]]:
        return days_in(cell)

    def closed(self, cell: str) -> list[list[Exact]]:
        return closed_in(cell, self.scale, self.heading)

    def in_service(self, cell: str) -> bool:
        """Read a machine's status. One odd word must not undo the column's "down" elsewhere."""
        if (is_up := _IN_SERVICE.get(word_of(cell))) is not None:
            return is_up
        fault = f"the status {quoted(str(cell))} is neither up nor down"
        if not self._has_machine_down:
            raise InputError(fault)
        warnings.warn(f"{fault}, so it counts as up", stacklevel=1)
        return True

    @cached_property
    def _has_machine_down(self) -> bool:
        return any(_IN_SERVICE.get(word_of(cell)) is False for cell in self.texts)

    def _time(self, cell: str) -> Typed:
        """Read a time, with a warning where 1:30 counts as hours against its heading."""
        typed, heading = self.numbers.read(self.heading.cell(cell), self.rule), self.heading
        is_expected = heading.unit in (None, "hours") or (heading.minutes_first and typed.value < 1)
        if typed.clock and not is_expected and type(cell) is not Elapsed:
            warnings.warn(
                f"{self.rule}: {cell} counts as hours and minutes, although the heading says "
                f"{heading.unit}; write it like 1h 30m or 1m 30s",
                stacklevel=1,
            )
        return typed

    @cached_property
    def _dates(self) -> DateReader:
        return self.scale.dates(self.texts)

    def _since_start(self, cell: str) -> Exact:
        """Read a cell that is no date as a time, unless it may be a garbled date."""
        if re.fullmatch(r"\d+/\d+", cell):
            doubt = "could be a date without its year"
            raise InputError(f"{self.rule} {quoted(str(cell))} {doubt}; {_ADVICE}")
        try:
            typed = self._time(cell)
        except InputError as error:
            raise InputError(f"{error}; {_ADVICE}") from None
        # A column of units may have put "hours" behind a spreadsheet's count of days.
        is_bare = not self.heading.unit and typed.unit in (None, "hours", "days")
        if is_bare and self.scale.could_be_date(typed.value):
            raise InputError(f"{self.rule} {cell} looks like a date without its format; {_ADVICE}")
        return self.scale.since_start(typed, self.heading)

    def _split(self, text: str, separators: Sequence[str]) -> tuple[str, ...]:
        """Split a list of names at the first of `separators`, and unknown parts at the next.

        So a name may itself hold a comma. An unknown name is kept whole, for the error.
        """
        if (meaning := self._meaning(text)) is not None:
            return meaning
        parts = [part.strip() for part in re.split(separators[0], text)]
        if len(separators) == 1 and None in map(self._meaning, parts):
            return (text,)
        return tuple(name for part in parts for name in self._split(part, separators[1:]))

    def _meaning(self, text: str) -> tuple[str, ...] | None:
        """Return what one name stands for: nothing for a blank, and None if it is unknown."""
        if text in self.names:
            return self.names[text]
        if self.is_blank(text):
            return ()
        # pandas writes the ID 2 as 2.0 in a column that has blanks.
        return self._loose.get(folded(text), self.names.get(text.removesuffix(".0")))

    @cached_property
    def _loose(self) -> dict[str, tuple[str, ...] | None]:
        """The meaning of each name without regard to case and spaces, or None if it has two."""
        loose: dict[str, tuple[str, ...] | None] = {}
        for name, meaning in self.names.items():
            loose[folded(name)] = meaning if loose.get(folded(name), meaning) == meaning else None
        return loose

    def values(
        self, read: Callable[[str], Any], error: Callable[[int, InputError], InputError]
    ) -> list[Any]:
        """Apply `read` to every cell. Equal cells are read once, and share their value.

        `error` takes a bad cell's position and its fault, and returns the error that names its
        place.
        """
        known: dict[tuple[type, str], Any] = {}
        scale = self.scale
        before = scale.unit, scale.clock, copy(scale.wear)
        for position, cell in enumerate(self.texts):
            if (key := (type(cell), cell)) not in known:
                try:
                    known[key] = read(cell)
                except InputError as fault:
                    scale.unit, scale.clock, scale.wear = before  # the column may be left out
                    raise error(position, fault) from None
        return [known[type(cell), cell] for cell in self.texts]


def machine_labels(shop: ShopRules, ids: Ids) -> Meanings:
    """Map what a cell may call machines by to a machine's or group's name.

    A wildcard stands for no name, which is no restriction. Machines can be called by their
    positions from 1, unless they have other numbers as names or IDs.
    """
    names = {machine.name: machine.name for machine in shop.machines}
    positions = {str(number): name for number, name in enumerate(names, start=1)}
    given = {**ids, **names}
    if any(label.isdigit() and positions.get(label) != name for label, name in given.items()):
        positions = {}
    labels = {group: group for group in shop.names.groups} | positions | given
    return dict.fromkeys(WILDCARDS, ()) | {label: (name,) for label, name in labels.items()}


def are_numbers(texts: Sequence[str]) -> bool:
    """Whether a column holds only numbers, so that a guess at its heading was right."""
    return all(text[:1].isdigit() or text.lower() in BLANKS for text in texts)


def finished_marks(heading: Heading, texts: Sequence[str]) -> set[str]:
    """Those texts in a job list's status column that mark a job as done or cancelled.

    Under a heading such as Done, a column of yes and no does so by its yes.
    """
    words, finished = {text: text.casefold() for text in set(texts)}, _FINISHED.split()
    if heading.key in finished and all(word in (*SWITCH, *BLANKS) for word in words.values()):
        return {text for text, word in words.items() if SWITCH.get(word)}
    return {text for text in words if word_of(text).lstrip("0123456789") in finished}


def word_of(cell: str) -> str:
    """Return the cell's letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", cell).casefold())
