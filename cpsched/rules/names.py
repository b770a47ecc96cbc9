"""The names of jobs, machines and groups."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from numbers import Integral
from typing import NamedTuple

from cpsched.base.limits import MAX_NAME_LENGTH
from cpsched.base.numbers import quoted
from cpsched.errors import InputError, JobError


class Words(NamedTuple):
    """The functions by which code that works in ticks puts a message in the user's terms.

    They name a job, a machine or a resource by its position and a family by its number, and show
    ticks as a time or as a wear.
    """

    job: Callable[[int], str]
    machine: Callable[[int], str]
    family: Callable[[int], str]
    time: Callable[[int], str]
    wear: Callable[[int], str] = str
    resource: Callable[[int], str] = str


class ShopNames:
    """The names that a job's rules may refer to: of machines, of groups and of other jobs."""

    def __init__(self, machines: Sequence[tuple[str, Sequence[str]]] = (), count: int = 0) -> None:
        """Take the name and groups of each of `count` machines, or of only the first few."""
        names = distinct_names((name for name, _ in machines), "machine")
        self.machine_count, self.jobs = count, frozenset[str]()
        self._numbers = {name: number for number, name in enumerate(names, start=1)}
        self.groups: dict[str, list[int]] = {}
        for number, (_, groups) in enumerate(machines, start=1):
            for group in groups:
                if group in self._numbers:
                    raise InputError(f"{quoted(group)} is the name of both a machine and a group")
                self.groups.setdefault(group, []).append(number)

    def with_jobs(self, jobs: Iterable[str]) -> ShopNames:
        """Return a copy that knows these names of jobs."""
        names = copy(self)
        names.jobs = frozenset(jobs)
        return names

    def machines(self, given: object) -> list[int]:
        """Return the numbers of the machines that a name, a group or a number stands for."""
        if isinstance(given, str) and (given in self._numbers or given in self.groups):
            return self.groups.get(given) or [self._numbers[given]]
        text = str(given) if isinstance(given, str | Integral) else ""
        if text.isascii() and text.isdigit() and 1 <= int(text[:9]) <= self.machine_count:
            return [int(text)]
        named = [name for name, number in self._numbers.items() if name != str(number)]
        names = "".join(f"{quoted(name)}, " for name in [*named[:8], *list(self.groups)[:8]])
        known = f"{names}{'or ' if names else ''}1 to {self.machine_count}"
        raise InputError(f"unknown machine {quoted(given)}; the machines are {known}")


def job_label(name: str, position: int) -> str:
    """Name a job in a message, such as "job 3" or "job 'gear'"."""
    return f"job {name if name == str(position + 1) else quoted(name)}"


def distinct_names(keys: Iterable[object], kind: str = "job") -> tuple[str, ...]:
    """Return the keys as text, and refuse one that is empty, too long or repeated."""
    names: dict[str, None] = {}
    for position, name in enumerate(map(str, keys)):
        if not name.strip():
            fault = f"{kind} {position + 1} has an empty name"
        elif len(name) > MAX_NAME_LENGTH:
            fault = f"{kind} {position + 1} has a name of more than {MAX_NAME_LENGTH:,} characters"
        elif name in names:
            fault = f"the {kind} name {quoted(name)} is repeated"
        else:
            names[name] = None
            continue
        raise JobError(fault, position) if kind == "job" else InputError(fault)
    return tuple(names)
