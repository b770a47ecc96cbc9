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
from cpsched.io.sheets.ods import OdsBook
from cpsched.io.sheets.xlsx import XlsxBook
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


def sheet_table(
    name: str,
    data: bytes,
    sheet: str | int | None,
    is_header: HeaderTest,
    advice: str,
    taken: Container[str],
) -> Table:
    """Read the `sheet` that the user named by title or number, or else find the right one.

    That is the visible sheet with a row that passes `is_header`, or failing that with any content.
    If several fit, those whose tables are named in `taken` are ruled out. If several still fit, the
    error gives `advice`.
    """

    def named(title: str) -> str:
        return f"{name}, sheet {quoted(title)}"

    with _reported(name):
        book = _opened(data)
        titles = _candidates(book, is_header) if sheet is None else [_named(book, sheet)]
        titles = [title for title in titles if named(title) not in taken] or titles
        title, *others = titles
        if others:
            raise InputError(f"the sheets {quoted_list(titles, 10)} could be meant; {advice}")
        rows = list(book.rows(title))
        _fill_down(rows, book.merges[title], header_position(rows, is_header))
        return Table(named(title), rows)


def _opened(data: bytes) -> Book:
    """Open a spreadsheet with the reader for its format, which its content tells."""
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


def _candidates(book: Book, is_header: HeaderTest) -> list[str]:
    """List the visible sheets that have a fitting header, or else those that are not empty."""
    visible = [title for title, shown in book.visible.items() if shown]
    heads = {title: list(islice(book.rows(title), HEADER_WITHIN)) for title in visible}
    headed = [title for title in heads if any(is_header(row.cells) for row in heads[title])]
    candidates = headed or [title for title in heads if heads[title]]
    if not candidates:
        raise InputError("its sheets are empty")
    return candidates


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
