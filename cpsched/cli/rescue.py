"""Saving a solve's plan, under another name if the file that was asked for cannot be written."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from cpsched.base.clock import Calendar
from cpsched.cli.output import deferred_failures
from cpsched.io.writing import write
from cpsched.result import Result


def save_plan(result: Result, path: str, calendar: Calendar | None) -> bool:
    """Save the plan as `path`, and return whether that worked.

    A failure is deferred, with a note on where the plan went instead.
    """
    save = partial(write, result, start=calendar.origin if calendar else None)
    try:
        save(path)
    except Exception as error:
        if substitute := _saved_elsewhere(save, Path(path)):
            error.add_note(f"saved the plan as {substitute} instead")
        deferred_failures().append(error)
        return False
    return True


def _saved_elsewhere(save: Callable[[Path], None], wanted: Path) -> Path | None:
    """Try CSV and then JSON, in each folder, and return the first file that could be saved."""
    for folder in _folders(wanted):
        for suffix in (".csv", ".json"):
            path = None
            try:
                path = _new_file(folder, wanted.stem, suffix)
                save(path)
                return path
            except Exception:
                if path:
                    path.unlink(missing_ok=True)
    return None


def _folders(wanted: Path) -> Iterator[Path]:
    yield wanted.parent
    with suppress(OSError):  # no temporary folder can be written to
        yield Path(tempfile.gettempdir())


def _new_file(folder: Path, stem: str, suffix: str) -> Path:
    """Create an empty file under the first free name of plan.csv, plan-2.csv, plan-3.csv, ..."""
    path, numbers = folder / f"{stem}{suffix}", count(2)
    while True:
        try:
            path.touch(exist_ok=False)
            return path
        except FileExistsError:
            path = folder / f"{stem}-{next(numbers)}{suffix}"
