"""Checking the values of rules. Each comes back exact, and in the shape that JSON gives it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any

from cpsched.base.clock import exact_time, is_clock
from cpsched.base.limits import MAX_DIGITS, MAX_JOBS, MAX_NAME_LENGTH
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.base.settings import whole_number
from cpsched.base.wear_units import wear_unit_named
from cpsched.errors import InputError
from cpsched.rules.names import ShopNames

POLICIES = ("flexible", "window", "fixed")


class Values:
    """Checks the values of one instance's rules, with a method for each kind of value.

    Each method takes what the user gave and `what` to call it in an error, and returns the checked
    value or raises InputError.

    Attributes:
        times: Every time that has been read, since together they set the instance's tick.
        wears: Likewise every amount of wear, `max_run` among them. These need not be times.
        clock: Whether a time or a wear was given as on a clock.
        has_clock_wear: Whether a wear was.
        names: The machines, groups and jobs that a value may refer to.
    """

    def __init__(self) -> None:
        self.times: set[Exact] = set()
        self.wears: set[Exact] = set()
        self.clock = self.has_clock_wear = False
        self.names = ShopNames()
        self._read: dict[tuple[str, int], tuple[object, Any]] = {}  # as given and checked, by id
        self._distinct: dict[object, Any] = {}  # results so far, for equal ones to share

    def know(self, names: ShopNames) -> None:
        """Check against these `names` from here on, and forget what was checked against others."""
        self.names, self._read, self._distinct = names, {}, {}

    def moment(self, value: object, what: str) -> Exact:
        """Check a time that may lie before 0."""
        self.times.add(time := exact_time(value, what))
        self.clock = self.clock or is_clock(value)
        return time

    def time(self, value: object, what: str) -> Exact:
        return _not_negative(self.moment(value, what), what)

    def positive_time(self, value: object, what: str) -> Exact:
        return _positive(self.moment(value, what), what)

    def wear(self, value: object, what: str) -> Exact:
        return _not_negative(self._amount_of_wear(value, what), what)

    def positive_wear(self, value: object, what: str) -> Exact:
        return _positive(self._amount_of_wear(value, what), what)

    def wear_unit(self, value: object, what: str) -> str:
        return wear_unit_named(self.label(value, what))

    def weight(self, value: object, what: str) -> Exact:
        return _not_negative(exact(value, what), what)

    def speed(self, value: object, what: str) -> Exact:
        return _positive(exact(value, what), what)

    def count(self, value: object, what: str) -> int:
        return whole_number(value, what, 1, MAX_JOBS)

    def policy(self, value: object, what: str) -> str:
        if not isinstance(value, str) or value.strip().lower() not in POLICIES:
            raise InputError(f"{what} must be one of {', '.join(POLICIES)}, not {quoted(value)}")
        return value.strip().lower()

    def switch(self, value: object, what: str) -> bool:
        if value not in (True, False):
            raise InputError(f"{what} must be true or false, not {quoted(value)}")
        return bool(value)

    def spans(self, value: object, what: str) -> list[list[Exact]]:
        """Check a list of [from, to] pairs, each of which ends after it starts."""
        spans = []
        for given in listed(value):
            if len(pair := listed(given)) != 2:
                raise InputError(f"{what} must be a list of [from, to] pairs, not {quoted(value)}")
            start, end = (self.moment(edge, f"a time in {what}") for edge in pair)
            if start >= end:
                raise InputError(f"the span {quoted(pair)} in {what} must end after it starts")
            spans.append([start, end])
        return spans

    def shifts(self, value: object, what: str) -> dict[str, Any]:
        """Check open spans that repeat, given under the keys "every" and "open"."""
        if not isinstance(value, Mapping) or set(value) != {"every", "open"}:
            example = '{"every": 24, "open": [[6, 22]]}'
            raise InputError(f"{what} must look like {example}, not {quoted(value)}")
        if not (spans := self.spans(value["open"], what)):
            raise InputError(f"{what} has no open span")
        return {"every": self.positive_time(value["every"], f"'every' in {what}"), "open": spans}

    def label(self, value: object, what: str) -> str:
        """Check the name of a family or a group. A whole number becomes text."""
        is_text = isinstance(value, str | Integral) and not isinstance(value, bool)
        if not (is_text and str(value).strip() and len(str(value)) <= MAX_NAME_LENGTH):
            limit = f"1 to {MAX_NAME_LENGTH:,} characters"
            raise InputError(f"{what} must be a text of {limit}, not {quoted(value)}")
        return str(value)

    def labels(self, value: object, what: str) -> list[str]:
        return list(dict.fromkeys(self.label(name, f"a name in {what}") for name in listed(value)))

    def jobs(self, value: object, what: str) -> tuple[str, ...]:
        """Check a list of the shop's jobs, and return their names without repeats."""
        return tuple(self._shared(self._jobs, value, what))

    def machines(self, value: object, what: str) -> tuple[int, ...] | None:
        """Return the numbers of the machines named, or None if that is all of them."""
        numbers: tuple[int, ...] = self._shared(self._machines, value, what)
        return numbers if len(numbers) < self.names.machine_count else None

    def times_by_machine(self, value: object, what: str) -> dict[int, Exact] | None:
        """Turn times by machine or group into times by the machine's number; None if empty.

        A machine's own entry beats its group's, and two groups that disagree are refused.
        """
        by_number: dict[int, Exact] = {}
        of_groups: dict[int, list[tuple[object, Exact]]] = {}
        for name, given in _mapping(value, what, '{"Mill": 4, "Lathe": 6}').items():
            numbers = self.names.machines(name)
            if given is None:
                continue
            time = self.time(given, f"the time for {quoted(name)} in {what}")
            if name in self.names.groups:
                for number in numbers:
                    of_groups.setdefault(number, []).append((name, time))
            elif by_number.setdefault(numbers[0], time) != time:
                raise InputError(f"{what} has two times for machine {numbers[0]}")
        for number, times in of_groups.items():
            if number not in by_number and len({time for _, time in times}) > 1:
                raise InputError(
                    f"the groups {' and '.join(quoted(name) for name, _ in times)} in {what} "
                    f"give machine {number} different times; give it one of its own"
                )
            by_number.setdefault(number, times[0][1])
        return dict(sorted(by_number.items())) or None

    def setup_table(self, value: object, what: str) -> dict[str, dict[str, Exact]] | None:
        """Check a table of times as `table[from family][to family]`; None if it is empty."""
        table, example = {}, '{"white": {"black": 2}}'
        for source, given in _mapping(value, what, example).items():
            name = self.label(source, f"a family in {what}")
            if row := self._setup_row(name, _mapping(given, what, example), what):
                table[name] = row
        # Machines with equal tables share one.
        alike = self._distinct.setdefault(
            (what, *(sum(row.values()) for row in table.values())), []
        )
        if table not in alike:
            alike.append(table)
        return alike[alike.index(table)] or None

    def _amount_of_wear(self, value: object, what: str) -> Exact:
        self.wears.add(wear := exact_time(value, what))
        if is_clock(value):
            self.clock = self.has_clock_wear = True
        return wear

    def _setup_row(self, source: str, row: Mapping[Any, Any], what: str) -> dict[str, Exact]:
        """Check the times from the family `source` to others, and leave out empty entries."""
        known = self._distinct.setdefault("families", set())
        for target in row.keys() - known:
            known.add(self.label(target, f"a family in {what}"))
        times = row.values()
        is_whole = set(map(type, times)) == {int} and 0 <= min(times) <= max(times) < 10**MAX_DIGITS
        if is_whole:  # much faster, and a table may have millions of entries
            return dict(zip(map(str, row), times, strict=True))
        return {
            str(to): self.time(time, f"the time from {quoted(source)} to {quoted(to)} in {what}")
            for to, time in row.items()
            if time is not None
        }

    def _shared(self, check: Callable[[object, str], object], value: object, what: str) -> Any:
        """Apply `check` once to a list that many jobs share, and keep equal results as one."""
        if (what, id(value)) in self._read:
            return self._read[what, id(value)][1]
        checked = check(value, what)
        checked = self._distinct.setdefault(checked, checked)
        self._read[what, id(value)] = value, checked  # kept, so that its id is not used again
        return checked

    def _jobs(self, value: object, what: str) -> tuple[str, ...]:
        names = tuple(dict.fromkeys(map(str, listed(value))))
        for name in names:
            if name not in self.names.jobs:
                raise InputError(f"unknown job {quoted(name)} in {what}")
        return names

    def _machines(self, value: object, what: str) -> tuple[int, ...]:
        if not (numbers := {n for name in listed(value) for n in self.names.machines(name)}):
            raise InputError(f"{what} is empty, so the job could run nowhere")
        return tuple(sorted(numbers))


def listed(value: Any) -> list[Any]:
    """Return `value` as a list. A single thing, text or a mapping, is a list of one."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if several else [value]


def _mapping(value: object, what: str, example: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must look like {example}, not {quoted(value)}")
    return value


def _not_negative(number: Exact, what: str) -> Exact:
    if number < 0:
        raise InputError(f"{what} must not be negative: {number}")
    return number


def _positive(number: Exact, what: str) -> Exact:
    if number <= 0:
        raise InputError(f"{what} must be above 0, not {number}")
    return number
