"""What a study runs over: generated grids, files, folders and instances, as one lazy stream."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from cpsched.base.atomic import PathLike
from cpsched.base.numbers import quoted
from cpsched.certificates.making import require_certifiable
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.reading import SUFFIXES, each_instance
from cpsched.studies.batch.rows import COLUMNS, Experiment, StudyCase
from cpsched.studies.families import Grid

Source: TypeAlias = Instance | Grid | PathLike

_STANDARD_INPUT = "-"
_NOT_INSTANCES = ("readme", "license", "licence")
_STUDY_HEADER = ",".join(list(COLUMNS)[:6]).encode()


class Sources:
    """The instances of a study, from whatever mixture of sources was given.

    `reading` holds the options for files. A folder is searched for all but the study's `outputs`.
    If `given` is an iterator, it is not read until `cases` is.
    """

    def __init__(
        self,
        given: Source | Iterable[Source],
        reading: Mapping[str, Any],
        experiment: Experiment,
        outputs: Collection[Path] = (),
    ) -> None:
        self._trial, self._certified = experiment.trial, experiment.certified
        single = isinstance(given, Instance | Grid | str | os.PathLike)
        self._parts: Iterable[Any] = [given] if single or not isinstance(given, Iterable) else given
        self._reading = {name: value for name, value in reading.items() if value is not None}
        self._on_notice = self._reading.pop("on_notice", None)
        self._outputs = {os.path.realpath(path) for path in outputs}
        if isinstance(self._parts, Collection):  # so that a bad path is reported before any work
            self._parts = [leaf for part in self._parts for leaf in self._leaves(part)]

    def files(self) -> list[Path]:
        """List the input files, where they are known in advance."""
        parts = self._parts if isinstance(self._parts, list) else []
        return [part for part in parts if isinstance(part, Path)]

    def count(self) -> int | None:
        """Count the instances by reading every file. Return None if that would use them up."""
        if not isinstance(self._parts, list) or not all(map(Path.is_file, self.files())):
            return None
        with warnings.catch_warnings(action="ignore"):
            return sum(
                len(part)
                if isinstance(part, Grid)
                else sum(1 for _ in self._contents(part, 0, None))
                for part in self._parts
            )

    def description(self) -> str:
        """Describe the grids, files and reading options in one line, for the report."""
        parts = self._parts if isinstance(self._parts, list) else []
        phrases = [part.description() for part in parts if isinstance(part, Grid)]
        if files := self.files():
            more = f" and {len(files) - 3:,} more files" if len(files) > 3 else ""
            options = [f"{name} {value}" for name, value in self._reading.items()]
            phrases += [", ".join(map(str, files[:3])) + more, *options]
        return "; ".join(phrases) or "given from Python"

    def cases(self) -> Iterator[StudyCase]:
        """Yield the instances in order, numbered from 1, and read each file only in its turn."""
        position = 0
        for part in self._parts:
            for leaf in self._leaves(part):
                for source, item, content in self._contents(leaf, position + 1, self._on_notice):
                    position += 1
                    yield StudyCase(position, source, item, content, self._trial.objective)

    def _contents(
        self, leaf: Source, position: int, on_notice: object
    ) -> Iterator[tuple[str, int, Instance | str]]:
        """Yield a source's name, number and instance or fault, for each instance in `leaf`.

        `position` is the row of the first, and numbers an instance that was given by itself.
        """
        if isinstance(leaf, Instance):
            yield "instances", position, self._if_suited(leaf, f"instance {position}")
        elif isinstance(leaf, Grid):
            for item, (family, instance) in enumerate(leaf.labelled(), start=1):
                yield family, item, self._if_suited(instance, f"{family} #{item}")
        else:
            instances = each_instance(str(leaf), **self._reading, on_notice=on_notice)
            for item, read in enumerate(instances, start=1):
                yield str(leaf), item, self._if_suited(read, str(leaf))

    def _if_suited(self, read: Instance | InputError, place: str) -> Instance | str:
        """Return the instance, or the reason why it cannot be studied."""
        if isinstance(read, InputError):
            return str(read)
        try:
            self._trial.require_suited(read)
            if self._certified:
                require_certifiable(read, self._trial.objective)
        except InputError as error:
            return f"{place}: {error}"
        return read

    def _leaves(self, part: object) -> list[Source]:
        """Check one given source, and list its *leaves*: instances, grids or files."""
        if isinstance(part, Grid) and list(self._reading) == ["policy"]:
            return [replace(part, policy=self._reading["policy"])]
        if isinstance(part, Instance | Grid):
            if self._reading:
                raise InputError(f"{', '.join(self._reading)}: an option for files only")
            return [part]
        if not isinstance(part, str | os.PathLike):
            raise InputError(f"a study takes instances, grids and paths, not {quoted(part)}")
        path = Path(part)
        if path.is_dir():
            if files := list(self._files_in(path)):
                return list(files)
            raise InputError(f"the folder {path} has no file that ends in {', '.join(SUFFIXES)}")
        if part == "" or not (path.exists() or str(path) == _STANDARD_INPUT):
            raise InputError(f"there is no file or folder {path}")
        return [path]

    def _files_in(self, folder: Path) -> Iterator[Path]:
        """Yield the files that may hold instances, at any depth, in the order of their names."""
        for path in sorted(folder.iterdir()):
            if path.name.startswith((".", "~$")) or os.path.realpath(path) in self._outputs:
                continue
            if path.is_dir():
                yield from () if path.is_symlink() else self._files_in(path)
            elif path.suffix.lower() in SUFFIXES and _may_hold_instances(path):
                yield path


def _may_hold_instances(path: Path) -> bool:
    """Tell a file of instances from a README, a licence or the rows of an earlier study."""
    if path.stem.lower() in _NOT_INSTANCES or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(len(_STUDY_HEADER)) != _STUDY_HEADER
    except OSError:
        return True  # its row will say why it cannot be read
