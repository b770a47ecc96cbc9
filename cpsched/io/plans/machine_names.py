"""Which machine a plan's row means, when a planner may have typed another number or a name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.plans.fitting import as_a_sheet_saves
from cpsched.io.tables.table import looks_numeric

_MOST_NAMED = 8


class MachineColumn:
    """Reads the cells of a plan's column `machine` as numbers in the plan's own numbering.

    Args:
        saved: For each row, its machine's number and name as the plan was saved. Where rows
            disagree, most win, and then those that agree with the shop.
        shop: By number, the names of the shop's machines today.

    Attributes:
        names: By number, the names in the plan. A name that was typed and is new to the plan gets
            its number in the shop, or a spare one if that is taken.
    """

    def __init__(self, saved: Iterable[tuple[int, str]], shop: Mapping[int, str]) -> None:
        self._shop = shop
        self._spellings = {_loose(name): name for name in shop.values()}
        self._spellings |= {name: name for name in shop.values()}
        votes = Counter(saved)
        self.names: dict[int, str] = {}
        self._numbers: dict[str, int] = {}
        for number, label in sorted(
            votes, key=lambda pair: (-votes[pair], shop.get(pair[0]) != self._spelled(pair[1]))
        ):
            if number not in self.names and self._spelled(label) not in self._numbers:
                self._add(number, self._spelled(label))

    def number_in(self, cell: str) -> str:
        """The text of the number that `cell` stands for. A number beats a name that is one."""
        name = self._spelled(cell)
        is_number = cell.isdecimal() and len(cell) < 10
        if is_number and (int(cell) in self.names or name not in self._numbers):
            return cell
        if name in self._spellings and name not in self._numbers:
            number = next(number for number, known in self._shop.items() if known == name)
            self._add(max(*self.names, *self._shop) + 1 if number in self.names else number, name)
        if name in self._numbers:
            return str(self._numbers[name])
        if looks_numeric(cell):
            return cell
        known = ", ".join(map(quoted, list((self._shop or self.names).values())[:_MOST_NAMED]))
        advice = f"the machines are {known}" if known else "write its number, or give the instance"
        raise InputError(f"unknown machine {quoted(cell)}; {advice}")

    def is_called(self, number: int, label: str) -> bool:
        """Whether `label` is the name that the plan, or else the shop, gives this machine."""
        return self.names.get(number, self._shop.get(number)) == self._spelled(label)

    def _add(self, number: int, name: str) -> None:
        self.names[number], self._numbers[name] = name, number

    def _spelled(self, label: str) -> str:
        """The shop's spelling of a name, which may differ in case and spaces."""
        return self._spellings.get(label) or self._spellings.get(_loose(label), label)


def _loose(name: str) -> str:
    return as_a_sheet_saves(name).casefold()
