"""Opens a spreadsheet of any format, and reads the right sheet as a table."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Protocol

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.sheets.archive import ZIP, require_size, unpacked
from cpsched.io.tables.table import (
    HEADER_WITHIN,
    HeaderTest,
    Merge,
    Row,
    Table,
    header_position,
    quoted_list,
)


class Book(Protocol):
    """An open spreadsheet. Each format has a class with these members."""

    visible: dict[str, bool]
    """Whether each sheet is visible, by its title and in the file's order."""
    merges: dict[str, list[Merge]]
    """The merged cells of each sheet whose rows have all been read."""

    def rows(self, title: str) -> Iterator[Row]: ...


class Workbook:
    """A spreadsheet of any format. `name` is what messages call it."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        with _reported(name):
            self._book = _opened(data)
        self.titles = [title for title, shown in self._book.visible.items() if shown]
        """The titles of the visible sheets."""

    def head(self, title: str) -> list[Row]:
        """Return a sheet's first rows that are not empty, among which its header is."""
        with _reported(self.name):
            return list(islice(self._book.rows(title), HEADER_WITHIN))

    def table(
        self,
        sheet: str | int | None,
        is_header: HeaderTest,
        advice: str,
        taken: Container[str] = (),
    ) -> Table:
        """Read the `sheet` that is named by title or number, or else find the right one.

        That is the visible sheet with a row that passes `is_header`, or failing that with any
        content. If several fit, those whose tables are named in `taken` are ruled out. If several
        still fit, the error gives `advice`.
        """
        heads = {title: self.head(title) for title in self.titles} if sheet is None else {}
        headed = [title for title in heads if any(is_header(row.cells) for row in heads[title])]
        with _reported(self.name):
            titles = headed or [title for title in heads if heads[title]]
            if sheet is None and not titles:
                raise InputError("its sheets are empty")
            titles = titles if sheet is None else [_named(self._book, sheet)]
            title, *others = [title for title in titles if self.place(title) not in taken] or titles
            if others:
                raise InputError(
                    f"the sheets {quoted_list([title, *others], 10)} could be meant; {advice}"
                )
            rows = list(self._book.rows(title))
            _fill_down(rows, self._book.merges[title], header_position(rows, is_header))
            return Table(self.place(title), rows)

    def place(self, title: str) -> str:
        """Name a sheet in a message."""
        return f"{self.name}, sheet {quoted(title)}"


def _opened(data: bytes) -> Book:
    """Open a spreadsheet with the reader for its format, which its content tells.

    The readers are imported only once a spreadsheet turns up.
    """
    from cpsched.io.sheets.ods import OdsBook
    from cpsched.io.sheets.xlsx import XlsxBook

    if not data.startswith(ZIP):
        from cpsched.io.sheets.xls import XlsBook

        return XlsBook(data)
    parts = unpacked(data)
    if "xl/workbook.bin" in parts:
        raise InputError("it is an xlsb file; save it as xlsx or CSV")
    return OdsBook(parts) if "content.xml" in parts else XlsxBook(parts)


def _named(book: Book, sheet: str | int) -> str:
    """Find the title that the user means by `sheet`, whatever its letter case, or by its number."""
    titles = list(book.visible)
    known = {str(number): title for number, title in enumerate(titles, start=1)}
    known |= {title.strip().casefold(): title for title in titles}
    if title := known.get(str(sheet).strip().casefold()):
        return title
    raise InputError(f"there is no sheet {quoted(sheet)}; it has {quoted_list(titles, 10)}")


def _fill_down(rows: list[Row], merges: list[Merge], header: int | None) -> None:
    """Copy the value of cells that are merged down a column into each of their rows.

    Merges that begin in or above the row at position `header` are mere layout, and stay as they
    are. Empty rows stay left out.
    """
    numbers, cells = [row.number for row in rows], 0
    for top, bottom, column in merges:
        first = bisect_left(numbers, top)
        if numbers[first : first + 1] != [top] or (header is not None and first <= header):
            continue
        for row in rows[first + 1 : bisect_right(numbers, bottom)]:
            blanks = [""] * (column + 1 - len(row.cells))
            require_size(0, cells := cells + len(blanks) + 1)
            row.cells.extend(blanks)
            row.cells[column] = rows[first].cell(column)


@contextmanager
def _reported(name: str) -> Iterator[None]:
    """Turn any error of the block into an InputError that names the file.

    A damaged file makes zipfile, the XML parser and xlrd raise almost anything.
    """
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(
            f"{name}: it is damaged, has a password, or is no spreadsheet ({quoted(str(error))}); "
            "save it again as xlsx or CSV"
        ) from error
