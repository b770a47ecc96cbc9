"""Check a certificate of a lower bound on the makespan: python check_certificate.py FILE

This file stands alone, and computes with whole numbers and fractions only. It exits with 0 only if
all that the certificate states is proven. cpsched's docs/certificates.md has the format, and why
each step is sound.

The proof supposes that a schedule ends before `lower_bound`, and keeps a stack of the cases that
this schedule could be in. Each step replaces the top case by none or more. None may remain.

A counterexample's certificate also refutes a ratio. It holds an algorithm's schedule and a better
one: both must be feasible, and the first must end later than that ratio allows.
"""

from __future__ import annotations

import json
import re
import sys
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import ceil, gcd, lcm
from typing import Any, NamedTuple

# These limits keep the time and memory of a check small, whatever the file holds. Work is counted
# in units of roughly one pass of an inner loop, and a front is the list of a knapsack.
MAX_BYTES, MAX_JOBS, MAX_NUMBER = 2**25, 2_000_000, 10**300
MAX_WORK, MAX_FRONT = 20_000_000, 200_000
# A decimal or a fraction that is not negative, and is short enough to compute with.
NUMBER = re.compile(r"\d{1,40}(\.\d{1,60})?([eE][+-]?\d\d?)?|\d{1,140}/[1-9]\d{0,140}", re.ASCII)


