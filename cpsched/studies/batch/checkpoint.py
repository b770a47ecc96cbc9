"""A study's CSV file. Each row is one line, written as it finishes, so a rerun can carry on."""

from __future__ import annotations

import csv
import io
import sys
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from cpsched.base.atomic import replacing
from cpsched.base.text import csv_text, from_csv_text
from cpsched.errors import InputError
from cpsched.studies.batch.rows import COLUMNS, Experiment, StudyCase, StudyRow
from cpsched.verify.trial import rivals_in

_ABSENT = -1  # in an array of offsets or digests, for a row that is not saved
_MOST_MISSING = 10**7  # rows below the highest one; more is a sign of a damaged index


class Checkpoint:
    """A study's CSV file. Iterating over it reads the rows from disk.

    Only whole lines count, since a kill can tear the last one. `kept` is the number of rows that an
    earlier run left, and `rivals` has the names of the compared algorithms.
    """

    def __init__(self, path: Path, experiment: Experiment) -> None:
        self.path = path
        self.rivals = [rival.name for rival in experiment.rivals]
        self.kept = 0
        self._format, self._title = experiment.format, experiment.trial.title
        self._stamp = experiment.stamp()
        self._parsers = {
            name: from_csv_text if parser is str else parser
            for name, parser in experiment.columns().items()
        }
        self._header = _line(self._parsers)
        self._offsets = array("q")  # of each row's line, by its index less one
        self._file: BinaryIO

    def __iter__(self) -> Iterator[StudyRow]:
        return (row for _, row in self._located())

    @contextmanager
    def resumed(
        self, cases: Iterator[StudyCase], complete: Callable[[StudyRow], bool]
    ) -> Iterator[Iterator[StudyCase]]:
        """Open the file for `append`, and provide the cases that still need a row.

        A saved row is kept if it has no error and is `complete`. If the file is of another study,
        an InputError leaves it unchanged. When the block ends well, the rows are put in order.
        """
        with self._opened():
            missing = self._missing(cases, complete)
            self._rewrite()
        with self._opened():
            yield chain(missing, cases)
            self._rewrite()

    def append(self, row: StudyRow) -> None:
        """Write a row, and flush it so that it outlasts a kill."""
        line = _line(map(row.get, self._parsers))
        try:
            self._file.write(line)
            self._file.flush()
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None
        _put(self._offsets, row["index"], self._file.tell() - len(line))

    @contextmanager
    def _opened(self) -> Iterator[None]:
        """Hold the file open for appending, locked against another study where locks exist."""
        self._file = self.path.open("ab")
        try:
            if sys.platform != "win32":
                import fcntl

                try:
                    fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise InputError(f"another study is writing to {self.path}") from None
                except OSError:
                    pass  # some network file systems have no locks
            yield
        finally:
            with suppress(OSError):  # `append` has reported it
                self._file.close()

    def _missing(
        self, cases: Iterator[StudyCase], complete: Callable[[StudyRow], bool]
    ) -> list[StudyCase]:
        """Take `cases` up to the last saved one, and return those whose row must be made.

        Each saved row must have this study's settings, and be about the case at its index.
        """
        digests = array("q")
        for offset, row in self._located():
            for setting, value in self._stamp.items():
                if row[setting] != value:
                    raise self._refusal(f"was made with {setting} {row[setting]}, not {value}")
            if not row["error"]:
                _put(self._offsets, row["index"], offset if complete(row) else _ABSENT)
                _put(digests, row["index"], _as_number(row["digest"]))
        missing = []
        for index, digest in enumerate(digests, start=1):
            if (case := next(cases, None)) is None:
                raise self._refusal(f"has a row {len(digests)}, but this study ends at {index - 1}")
            if digest not in (_ABSENT, _as_number(case.digest)):
                raise self._refusal(f"has another instance than {case.source} in row {index}")
            if self._offsets[index - 1] == _ABSENT:
                missing.append(case)
        self.kept = len(digests) - len(missing)
        return missing

    def _rewrite(self) -> None:
        """Put the rows in order, and drop every line that `_offsets` does not list."""
        moved = array("q")
        with replacing(self.path) as temporary:
            with self.path.open("rb") as old, temporary.open("wb") as new:
                new.write(self._header)
                for offset in self._offsets:
                    moved.append(_ABSENT if offset == _ABSENT else new.tell())
                    if offset != _ABSENT:
                        old.seek(offset)
                        new.write(old.readline())
            if sys.platform == "win32":
                self._file.close()  # Windows cannot replace an open file
        self._offsets = moved

    def _located(self) -> Iterator[tuple[int, StudyRow]]:
        """Yield each whole row of the file, after the offset of its line."""
        with self.path.open("rb") as file:
            header = file.readline(len(self._header) + 10**5)
            self._require_same_columns(header)
            offset = len(header)
            for number, line in enumerate(file, start=2):
                if line.endswith(b"\n") and line.strip():
                    yield offset, self._parsed(line, number)
                offset += len(line)

    def _require_same_columns(self, header: bytes) -> None:
        """Refuse a file with other columns than this study's. A torn or empty header passes."""
        if self._header.startswith(header):
            return
        names = next(csv.reader(header.decode("utf-8-sig", "replace").splitlines()), [])
        if names[: len(COLUMNS)] != list(COLUMNS):
            raise self._refusal("exists, and is not a study")
        if (chosen := "algorithm" in names) != ("algorithm" in self._parsers):
            how = "with" if chosen else "without"
            raise self._refusal(f"was made {how} an algorithm, an objective or a claim")
        if names != list(self._parsers):
            theirs, ours = (
                ", ".join(listed) or "nothing" for listed in (rivals_in(names), self.rivals)
            )
            raise self._refusal(f"compares {self._title} with {theirs}, not with {ours}")

    def _parsed(self, line: bytes, number: int) -> StudyRow:
        """Parse the line with this number, and refuse one that is damaged or in another format."""
        try:
            cells = zip(self._parsers.items(), next(csv.reader([line.decode()])), strict=True)
            row: StudyRow = {name: parser(cell) if cell else None for (name, parser), cell in cells}
            if row["format"] != self._format:
                raise InputError(f"{self.path} is in format {row['format']}: upgrade cpsched")
            if not 1 <= row["index"] <= number + _MOST_MISSING:
                raise ValueError
            _as_number(row["digest"])
        except InputError:
            raise
        except (ValueError, TypeError, csv.Error):
            raise InputError(
                f"{self.path}, line {number}: the row is damaged; delete it to have it redone"
            ) from None
        return row

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path} {reason}; choose another output file, or delete this one")


def _line(values: Iterable[object]) -> bytes:
    """Write values as a line of CSV in which no text can be taken for a formula."""
    text = io.StringIO()
    cells = [csv_text(value) if type(value) is str else value for value in values]
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _as_number(digest: str) -> int:
    """Turn a digest into a number, so that an array can hold millions of them."""
    return int(digest[1:13], 16)


def _put(values: array[int], index: int, value: int) -> None:
    """Set the entry for the row with this index, from 1, and mark any gap before it as absent."""
    values.extend([_ABSENT] * (index - len(values)))
    values[index - 1] = value
