"""Printing answers and notes, so that an output which fails does not stop the others."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import click

from cpsched.base.text import printable
from cpsched.io.json_text import pretty

_ASCII_FORMS = {
    "█": "#",
    "▓": "=",
    "░": "m",
    "▒": "!",
    "·": ".",
    "…": "~",
    "β": "beta",
    "ε": "eps",
    "≤": "<=",
}


def deferred_failures() -> list[Exception]:
    """Return the running command's list of failures, which it reports when it ends."""
    failures: list[Exception] = click.get_current_context().meta.setdefault(__name__, [])
    return failures


@contextmanager
def deferring_failure() -> Iterator[None]:
    """Let the command go on if the block fails. Its message and exit status still say so."""
    try:
        yield
    except Exception as error:
        deferred_failures().append(error)


def discard_output(stream: TextIO) -> None:
    """Send all further output to a standard stream nowhere.

    Python flushes its streams once more as it exits, and would fail on a broken one again.
    """
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def _printing() -> Iterator[None]:
    """Defer a failure to print, and give up standard output if it takes no more."""
    with deferring_failure():
        try:
            yield
        except OSError:
            discard_output(sys.stdout)
            raise


@_printing()
def print_json(document: Any) -> None:
    """Print a document as JSON, with every digit of its numbers."""
    sys.stdout.writelines(pretty(document))
    sys.stdout.flush()


@_printing()
def print_lines(lines: Iterable[str]) -> None:
    """Print the lines, without colours or symbols that the terminal cannot show."""
    text = "\n".join(lines)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for symbol, plain in _ASCII_FORMS.items():
        if not symbol.encode(encoding, "ignore"):
            text = text.replace(symbol, plain)
    click.echo(text, color=False if os.environ.get("NO_COLOR") else None)


def note(message: str) -> None:
    """Print a line on standard error, or drop it if nothing can be written there."""
    try:
        click.echo(printable(message), err=True)
    except OSError:
        discard_output(sys.stderr)


def facts(rows: dict[str, str]) -> list[str]:
    """Lay out each label and its text as a line, with the labels bold and the texts aligned."""
    widest = max(map(len, rows))
    return [
        f"{click.style(label.ljust(widest), bold=True)}  {text}" for label, text in rows.items()
    ]


def screen_width() -> int:
    """Return the terminal's columns, kept between 40 and 140, or 88 if there is none."""
    return min(max(shutil.get_terminal_size((88, 24)).columns, 40), 140)