class Refused(Exception):
    """The file does not prove what it states."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Refused(fault)


def fields(value: Any, what: str, needed: str, optional: str = "") -> dict[str, Any]:
    """Require an object with all `needed` keys and no others but the `optional` ones.

    Both are given as words between spaces. Here and below, `what` names the value in a refusal.
    """
    require(type(value) is dict, f"{what} must be an object")
    for key in sorted(value.keys() - {*needed.split(), *optional.split()}):
        raise Refused(f"{what} has the key {key[:40]!a}, which a certificate does not cover")
    for key in sorted(set(needed.split()) - value.keys()):
        raise Refused(f"{what} lacks the key {key!a}")
    return dict(value)


def listed(value: Any, what: str) -> list[Any]:
    require(type(value) is list and len(value) <= MAX_JOBS, f"{what} must be a list, not too long")
    return list(value)


def whole(value: Any, what: str, least: int = 0, most: int = MAX_NUMBER) -> int:
    require(type(value) is int and least <= value <= most, f"{what} is not a whole number in range")
    return int(value)


def exact(value: Any, what: str, denominator: int) -> int | Fraction:
    """Read a number that is not negative, exactly.

    A decimal is what its digits say, unless it rounds a multiple of 1/`denominator` whose digits
    never end. With a denominator of 1, there is no such multiple.
    """
    if type(value) is not str:
        return whole(value, what, 0, 10**50)
    require(NUMBER.fullmatch(value), f"{what} is not a number in range")
    number = Fraction(value)
    nearest = Fraction(round(number * denominator), denominator)
    endless = pow(10, nearest.denominator.bit_length(), nearest.denominator)
    error = abs(nearest - number) * 10**14
    return nearest if endless and error <= nearest and error <= 10**9 else number


class TickInstance(NamedTuple):
    """An instance in whole numbers. Times are in ticks, of which `ticks` make one unit of time."""

    jobs: list[int]
    max_run: int
    maintenance: int
    machines: int
    ticks: int


def read_instance(document: Any) -> TickInstance:
    """Read an instance's document, and refuse any key that could bear on the makespan unseen.

    The optional keys that are accepted but never read here have no bearing on it.
    """
    optional = "maintenance machines denominator format unit clock notes"
    given = fields(document, "the instance", "jobs max_run", optional)
    whole(given.get("format", 1), "the instance's format", 1, 3)
    denominator = whole(given.get("denominator", 1), "the denominator", 1, 10**100)
    if type(machines := given.get("machines", 2)) is list:
        entries = listed(machines, "machines")
        machines = len([fields(entry, "a machine", "", "name") for entry in entries])
    durations = [
        fields(job, "a job", "duration", "name due weight")["duration"]
        if type(job) is dict
        else job
        for job in listed(given["jobs"], "jobs")
    ]
    unlimited = given["max_run"] is None
    limits = [0 if unlimited else given["max_run"], given.get("maintenance", 0)]
    times = [exact(time, "a time of the instance", denominator) for time in limits + durations]
    ticks = 1
    for time in times:
        ticks = whole(lcm(ticks, time.denominator), "the times' common denominator", 1, 10**100)
    max_run, maintenance, *jobs = (int(time * ticks) for time in times)
    require(unlimited or max(jobs, default=0) <= max_run, "a job is longer than max_run")
    if unlimited or not maintenance:  # then each machine's work may as well be one run
        max_run, maintenance = sum(jobs), 0
    return TickInstance(jobs, max_run, maintenance, whole(machines, "machines", 1, MAX_JOBS), ticks)


class MachineKind(NamedTuple):
    """What a case says of a machine: it has from `least` to `most` runs.

    `loads` has the load so far of each run that holds a placed job, in rising order.
    """

    least: int
    most: int
    loads: tuple[int, ...]


class Case(NamedTuple):
    """A set of schedules that the proof has yet to rule out.

    In each, the `placed` longest jobs lie as `machines` says, and there are at least `runs` runs in
    all.
    """

    placed: int
    runs: int
    machines: frozenset[tuple[MachineKind, int]]  # each kind of machine, and how many there are


class Weights(NamedTuple):
    """A value for each job, and the `rates` per tick at which `Proof.holds` may price a load."""

    values: tuple[int, ...]  # for each distinct positive duration, longest first
    rates: tuple[int, ...]


def bundles(count: int) -> Iterator[int]:
    """Yield 1, 2, 4, ... and a rest, whose subsets add up to each number from 0 to `count`."""
    for power in range(count.bit_length()):
        yield min(2**power, count + 1 - 2**power)


class Proof:
    """A proof under way that no schedule ends by the tick `limit`.

    `cases` is the stack of open cases, and its last is the next. `jobs` has the positive durations,
    longest first, and `sizes` the distinct ones. The *jobs left* are those after the `placed`
    first. The steps are `weigh`, `count`, `split` and `place`: each returns the cases that replace
    the one it was given.
    """

    def __init__(self, problem: TickInstance, limit: int) -> None:
        self.problem, self.limit, self.work = problem, limit, 0
        self.jobs = sorted(filter(None, problem.jobs), reverse=True)
        self.sizes = list(dict.fromkeys(self.jobs))
        self.left, self.sums, self.table = cache(self._left), cache(self._sums), cache(self._table)
        self.weights: list[Weights] = []
        first = self.machine(1, max(len(self.jobs), 1) if problem.maintenance else 1, ())
        self.cases = [Case(0, 0, frozenset({(first, problem.machines)}))] if limit >= 0 else []
        self.seen = set(self.cases)

    def spend(self, work: int) -> None:
        """Count work, and refuse a proof that takes too much."""
        self.work += work
        require(self.work <= MAX_WORK, "the proof takes too much work to check")

    def machine(self, least: int, most: int, loads: tuple[int, ...]) -> MachineKind:
        """Make a kind of machine, with its range of runs narrowed to what `loads` and time allow.

        Its `least` is above its `most` if it cannot end in time.
        """
        in_time = (self.limit - sum(loads)) // max(self.problem.maintenance, 1) + 1
        return MachineKind(max(least, len(loads)), min(most, in_time), tuple(sorted(loads)))

    def _left(self, placed: int) -> Counter[int]:
        """Count the jobs left by their duration."""
        self.spend(len(self.jobs) - placed + 1)
        return Counter(self.jobs[placed:])

    def knapsack(self, placed: int, values: dict[int, int], room: int) -> Callable[[int], int]:
        """Return a function that gives the most value of jobs left that fits in a given load.

        It takes loads up to `room`. `values` has a job's value by its duration.
        """
        front = [(0, 0)]  # pairs of a load and a value, both rising
        for size, count in self.left(placed).items():
            for copies in bundles(min(count, room // size) if values[size] > 0 else 0):
                self.spend(3 * len(front))
                require(len(front) <= MAX_FRONT, "a knapsack takes too much work to check")
                load, value = copies * size, copies * values[size]
                longer = [(a + load, b + value) for a, b in front if a + load <= room]
                pairs, front = sorted(front + longer), [(0, 0)]
                for pair in pairs:
                    if pair[1] > front[-1][1]:
                        if pair[0] == front[-1][0]:
                            front.pop()
                        front.append(pair)
        loads = [load for load, _ in front]
        return lambda limit: front[bisect_right(loads, limit) - 1][1]

    def _sums(self, placed: int) -> Callable[[int], int]:
        """Return a function that lowers a load to the largest sum of jobs left within it.

        Where those sums are dear to find, it lowers the load only part of the way.
        """
        left = self.left(placed)
        step = gcd(*left) or 1
        span = min(sum(left.elements()), self.limit) // step
        if left.total() <= 13 and span > 10**5:
            return self.knapsack(placed, {size: size for size in left}, self.limit)
        if span > 10**7 or span * len(left) > 10**9:
            return lambda limit: limit - limit % step
        sums, within = 1, (2 << span) - 1  # bit s is set if some jobs add up to s steps
        for size, count in left.items():
            for copies in bundles(min(count, span * step // size)):
                self.spend(1 + span // 2000)
                sums = (sums | sums << copies * size // step) & within
        self.spend(span // 20)
        digits = bin(sums)[:1:-1]

        def lowered(limit: int) -> int:
            steps = min(limit // step, len(digits) - 1)
            self.spend((steps - (found := digits.rfind("1", 0, steps + 1))) // 1000)
            return found * step

        return lowered

    def _table(self, placed: int, weights: int) -> tuple[int, dict[int, Callable[[int], int]]]:
        """Value the jobs left by the weights with this number.

        Return their total value and, for each rate, a knapsack in which a job is worth its value
        less the rate times its duration.
        """
        values, tables = dict(zip(self.sizes, self.weights[weights].values, strict=True)), {}
        for rate in self.weights[weights].rates:
            self.spend(len(values) + 100)
            net = {size: value - rate * size for size, value in values.items()}
            tables[rate] = self.knapsack(placed, net, min(self.problem.max_run, self.limit))
        return sum(values[size] * n for size, n in self.left(placed).items()), tables

    def holds(self, placed: int, weights: int, machine: MachineKind, runs: int) -> int:
        """Bound from above the value of jobs left that fits on `machine` in exactly `runs` runs."""
        problem, lowered, tables = self.problem, self.sums(placed), self.table(placed, weights)[1]
        self.spend(5 * len(tables) * (len(machine.loads) + 1))
        time = self.limit - (runs - 1) * problem.maintenance - sum(machine.loads)
        kinds = [(0, runs - len(machine.loads)), *((load, 1) for load in machine.loads)]
        rooms = [(lowered(min(problem.max_run - load, time)), n) for load, n in kinds]
        load = lowered(min(sum(room * n for room, n in rooms), time))
        return min(
            sum(best(room) * n for room, n in rooms) + rate * load for rate, best in tables.items()
        )

    def weigh(self, case: Case, weights: int, price: int) -> list[Case]:
        """Rule the case out, since its machines cannot hold the value of the jobs left.

        Both sides gain `price` for each run, which brings the case's least number of runs to bear.
        """
        room = 0
        for kind, n in case.machines:
            counts = range(kind.least, kind.most + 1)
            room += n * max(self.holds(case.placed, weights, kind, k) + price * k for k in counts)
        needed = self.table(case.placed, weights)[0] + price * case.runs
        require(room < needed, "the machines may hold these weights")
        return []

    def count(self, case: Case, weights: int) -> list[Case]:
        """Raise the case's number of runs to all jobs' value over the most that one run holds."""
        needed, each = self.table(0, weights)[0], self.holds(0, weights, MachineKind(1, 1, ()), 1)
        require(each and needed > case.runs * each, "these weights show no more runs")
        return [case._replace(runs=-(-needed // each))]

    def split(self, case: Case, machine: int, runs: int) -> list[Case]:
        """Split the case: all machines of one kind have at most `runs` runs, or one has more."""
        kinds = sorted(case.machines)
        old, n = kinds[whole(machine, "machine", 0, len(kinds) - 1)]
        whole(runs, "runs", old.least, old.most - 1)
        fewer, more = old._replace(most=runs), old._replace(least=runs + 1)
        return [self.changed(case, old, fewer, n), self.changed(case, old, more, 1)]

    def place(self, case: Case) -> list[Case]:
        """Put the longest job left in each run that could take it, with placed jobs or without."""
        require(case.placed < len(self.jobs), "no job is left to place")
        job, cases = self.jobs[case.placed], []
        for old, _ in sorted(case.machines):
            for at, load in enumerate((*old.loads, 0)):
                self.spend(len(old.loads) + 1)
                loads = (*old.loads[:at], load + job, *old.loads[at + 1 :])
                new = self.machine(old.least, old.most, loads)
                if load + job <= self.problem.max_run and new.least <= new.most:
                    cases.append(self.changed(case, old, new, 1)._replace(placed=case.placed + 1))
        return cases

    def changed(self, case: Case, old: MachineKind, new: MachineKind, n: int) -> Case:
        """Return the case with `n` machines of the kind `old` turned into the kind `new`."""
        self.spend(20 + sum(len(kind.loads) + 1 for kind, _ in case.machines))
        machines = Counter(dict(case.machines)) - Counter({old: n}) + Counter({new: n})
        return case._replace(machines=frozenset(machines.items()))

    def take(self, step: Any) -> None:
        """Check one step of the file, and apply it to the top case.

        A step gives only cases that say more than the one it was given, so a case that was seen
        before needs no second proof.
        """
        keys = {"weigh": "weights price", "count": "weights", "split": "machine runs", "place": ""}
        kind = fields(step, "it", "step", " ".join(keys.values()))["step"]
        require(type(kind) is str and kind in keys, f"its kind is none of {', '.join(keys)}")
        fields(step, "it", f"step {keys[kind]}")
        numbers = {key: whole(step[key], key) for key in keys[kind].split()}
        require(numbers.get("weights", -1) < len(self.weights), "there are no such weights")
        require(self.cases, "no case is left for it")
        self.spend(20)
        for case in reversed(getattr(self, kind)(self.cases.pop(), **numbers)):
            if case not in self.seen:
                self.seen.add(case)
                self.cases.append(case)


def makespan_of(document: Any, what: str, problem: TickInstance) -> int | Fraction:
    """Check a schedule, which gives each job a machine, a run and a start; return its makespan."""
    schedule = fields(document, what, "makespan jobs")
    entries = listed(schedule["jobs"], f"the jobs of {what}")
    require(len(entries) == len(problem.jobs), f"{what} must place each job once")
    placed, loads = [], Counter[tuple[int, int]]()
    for entry, duration in zip(entries, problem.jobs, strict=True):
        fields(entry, f"a job of {what}", "machine run start")
        machine = whole(entry["machine"], f"a machine of {what}", 1, problem.machines)
        run = whole(entry["run"], f"a run of {what}", 1)
        start = exact(entry["start"], f"a start of {what}", 1) * problem.ticks
        placed.append((machine, run, start, start + duration))
        loads[machine, run] += duration
    require(max(loads.values(), default=0) <= problem.max_run, f"{what} has an overlong run")
    for (machine, run, _, end), (next_machine, next_run, start, _) in pairwise(sorted(placed)):
        if machine == next_machine:
            require(start >= end, f"{what} has jobs that overlap, or runs out of order")
            has_room = run == next_run or start >= end + problem.maintenance
            require(has_room, f"{what} leaves no room for a maintenance between two runs")
    makespan = exact(schedule["makespan"], f"the makespan of {what}", 1)
    last_end = max((end for *_, end in placed), default=0)
    require(last_end == makespan * problem.ticks, f"{what} does not end at its stated makespan")
    return makespan


class RefutedRatio(NamedTuple):
    """The algorithm's schedule ends at `value`, over `ratio` times the `better` schedule's end."""

    ratio: int | Fraction
    value: int | Fraction
    better: int | Fraction

    def __str__(self) -> str:
        return (
            f"the algorithm's schedule ends at {self.value} and another at {self.better}, "
            f"so its ratio is above {self.ratio}"
        )


def refuted_ratio(document: Any, problem: TickInstance) -> RefutedRatio:
    """Check that a refutation's two schedules are feasible, and further apart than its ratio."""
    given = fields(document, "the refutation", "algorithm ratio schedule better_schedule")
    require(type(given["algorithm"]) is str, "the algorithm's name must be text")
    ratio = exact(given["ratio"], "the refuted ratio", 1)
    value = makespan_of(given["schedule"], "the algorithm's schedule", problem)
    better = makespan_of(given["better_schedule"], "the better schedule", problem)
    require(value > ratio * better, "the two schedules are within the ratio")
    return RefutedRatio(ratio, value, better)


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a JSON object, and refuse a repeated key, since readers differ on which one counts."""
    require(len(dict(pairs)) == len(pairs), "an object repeats a key")
    return dict(pairs)


def parsed(text: bytes) -> Any:
    """Parse the file's JSON. Decimals stay text, for `exact` to read."""
    require(len(text) <= MAX_BYTES, f"the file has more than {MAX_BYTES:,} bytes")
    try:
        return json.loads(text, parse_float=str, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise Refused(f"the file is not readable JSON: {error}") from None


def check(text: bytes) -> tuple[TickInstance, int | Fraction, RefutedRatio | None]:
    """Check a certificate, and raise Refused unless it proves all that it states.

    Return its instance, the makespan that no schedule beats, and the ratio that it refutes, if any.
    """
    needed = "certificate instance lower_bound weights steps"
    file = fields(parsed(text), "the file", needed, "refutation")
    refutes = whole(file["certificate"], "the certificate's format", 1, 2) == 2
    require(refutes == ("refutation" in file), "format 2, and no other, has a refutation")
    problem = read_instance(file["instance"])
    refuted = refuted_ratio(file["refutation"], problem) if refutes else None
    bound = exact(file["lower_bound"], "lower_bound", file["instance"].get("denominator", 1))
    proof = Proof(problem, ceil(bound * problem.ticks) - 1)
    for entry in listed(file["weights"], "weights"):
        fields(entry, "an entry of weights", "values rates")
        values = tuple(whole(value, "a value") for value in listed(entry["values"], "values"))
        rates = tuple(whole(rate, "a rate") for rate in listed(entry["rates"], "rates"))
        require(rates and len(values) == len(proof.sizes), "weights lack a rate or do not fit")
        proof.weights.append(Weights(values, rates))
    for number, step in enumerate(listed(file["steps"], "steps"), start=1):
        try:
            proof.take(step)
        except Refused as fault:
            raise Refused(f"step {number}: {fault}") from None
    require(not proof.cases, "the steps end before every case is ruled out")
    return problem, bound, refuted


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python check_certificate.py FILE")
    try:
        with open(sys.argv[1], "rb") as source:
            _, lower_bound, refutation = check(source.read(MAX_BYTES + 1))
    except (Refused, OSError) as reason:
        sys.exit(f"not proven: {reason}")
    print("proven: no schedule has a makespan below", lower_bound)
    if refutation:
        print("proven:", refutation)
