"""The kinds of value that a rule can have: how each is checked, put in ticks and saved."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from cpsched.base.numbers import Exact
from cpsched.base.opening_hours import Span
from cpsched.rules.ticks import NO_FAMILY, SetupTicks, in_ticks
from cpsched.rules.values import Values


@dataclass(frozen=True)
class Scale:
    """Converts checked values into the solvers' terms: times to ticks, and names to numbers.

    Attributes:
        unit: The ticks in one of the user's units of time.
        wear_ticks: The ticks in one of the user's units of wear.
        weight_unit: The factor that makes every weight whole.
        positions: The position of each job, by name.
        families: The number of each family that a machine can have; empty in a shop without setups.
        resources: The position of each named resource, by name.
    """

    unit: int
    wear_ticks: int
    weight_unit: int
    positions: Mapping[str, int]
    families: Mapping[str, int]
    resources: Mapping[str, int]

    def time(self, time: Exact) -> int:
        return in_ticks(time, self.unit)

    def wear(self, wear: Exact) -> int:
        return in_ticks(wear, self.wear_ticks)

    def weight(self, weight: Exact) -> int:
        return in_ticks(weight, self.weight_unit)

    def spans(self, spans: Iterable[Sequence[Exact]]) -> tuple[Span, ...]:
        return tuple((self.time(start), self.time(end)) for start, end in spans)

    def shifts(self, shifts: Mapping[str, Any]) -> tuple[int, tuple[Span, ...]]:
        return self.time(shifts["every"]), self.spans(shifts["open"])

    def jobs(self, names: Iterable[str]) -> tuple[int, ...]:
        return tuple(map(self.positions.__getitem__, names))

    def machines(self, numbers: Iterable[int]) -> list[int]:
        """Turn machines' numbers, which count from 1, into positions."""
        return [number - 1 for number in numbers]

    def family(self, name: str) -> int:
        return self.families.get(name, NO_FAMILY)

    def needs(self, needs: Mapping[str, int | Mapping[int, int]]) -> dict[int, Any]:
        """Convert a job's needs, so that resources and machines are known by their positions."""
        return {
            self.resources[name]: amount
            if isinstance(amount, int)
            else {number - 1: there for number, there in amount.items()}
            for name, amount in needs.items()
        }

    def setup_table(self, table: Mapping[str, Mapping[str, Exact]]) -> SetupTicks | None:
        """Convert the entries between families that occur; return None if there are none."""
        number, unit = self.families, self.unit
        times = {
            (number[source], number[target]): time * unit if type(time) is int else self.time(time)
            for source, row in table.items()
            if source in number
            for target, time in row.items()
            if target in number
        }
        return SetupTicks(times) if times else None


def _unchanged(_: object, value: Any) -> Any:
    return value


def _by_machine_name(called: Sequence[str | int], by_number: Mapping[int, Any]) -> dict[str, Any]:
    return {str(called[number - 1]): entry for number, entry in by_number.items()}


def _saved_needs(called: Sequence[str | int], needs: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: amount if isinstance(amount, int) else _by_machine_name(called, amount)
        for name, amount in needs.items()
    }


class Kind(NamedTuple):
    """How one kind of value is handled.

    Attributes:
        check: Takes a user's value and the rule's name, and returns the exact value or refuses it.
        in_ticks: Converts a checked value for the solvers.
        saved: Gives the JSON form of a job's value, from what each machine is called and the value.
        has_numbers: Whether it holds numbers that JSON may have rounded, and reading must restore.
    """

    check: Callable[[Values, Any, str], Any]
    in_ticks: Callable[[Scale, Any], Any] = _unchanged
    saved: Callable[[Sequence[str | int], Any], Any] = _unchanged
    has_numbers: bool = True


AS_GIVEN = Kind(lambda _, value, __: value, has_numbers=False)  # for a field that is not yet a rule
MOMENT = Kind(Values.moment, Scale.time)  # unlike a TIME, it may be negative
TIME = Kind(Values.time, Scale.time)
WEAR = Kind(Values.wear, Scale.wear)
POSITIVE_WEAR = Kind(Values.positive_wear, Scale.wear)
WEAR_UNIT = Kind(Values.wear_unit, has_numbers=False)
WEIGHT = Kind(Values.weight, Scale.weight)
SPEED = Kind(Values.speed, lambda _, speed: Fraction(speed))
COUNT = Kind(Values.count)
SWITCH = Kind(Values.switch)
POLICY = Kind(Values.policy, has_numbers=False)
SPANS = Kind(Values.spans, Scale.spans)
SHIFTS = Kind(Values.shifts, Scale.shifts)
FAMILY = Kind(Values.label, Scale.family, has_numbers=False)
LABELS = Kind(Values.labels, has_numbers=False)
SETUP_TABLE = Kind(Values.setup_table, Scale.setup_table)
JOBS = Kind(Values.jobs, Scale.jobs, lambda _, names: list(names), has_numbers=False)
MACHINES = Kind(
    Values.machines,
    Scale.machines,
    lambda called, numbers: [called[number - 1] for number in numbers],
    has_numbers=False,
)
TIMES_BY_MACHINE = Kind(
    Values.times_by_machine,
    lambda scale, times: {number - 1: scale.time(time) for number, time in times.items()},
    _by_machine_name,
)
RESOURCES = Kind(Values.resources)
NEEDS = Kind(Values.needs, has_numbers=False)
NEEDS_BY_MACHINE = Kind(Values.needs_by_machine, Scale.needs, _saved_needs, has_numbers=False)
COUNTS_BY_FAMILY = Kind(Values.counts_by_family, has_numbers=False)
