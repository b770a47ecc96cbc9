"""Checking the values of rules. Each comes back exact, and in the shape that JSON gives it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from cpsched.base.clock import exact_time, is_clock
from cpsched.base.limits import MAX_DIGITS, MAX_JOBS, MAX_NAME_LENGTH
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.base.settings import whole_number
from cpsched.base.wear_units import wear_unit_named
from cpsched.errors import InputError
from cpsched.rules.names import ShopNames
from cpsched.rules.resource_ticks import JOB, MAINTENANCE, SETUP

T = TypeVar("T")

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
        self._resource_counts: dict[str, int] = {}  # of those read so far, by name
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
        """Turn times by machine or group into times by the machine's number; None if empty."""
        times = _mapping(value, what, '{"Mill": 4, "Lathe": 6}')
        return self._by_machine(times, what, self.time, "time") or None

    def resources(self, value: object, what: str) -> dict[str, Any] | None:
        """Check each resource's count or rules, by its name, and let `needs` refer to them.

        A resource that has only a count comes back as that. Returns None if there is no resource.
        """
        checked = {}
        for key, given in _mapping(value, what, '{"operators": 3}').items():
            name = self.label(key, f"a name in {what}")
            rules = self._resource(given, f"resource {quoted(name)}")
            self._resource_counts[name] = rules["count"]
            checked[name] = rules if len(rules) > 1 else rules["count"]
        return checked or None

    def needs(self, value: object, what: str) -> dict[str, int] | None:
        """Check an amount for each resource, by its name; None if there is none."""
        stated = self._needed(value, what).items()
        return {name: self._amount(name, given, what) for name, given in stated} or None

    def needs_by_machine(self, value: object, what: str) -> dict[str, int | dict[int, int]] | None:
        """Like `needs`, but an amount may be given by machine or group. It comes back by number."""
        return {
            name: self._by_machine(given, what, partial(self._amount, name), "amount")
            if isinstance(given, Mapping)
            else self._amount(name, given, what)
            for name, given in self._needed(value, what).items()
        } or None

    def counts_by_family(self, value: object, what: str) -> int | dict[str, int] | None:
        """Check one count for all families, or a count for each of some; None if that is empty."""
        if not isinstance(value, Mapping):
            return self.count(value, what)
        return {
            self.label(family, f"a family in {what}"): self.count(n, f"{what} of {quoted(family)}")
            for family, n in value.items()
            if n is not None
        } or None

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

    def _by_machine(
        self, value: Mapping[Any, Any], what: str, check: Callable[[object, str], T], noun: str
    ) -> dict[int, T]:
        """Turn entries by machine or group into entries by the machine's number, in order.

        A machine's own entry beats its group's, and two groups that disagree are refused. `check`
        checks an entry, and `noun` is what an error calls it.
        """
        by_number: dict[int, T] = {}
        of_groups: dict[int, list[tuple[object, T]]] = {}
        for name, given in value.items():
            numbers = self.names.machines(name)
            if given is None:
                continue
            entry = check(given, f"the {noun} for {quoted(name)} in {what}")
            if name in self.names.groups:
                for number in numbers:
                    of_groups.setdefault(number, []).append((name, entry))
            elif by_number.setdefault(numbers[0], entry) != entry:
                raise InputError(f"{what} has two {noun}s for machine {numbers[0]}")
        for number, entries in of_groups.items():
            if number not in by_number and len({entry for _, entry in entries}) > 1:
                raise InputError(
                    f"the groups {' and '.join(quoted(name) for name, _ in entries)} in {what} "
                    f"give machine {number} different {noun}s; give it one of its own"
                )
            by_number.setdefault(number, entries[0][1])
        return dict(sorted(by_number.items()))

    def _resource(self, value: object, what: str) -> dict[str, Any]:
        """Check one resource, and return its count and those rules that are not at a default."""
        given = value if isinstance(value, Mapping) else {"count": value}
        checks = {"during": _event_kinds, "shifts": self.shifts, "closed": self.spans}
        if unknown := [key for key in given if key != "count" and key not in checks]:
            keys = "count, during, shifts and closed"
            raise InputError(
                f"{what} has the unknown key {quoted(unknown[0])}; its keys are {keys}"
            )
        if given.get("count") is None:
            raise InputError(f"{what} has no count")
        rules: dict[str, Any] = {"count": _whole_amount(given["count"], f"the count of {what}", 1)}
        for key, check in checks.items():
            if given.get(key) is not None:
                rules[key] = check(given[key], f"{key} of {what}")
        return {key: rule for key, rule in rules.items() if rule not in ([], [JOB])}

    def _needed(self, value: object, what: str) -> dict[str, object]:
        """Return the entries of `needs` that are not empty, and refuse an unknown resource."""
        stated = _mapping(value, what, '{"operators": 1}').items()
        needed = {str(name): given for name, given in stated if given is not None}
        for name in needed:
            if name not in self._resource_counts:
                names = ", ".join(map(quoted, list(self._resource_counts)[:8]))
                known = f"the resources are {names}" if names else "the shop has no resources"
                raise InputError(f"unknown resource {quoted(name)} in {what}; {known}")
        return needed

    def _amount(self, resource: str, value: object, what: str) -> int:
        """Check an amount of a resource, which may be 0 but no more than there is."""
        count = self._resource_counts[resource]
        if type(value) is int and 0 <= value <= count:
            return value
        label = f"resource {quoted(resource)}"
        if (amount := _whole_amount(value, f"the amount of {label}", 0)) > count:
            raise InputError(f"{what} asks for {amount} of {label}, whose count is only {count}")
        return amount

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


def _event_kinds(value: object, what: str) -> list[str]:
    """Check a list of kinds of event, and return them in their usual order."""
    given = [kind.strip().lower() if isinstance(kind, str) else kind for kind in listed(value)]
    known = JOB, SETUP, MAINTENANCE
    if not given or any(kind not in known for kind in given):
        raise InputError(f"{what} must list some of {', '.join(known)}, not {quoted(value)}")
    return [kind for kind in known if kind in given]


def _whole_amount(value: object, what: str, least: int) -> int:
    return whole_number(value, what, least, MAX_JOBS)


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
