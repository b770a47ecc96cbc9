"""Users' text, made harmless for terminals, pictures and spreadsheets."""

from __future__ import annotations

import re

_CONTROLS = r"\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff"
_CONTROL = re.compile(f"[{_CONTROLS}]")
# Readers trim cells, so space at either end is escaped too; so is text that looks escaped.
_NEEDS_ESCAPE = re.compile(rf"[{_CONTROLS}]|^\s|\s\Z|_(?=x[0-9A-Fa-f]{{4}})")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_FORMULA = re.compile(r"'*[=+\-@＝＋－＠]")


def printable(text: str) -> str:
    r"""`text` on one line, with control characters spelled out.

    >>> print(printable("a\x1b[2J\nb"))
    a\x1b[2J\nb
    """
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def xlsx_text(text: str) -> str:
    """`text` with the xlsx format's own escapes for characters that a cell cannot hold."""
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def from_xlsx_text(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)


def csv_text(text: str) -> str:
    """`text` as a CSV cell that no spreadsheet takes for a formula.

    >>> csv_text("=1+1"), from_csv_text("'=1+1")
    ("'=1+1", '=1+1')
    """
    return ("'" if _FORMULA.match(text) else "") + xlsx_text(text)


def from_csv_text(text: str) -> str:
    return from_xlsx_text(text.removeprefix("'") if _FORMULA.match(text) else text)
