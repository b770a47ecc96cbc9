"""Gathers what a workbook's sheets and a file of settings say about a shop."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from cpsched.errors import InputError
from cpsched.io.jobs.found import NEVER
from cpsched.io.jobs.machine_columns import machines_headed
from cpsched.io.jobs.periodic import periodic_columns
from cpsched.io.jobs.request import KEYWORDS, Request
from cpsched.io.opening import Sheet, workbook_at
from cpsched.io.settings import Setting, settings_in
from cpsched.io.shop.flags import is_count
from cpsched.io.tables.chooser import folded, several
from cpsched.io.tables.table import looks_numeric, quoted_list
from cpsched.rules.values import listed

if TYPE_CHECKING:
    from cpsched.io.sheets.workbook import Workbook

_SHEETS = {"changeovers": "setups"} | {
    name: name for name in ("machines", "setups", "resources", "settings")
}
_JOB_SHEETS = ("jobs", "operations", "routings", "orders")
_SWITCHES = ("constraints", "lots", "strict", "unattended", "resumable")
_REPEATING = ("column", "shift", "days", "closed")


class ShopFiles:
    """The sheets and settings that go with the job list at `path`, given the caller's `options`.

    Attributes:
        book: The job list's workbook, or None if it is no spreadsheet.
        source: The file of --settings, or None.
        sheets: The options that sheets stand for, such as `machines`, by keyword.
        settings: The settings by keyword. Those of --settings replace the workbook's.
    """

    def __init__(self, path: object, options: Mapping[str, Any]) -> None:
        self.book = workbook_at(path)
        self.sheets: dict[str, Any] = {}
        self.settings: dict[str, list[Setting]] = {}
        source, encoding = options.get("settings"), options.get("encoding")
        self.source, sheets = source, _sheets(self.book)
        if self.book and sheets and (source or _is_whole_shop(self.book, sheets, options)):
            self._add(sheets, encoding)
            titles = (
                title for name in _JOB_SHEETS for title in self.book.titles if folded(title) == name
            )
            self.sheets |= {"constraints": True, "sheet": next(titles, None)}
        elif unread := [
            sheets[keyword].title for keyword in sheets if not _is_path(options.get(keyword))
        ]:
            message = (
                f"left out the sheets {quoted_list(unread)}, since the flags describe the shop"
            )
            warnings.warn(f"{path}: {message}; to read them, give --settings {path}", stacklevel=1)
        if source and source != path:
            self._add(_sheets(workbook_at(source)) or {"settings": source}, encoding)

    def _add(self, sources: dict[str, Any], encoding: str | None) -> None:
        """Take the tables and the settings in `sources`, in place of any earlier ones."""
        added: dict[str, list[Setting]] = {}
        for setting in settings_in(sources["settings"], encoding) if "settings" in sources else ():
            earlier = added.setdefault(setting.keyword, [])
            if setting.text and (
                setting.keyword in sources or (earlier and setting.keyword not in _REPEATING)
            ):
                raise InputError(f"{setting.place}: another row or a sheet sets this too")
            earlier.append(setting)
        if "column" in added:
            added["column"][:0] = self.settings.get("column", [])
        self.settings = {
            key: rows for key, rows in self.settings.items() if key not in sources
        } | added
        self.sheets |= {
            keyword: sheet for keyword, sheet in sources.items() if keyword != "settings"
        }

    def value(self, keyword: str, is_switch: bool, repeats: bool) -> Any:
        """Return a setting's value, or a list if it `repeats`. One that is left blank is None."""
        settings = self.settings[keyword]
        if is_switch:
            return settings[0].switch()
        texts = [setting.text for setting in settings if setting.text]
        return (texts if repeats else texts[0]) if texts else None

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the options of `read`: those `given`, and else the settings' and the sheets'."""
        stated = {
            key: self.value(key, key in _SWITCHES, key in _REPEATING)
            for key in self.settings
            if key in KEYWORDS
        }
        columns = [*(stated.get("column") or ()), *listed(given.get("column") or ())]
        layers = (*self.sheets.items(), *stated.items(), *given.items(), ("column", columns))
        return {key: value for key, value in layers if value is not None and key != "settings"}

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add to an InputError of the block the place of any setting whose value it is about."""
        try:
            yield
        except InputError as error:
            for setting in (setting for settings in self.settings.values() for setting in settings):
                name = setting.keyword.replace("_", "[-_]")
                if setting.text and re.search(
                    rf"\b{name}\b.*{re.escape(setting.text)}", str(error), re.I
                ):
                    raise InputError(f"{error} (see {setting.place})") from None
            raise


def _sheets(book: Workbook | None) -> dict[str, Sheet]:
    """Find the sheets that are named like a table of the shop, and have more than a header."""
    if book is None or len(book.titles) < 2:
        return {}
    named = ((_SHEETS.get(folded(title)), title) for title in book.titles)
    return {
        key: Sheet(book, title)
        for key, title in named
        if key and len(book.head(title)) > (key != "settings")
    }


def _is_whole_shop(book: Workbook, sheets: Mapping[str, Sheet], options: Mapping[str, Any]) -> bool:
    """Whether a workbook's `sheets` describe its shop, rather than the options or its job list.

    With those, it opens as a mere job list, whose other sheets may be anything. But a sheet of
    settings that has "cpsched" in its first row always counts.
    """
    if "settings" in sheets and "cpsched" in folded(book.head(sheets["settings"].title)[0].cells):
        return True
    max_run, maintenance, max_jobs = map(
        options.get, ("max_run", "maintenance", "max_jobs_per_run")
    )
    if None not in (max_run, maintenance) or folded(max_run or "") == NEVER or max_jobs is not None:
        return False
    if _is_path(options.get("machines")) or several(options.get("duration_column"), ()):
        return False
    others = set(book.titles) - {sheet.title for sheet in sheets.values()}
    headers = (
        row.cells
        for title in others
        for row in book.head(title)
        if not any(map(looks_numeric, row.cells))
    )
    request = Request.of()
    return not any(
        periodic_columns(cells) or len(machines_headed(request, cells)) > 1 for cells in headers
    )


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and not is_count(given)
