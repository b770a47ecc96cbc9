"""Gathers what a workbook's sheets and a file of settings say about a shop."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import Any

from cpsched.errors import InputError
from cpsched.io.jobs.found import NEVER
from cpsched.io.jobs.machine_columns import machines_headed
from cpsched.io.jobs.periodic import periodic_columns
from cpsched.io.jobs.request import KEYWORDS, Request
from cpsched.io.opening import Sheet, workbook_at
from cpsched.io.settings import Setting, settings_in
from cpsched.io.sheets.workbook import Workbook
from cpsched.io.shop.flags import is_count, is_path
from cpsched.io.tables.chooser import folded, several
from cpsched.io.tables.table import looks_numeric, quoted_list
from cpsched.rules.values import listed

_SHEETS = {name: name for name in ("machines", "setups", "resources", "settings")}
_SHEETS["changeovers"] = "setups"
_JOB_SHEETS = ("jobs", "operations", "routings", "orders")
_SWITCHES = ("constraints", "lots", "strict", "unattended", "resumable")
_FOR_PYTHON = {"on_notice", "finished"}  # keywords of `read` that are no flags
_OUR_OWN = {"constraints", "lots", "strict", "column", "fixtures", "needs"}
_REPEATING = ("column", "shift", "days", "closed")


class ShopFiles:
    """The sheets and settings that go with the job list at `path`, given the caller's `options`.

    Attributes:
        book: The job list's workbook, or None if it is no spreadsheet.
        source: The file of --settings, or None.
        sheets: The options that sheets stand for, such as `machines`, by keyword.
        settings: The settings by keyword. Those of --settings replace the workbook's.
        others: The other sheets of a workbook that has the whole shop, with the job list's.
    """

    def __init__(self, path: object, options: Mapping[str, Any]) -> None:
        self.book = workbook_at(path)
        self.sheets: dict[str, Any] = {}
        self.settings: dict[str, list[Setting]] = {}
        self.others: list[str] = []
        source, encoding = options.get("settings"), options.get("encoding")
        self.source, sheets = source, _sheets(self.book)
        unread = [sheets[key].title for key in sheets if not is_path(options.get(key))]
        if self.book and sheets and (source or _is_whole_shop(self.book, sheets, options)):
            self._add(sheets, encoding)
            titles = {folded(title): title for title in self.book.titles}
            self.sheets["sheet"] = next(filter(None, map(titles.get, _JOB_SHEETS)), None)
            self.others = [title for key, title in titles.items() if key not in _SHEETS]
            if "machines" in sheets and is_count(str(options.get("machines"))):
                said = f"--machines {options['machines']} replaces the sheet of machines"
                warnings.warn(f"{path}: {said}, with all its rules", stacklevel=1)
        elif unread:
            said = f"left out the sheets {quoted_list(unread)}, since the flags describe the shop"
            warnings.warn(f"{path}: {said}; to read them, give --settings {path}", stacklevel=1)
        if source and source != path:
            self._add(_sheets(workbook_at(source)) or {"settings": source}, encoding)

    def _add(self, sources: dict[str, Any], encoding: str | None) -> None:
        """Take the tables and the settings in `sources`, in place of any earlier ones."""
        added: dict[str, list[Setting]] = {}
        for setting in settings_in(sources["settings"], encoding) if "settings" in sources else ():
            is_second = setting.keyword in added and setting.keyword not in _REPEATING
            if setting.text and (is_second or setting.keyword in sources):
                raise InputError(f"{setting.place}: another row or a sheet sets this too")
            added.setdefault(setting.keyword, []).append(setting)
        if "column" in added:
            added["column"][:0] = self.settings.get("column", [])
        kept = {key: rows for key, rows in self.settings.items() if key not in sources}
        self.settings, self.sheets = kept | added, self.sheets | sources
        if Sheet in map(type, sources.values()):
            self.sheets["constraints"] = True

    def value(self, keyword: str, is_switch: bool, repeats: bool) -> Any:
        """Return a setting's value, or a list if it `repeats`. One that is left blank is None."""
        settings = self.settings[keyword]
        if is_switch:
            return settings[0].switch()
        texts = [setting.text for setting in settings if setting.text]
        return (texts if repeats else texts[0]) if texts else None

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the options of `read`: those `given`, and else the settings' and the sheets'."""
        keywords = (key for key in self.settings if key in KEYWORDS - _FOR_PYTHON)
        stated = {key: self.value(key, key in _SWITCHES, key in _REPEATING) for key in keywords}
        columns = [*(stated.get("column") or ()), *listed(given.get("column") or ())]
        layers = (*self.sheets.items(), *stated.items(), *given.items(), ("column", columns))
        return {key: value for key, value in layers if value is not None and key != "settings"}

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add to an InputError of the block the place of any setting whose value it is about."""
        try:
            yield
        except InputError as error:
            message = str(error).casefold().replace("-", "_")
            for setting in chain(*self.settings.values()):
                text = setting.text.casefold().replace("-", "_")
                if setting.keyword and text and text in message.partition(setting.keyword)[2]:
                    raise InputError(f"{error} (see {setting.place})") from None
            raise


def _sheets(book: Workbook | None) -> dict[str, Sheet]:
    """Find the sheets that are named like a table of the shop, and have more than a header."""
    if book is None or len(book.titles) < 2:
        return {}
    named = {_SHEETS[folded(title)]: title for title in book.titles if folded(title) in _SHEETS}
    filled = (key for key in named if len(book.head(named[key])) > (key != "settings"))
    return {key: Sheet(book, named[key]) for key in filled}


def _is_whole_shop(book: Workbook, sheets: Mapping[str, Sheet], options: Mapping[str, Any]) -> bool:
    """Whether a workbook's `sheets` describe its shop, rather than the options or its job list.

    With those, it opens as a mere job list, whose other sheets may be anything. But a sheet of
    settings always counts if it has "cpsched" in its first row, or two flags that are clearly ours.
    """
    settings = book.head(sheets["settings"].title) if "settings" in sheets else []
    ours = _OUR_OWN.intersection(folded(row.cell(0)).strip(" -:") for row in settings)
    if len(ours) > 1 or (settings and "cpsched" in folded(settings[0].cells)):
        return True
    given = {keyword for keyword, value in options.items() if value is not None}
    if given >= {"max_run", "maintenance"} or "max_jobs_per_run" in given:
        return False
    if folded(options.get("max_run") or "") == NEVER or is_path(options.get("machines")):
        return False
    others = set(book.titles) - {sheet.title for sheet in sheets.values()}
    rows = (row.cells for title in others for row in book.head(title))
    headers = (cells for cells in rows if not any(map(looks_numeric, cells)))
    return not several(options.get("duration_column"), ()) and not any(map(_gives_shop, headers))


def _gives_shop(header: list[str]) -> bool:
    """Whether a header is that of a LOW/MOD table, or has machines such as M1 and M2."""
    return bool(periodic_columns(header)) or len(machines_headed(Request.of(), header)) > 1
