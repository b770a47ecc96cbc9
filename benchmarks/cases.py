"""The instances of a benchmark, found in files and folders."""

from __future__ import annotations

import csv
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from cpsched import InputError, Instance, read_all
from cpsched.io.reading import SUFFIXES

Item = TypeVar("Item")


class Case(NamedTuple):
    """An instance with its name, and in `published` any lower and upper bound from its file."""

    name: str
    instance: Instance
    published: tuple[int, int] | None = None


class Changes(NamedTuple):
    """What to change in each instance. Times may be shares of T, such as 20%."""

    machines: int | None = None
    maintenance: str | None = None
    policy: str | None = None
    min_run: str | None = None
    resumable: bool = False

    def applied(self, document: dict[str, Any]) -> Instance:
        """Build the instance of a JSON document, with these changes made."""
        changes = {key: value for key, value in self._asdict().items() if value}
        for key in {"maintenance", "min_run"} & set(changes):
            if changes[key].endswith("%"):
                time = document["max_run"] * Fraction(changes[key][:-1]) / 100
                changes[key] = math.floor(time) if key == "maintenance" else time
        return Instance.from_dict(document | changes)


def find_sets(paths: Iterable[Path], changes: Changes) -> dict[str, list[Case]]:
    """Read the instances in `paths`, and group them into named sets.

    A file of many instances is a set, and so is a folder of files with one each.
    """
    sets: dict[str, list[Case]] = defaultdict(list)
    for file in _files(paths):
        if file.suffix.lower() == ".jsonl":
            sets[file.stem] += _listed(file, changes)
            continue
        instances = read_all(file, machines=changes.machines, maintenance=changes.maintenance)
        if any(instance.ticks_per_unit != 1 for instance in instances):
            raise InputError(f"{file}: the benchmark takes whole numbers only")
        if (rules := changes._replace(machines=None, maintenance=None)) != Changes():
            instances = [rules.applied(instance.to_dict()) for instance in instances]
        if len(instances) == 1:
            sets[file.resolve().parent.name].append(Case(file.stem, instances[0]))
        else:
            sets[file.stem] += [Case(f"{file.stem} {n}", one) for n, one in enumerate(instances, 1)]
    if not sets:
        raise InputError("no instance files were found")
    return sets


def _listed(file: Path, changes: Changes) -> Iterator[Case]:
    """Read a JSON Lines file, with one instance on each line.

    A line may give its `name`, and its `optimum` or else its `bound` and `best`. Those values are
    dropped if the instance is changed.
    """
    lines = filter(str.strip, file.read_text(encoding="utf-8-sig").splitlines())
    for number, row in enumerate(map(json.loads, lines), start=1):
        name, optimum = row.pop("name", f"{file.stem} {number}"), row.pop("optimum", None)
        published = row.pop("bound", optimum), row.pop("best", optimum)
        row.pop("seconds", None)
        still_holds = changes == Changes() and None not in published
        yield Case(name, changes.applied(row), published if still_holds else None)


def evenly_spaced(items: Sequence[Item], count: int | None) -> list[Item]:
    """Return the middle item of each of `count` equal parts, or all items if `count` is None."""
    if count is None or count >= len(items):
        return list(items)
    return [items[(2 * part + 1) * len(items) // (2 * count)] for part in range(count)]


def published_runs(path: Path) -> dict[str, int]:
    """Read each instance's least number of runs (its optimal bin count) from a CSV file."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["fewest_runs"]]
    return {row.get("instance") or row["name"]: int(row["fewest_runs"]) for row in rows}


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            yield from sorted(file for file in path.rglob("*") if file.suffix.lower() in SUFFIXES)
        else:
            yield path
