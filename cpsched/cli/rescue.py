"""Saving a solve's plan, under another name if the file that was asked for cannot be written."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from itertools import count, product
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
    """Try CSV and then JSON, beside `wanted` and then in the temporary folder; return the file."""
    for is_beside, suffix in product((True, False), (".csv", ".json")):
        with suppress(Exception), ExitStack() as on_failure:
            folder = wanted.parent if is_beside else Path(tempfile.gettempdir())
            path = _new_file(folder, wanted.stem, suffix)
            on_failure.callback(path.unlink)
            save(path)
            on_failure.pop_all()
            return path
    return None


def _new_file(folder: Path, stem: str, suffix: str) -> Path:
    """Create an empty file under the first free name of plan.csv, plan-2.csv, plan-3.csv, ..."""
    path, numbers = folder / f"{stem}{suffix}", count(2)
    while True:
        try:
            path.touch(exist_ok=False)
            return path
        except FileExistsError:
            path = folder / f"{stem}-{next(numbers)}{suffix}"
