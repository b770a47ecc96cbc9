"""The instances of a benchmark, found in files and folders."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from cpsched import InputError, Instance, read_all
from cpsched.io.reading import SUFFIXES

Item = TypeVar("Item")


class Case(NamedTuple):
    name: str
    instance: Instance


def find_sets(
    paths: Iterable[Path], machines: int, maintenance: str | None
) -> dict[str, list[Case]]:
    """A file of many instances is a set, and so is a folder of files with one each."""
    sets: dict[str, list[Case]] = defaultdict(list)
    for file in _files(paths):
        instances = read_all(file, machines=machines, maintenance=maintenance)
        if any(instance.ticks_per_unit != 1 for instance in instances):
            raise InputError(f"{file}: the benchmark takes whole numbers only")
        if len(instances) == 1:
            sets[file.resolve().parent.name].append(Case(file.stem, instances[0]))
        else:
            sets[file.stem] += [Case(f"{file.stem} {n}", i) for n, i in enumerate(instances, 1)]
    if not sets:
        raise InputError("no instance files were found")
    return sets


def evenly_spaced(items: Sequence[Item], count: int | None) -> list[Item]:
    """The middle one of each of `count` equal parts, or all for None."""
    if count is None or count >= len(items):
        return list(items)
    return [items[(2 * part + 1) * len(items) // (2 * count)] for part in range(count)]


def published_runs(path: Path) -> dict[str, int]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return {row["instance"]: int(row["fewest_runs"]) for row in csv.DictReader(file)}


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            yield from sorted(file for file in path.rglob("*") if file.suffix.lower() in SUFFIXES)
        else:
            yield path
