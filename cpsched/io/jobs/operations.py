"""Finds the orders and operation numbers of a list of routings, and names its rows by them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Iterable
from decimal import Decimal
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.shop.rule_cells import BLANKS, SWITCH, word_of
from cpsched.io.shop.rule_table import JOB_HEADINGS
from cpsched.io.tables.chooser import Chooser, Spellings
from cpsched.io.tables.headings import NAMES, OPERATIONS, ORDERS, OUTSIDE
from cpsched.io.tables.table import Row

_NUMBER = re.compile(r"(?:(?:.*[\W_])?(?:op?|operation|step)\W*)?(\d{1,12}(?:[.,]\d{1,6})?)", re.I)
_OUTSIDE = re.compile("outside|outsourc|extern(al)?$|subcon|fremd|外协|委外", re.IGNORECASE)
FOR_ROUTINGS = "for routings, give --column order=HEADING --column operation=HEADING"
_ROWS_SEEN = 100  # a column holds operation numbers if most of its first cells are some


class RoutingError(InputError):
    """The rows make no routings, in a list whose rows could also be jobs by themselves."""


class Operation(NamedTuple):
    """A row's place in its order's routing. An order of one row needs no `number`."""

    order: str
    number: Decimal | None
    is_outside: bool

    @property
    def name(self) -> str:
        return self.order if self.number is None else f"{self.order}/{self.number:f}"


def take_routing(columns: Chooser, may_guess: bool) -> bool:
    """Take the columns of routings, if there are orders and operation numbers, and say if so.

    Unless the user names one of them, a list whose rows have names of their own is left as it is if
    it states its predecessors, or if no order repeats and no heading speaks of operations. In such
    a list, "operation" is noted as a guess.
    """
    is_named = "order" in columns.of or "operation" in columns.of
    if not (is_named or (may_guess and "name" not in columns.options.named)):
        return False
    before = dict(columns.of), set(columns.taken)
    names = columns.best(NAMES)[:1]
    order = columns.guess("order", ORDERS)
    number = columns.guess("operation", OPERATIONS, _are_numbers)
    is_routing = order is not None and number is not None
    if is_named and not is_routing:
        advice = columns.options.flag("order" if order is None else "operation")
        raise columns.error(None, f"routings need orders and operation numbers; give {advice}")
    if is_routing and not is_named and any(map(columns.tells_apart, names)):
        has_after = "after" in columns.of or columns.best(partial(JOB_HEADINGS.rank, "after"))
        is_flat = len(set(columns.texts("order"))) == len(columns.rows)
        is_routing = not has_after and (not is_flat or columns.heading(number).key.startswith("op"))
    else:
        columns.guessed.discard("operation")
    if not is_routing:
        columns.of, columns.taken = before
        return False
    columns.guess("outside", OUTSIDE, _marks_some)
    return True


def note_unread_outside(columns: Chooser, may_guess: bool) -> None:
    """Without routings, refuse a named column of outside work, and warn of a likely one."""
    fault = f"only an operation of a routing can be done outside; {FOR_ROUTINGS}"
    if "outside" in columns.of:
        raise columns.error(columns.of["outside"], fault)
    for column in columns.best(OUTSIDE, _marks_some) if may_guess else ():
        columns.table.warn(f"every row takes a machine, since {fault}", columns.header, column)


def operations_in(columns: Chooser, machines: Container[str]) -> list[Operation]:
    """Read each row's operation. `machines` has the keys of `MachineTable.labels`.

    A work centre such as Outside marks an operation as done outside, unless it is one of those.
    """
    table, rows, spelled = columns.table, columns.rows, Spellings()
    orders, numbers = (table.texts(rows, columns.of[key]) for key in ("order", "operation"))
    marks, centres = (columns.texts(key) or [""] * len(orders) for key in ("outside", "machines"))
    unknown = (name for name in set(centres) if word_of(name) not in machines)
    outside, rows_of, operations = set(filter(_OUTSIDE.match, unknown)), Counter(orders), []
    for row, order, cell, mark, centre in zip(rows, orders, numbers, marks, centres, strict=True):
        if not order:
            raise fault(columns, row, "order", "the order is blank; fill it in, or delete the row")
        if (number := _number(cell)) is None and (cell.lower() not in BLANKS or rows_of[order] > 1):
            message = f"order {quoted(order)}: the operation number must be one such as 20"
            raise fault(columns, row, "operation", f"{message}, not {quoted(str(cell))}")
        if (is_marked := _says_outside(mark)) is None:
            raise fault(columns, row, "outside", f"it must be yes or no, not {quoted(str(mark))}")
        operations.append(Operation(spelled(str(order)), number, is_marked or centre in outside))
    return operations


def fault(columns: Chooser, row: Row, field: str, message: str) -> InputError:
    """Make the error for a cell that spoils the routings."""
    kind = RoutingError if "operation" in columns.guessed else InputError
    return kind(f"{columns.table.place(row, columns.of[field])}: {message}")


def _are_numbers(cells: Iterable[str]) -> bool:
    """Whether most of a column's first cells that are not empty are operation numbers."""
    numbers = [_number(cell) for cell in islice(filter(None, cells), _ROWS_SEEN)]
    return 0 < len(numbers) >= 2 * numbers.count(None)


@lru_cache(maxsize=1000)
def _number(cell: str) -> Decimal | None:
    """Read an operation number. Its zeros do not count, since a spreadsheet may drop or add them.

    >>> [f"{_number(cell):f}" for cell in ("0010", "10.0", "Op 10", "J1_O2")]
    ['10', '10', '10', '2']
    """
    match = _NUMBER.fullmatch(cell[:200])
    return Decimal(match[1].replace(",", ".")).normalize() if match else None


def _marks_some(cells: Iterable[str]) -> bool:
    return any(map(_says_outside, cells))


def _says_outside(cell: str) -> bool | None:
    """Read a cell of the column that marks outside operations. Return None if it is unclear."""
    if cell.lower() in BLANKS or cell.lower().startswith("in"):  # as in inside and internal
        return False
    return SWITCH.get(cell.casefold(), bool(_OUTSIDE.match(cell)) or None)
