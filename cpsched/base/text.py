"""Users' text, made harmless for terminals, pictures and spreadsheets."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

_CONTROLS = r"\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff"
_CONTROL = re.compile(f"[{_CONTROLS}]")
# Readers trim cells, so space at either end is escaped too; so is text that looks escaped.
_NEEDS_ESCAPE = re.compile(rf"[{_CONTROLS}]|^\s|\s\Z|_(?=x[0-9A-Fa-f]{{4}})")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_FORMULA = re.compile(r"'*[=+\-@＝＋－＠]")


def printable(text: str) -> str:
    r"""Return `text` on one line, with control characters spelled out.

    >>> print(printable("a\x1b[2J\nb"))
    a\x1b[2J\nb
    """
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def width(text: str) -> int:
    """Return the columns that `text` takes in a terminal, where a Chinese character takes two."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def shortened(text: str, columns: int) -> str:
    """Return `text` printable, and cut to fit `columns`.

    The cut is in the middle, since names often differ only at their ends.

    >>> shortened("gear housing #12", 9)
    'gear… #12'
    """
    text = printable(text)
    kept = columns - 1
    short = text
    while width(short) > columns and kept >= 0:
        short = f"{text[: (kept + 1) // 2]}…{text[len(text) - kept // 2 :]}"
        kept -= 1
    return short


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 job" or "1,200 jobs"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def abridged(texts: Sequence[str], most: int) -> str:
    """Join the first `most` texts with commas, and say how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def xlsx_text(text: str) -> str:
    """Return `text` with the xlsx format's escapes for characters that a cell cannot hold."""
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def from_xlsx_text(text: str) -> str:
    """Undo `xlsx_text`. The escapes count in UTF-16, so two of them may be one character.

    >>> from_xlsx_text("a_x0020__xD83D__xDE00_")
    'a 😀'
    """
    if "_x" not in text:
        return text
    units = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "surrogatepass")


def csv_text(text: str) -> str:
    """Return `text` as a CSV cell that no spreadsheet takes for a formula.

    >>> csv_text("=1+1"), from_csv_text("'=1+1")
    ("'=1+1", '=1+1')
    """
    return ("'" if _FORMULA.match(text) else "") + xlsx_text(text)


def from_csv_text(text: str) -> str:
    """Undo `csv_text`."""
    return from_xlsx_text(text.removeprefix("'") if _FORMULA.match(text) else text)
