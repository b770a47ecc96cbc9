"""Prints notices and warnings on standard error, and keeps them few enough to be read."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cpsched.cli.output import note
from cpsched.io.jobs.request import Notice

_MOST_NOTICES, _MOST_WARNINGS, _MOST_ALIKE = 5, 30, 5
_NUMBER = re.compile(r"\d[\d,]*")


class Notices:
    """Prints notices about how files were read. Pass one as `on_notice`.

    A notice that differs from an earlier one only in its file or its numbers is not printed.
    """

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def __call__(self, notice: Notice) -> None:
        kind = _NUMBER.sub("", notice.text)
        if kind in self._seen or len(self._seen) > _MOST_NOTICES:
            return
        self._seen.add(kind)
        if len(self._seen) > _MOST_NOTICES:
            note("note: more files are read in other ways; `cpsched solve FILE` says how")
        else:
            note(f"note: {notice}")


@contextmanager
def few_warnings() -> Iterator[None]:
    """Print each warning of the block in one line, but only a few of each kind.

    Warnings are of one kind if they differ only in their place or their numbers. A last line counts
    those that were not shown.
    """
    seen: Counter[str] = Counter()
    shown = 0

    def show(message: Warning | str, *_origin: Any, **_more: Any) -> None:
        nonlocal shown
        kind = _NUMBER.sub("", str(message).split(": ", 1)[-1])
        seen[kind] += 1
        if seen[kind] <= _MOST_ALIKE and shown < _MOST_WARNINGS:
            shown += 1
            note(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        try:
            yield
        finally:
            if hidden := seen.total() - shown:
                note(f"warning: {hidden:,} more not shown")
