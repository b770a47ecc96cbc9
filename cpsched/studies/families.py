"""Seeded families of instances, over lists of n and β."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product
from random import Random
from typing import Any, NamedTuple

from cpsched.base.limits import MAX_JOBS, MAX_MACHINES
from cpsched.base.numbers import Number, exact, exact_text, quoted
from cpsched.base.settings import MAX_SEED, whole_number
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.rules.values import listed

MAX_COUNT = 10**9

Drawn = tuple[list[int], int]
"""What a family draws: the durations, and the max run T."""


def _uniform(random: Random, n: int) -> Drawn:
    return _between(random, 1, 100, n), 100


def _low(random: Random, n: int) -> Drawn:
    return _between(random, 1, 50, n), _between(random, 150, 200, 1)[0]


def _mod(random: Random, n: int) -> Drawn:
    return _between(random, 1, 50, n), _between(random, 50, 100, 1)[0]


def _triplets(random: Random, n: int) -> Drawn:
    """Draw threes of jobs that each fill T = 1000 exactly, as in Falkenauer's sets."""
    jobs: list[int] = []
    while len(jobs) < n:
        (first,) = _between(random, 380, 490, 1)
        (second,) = _between(random, 251, (1000 - first) // 2, 1)
        jobs += first, second, 1000 - first - second
    return _shuffled(random, jobs[:n]), 1000


def _near_two_runs(random: Random, n: int) -> Drawn:
    """Draw jobs whose total is within 5% of 2T, where H changes from one branch to the other."""
    max_run = 1000 * math.ceil(n / 100)
    (total,) = _between(random, max_run * 19 // 10, max_run * 21 // 10, 1)
    while max(jobs := _pieces(random, total, n)) > max_run:
        pass
    return jobs, max_run


def _partition(random: Random, n: int) -> Drawn:
    """Draw jobs that split into two halves of exactly T each."""
    # Large numbers, or rounding would lose nothing and the FPTAS would always find the split.
    max_run = 10**6 * math.ceil(n / 1000)
    halves = _pieces(random, max_run, n // 2) + _pieces(random, max_run, n - n // 2)
    return _shuffled(random, halves), max_run


def _tight(random: Random, n: int) -> Drawn:
    """Draw n jobs of T/2. Six of them are H's worst case for a small β."""
    half = 5 * _between(random, 1, 100, 1)[0]
    return [half] * n, 2 * half


class Family(NamedTuple):
    """A way to draw n jobs. `only_jobs` is set for a family that has one size, whatever n is."""

    draw: Callable[[Random, int], Drawn]
    description: str
    fewest_jobs: int = 1
    only_jobs: int | None = None


FAMILIES = {
    "uniform": Family(_uniform, "durations 1 to 100, T = 100"),
    "low": Family(_low, "durations 1 to 50, T from 150 to 200"),
    "mod": Family(_mod, "durations 1 to 50, T from 50 to 100"),
    "triplets": Family(_triplets, "threes that fill T = 1000 exactly"),
    "near-2t": Family(_near_two_runs, "total work within 5% of 2T", fewest_jobs=3),
    "tight": Family(_tight, "six jobs of T/2, whatever n is", only_jobs=6),
    "partition": Family(_partition, "total work 2T, with a planted even split", fewest_jobs=2),
}


@dataclass(frozen=True)
class Grid:
    """The instances of `generate`. They are made as they are iterated, the same each time."""

    families: tuple[str, ...]
    sizes: tuple[int, ...]
    betas: tuple[Fraction, ...]
    count: int
    seed: int
    machines: int
    policy: str = "flexible"

    def __len__(self) -> int:
        return len(self._cells()) * self.count

    def __iter__(self) -> Iterator[Instance]:
        return (instance for _, instance in self.labelled())

    def labelled(self) -> Iterator[tuple[str, Instance]]:
        """Yield each instance after its family's name. Any prefix samples the grid evenly."""
        cells = self._cells()
        for number in range(self.count):
            for family, n, beta in cells:
                random = Random(f"{self.seed} {family} {n} {beta} {number}")
                jobs, max_run = FAMILIES[family].draw(random, n)
                limits = max_run, beta * max_run, self.machines
                yield family, Instance(jobs, *limits, policy=self.policy)

    def description(self) -> str:
        """Describe the grid in one line, for the report."""
        return (
            f"{', '.join(self.families)}; n = {', '.join(map(str, self.sizes))}; "
            f"β = {', '.join(map(exact_text, self.betas))}; {self.count} of each; "
            f"{self.machines} machines; seed {self.seed}"
        ) + f"; policy {self.policy}" * (self.policy != "flexible")

    def _cells(self) -> list[tuple[str, int, Fraction]]:
        """List the distinct combinations of family, n and β."""
        cells = product(self.families, self.sizes, self.betas)
        return list(dict.fromkeys((f, FAMILIES[f].only_jobs or n, beta) for f, n, beta in cells))


def generate(
    family: str | Iterable[str],
    n: int | Iterable[int] = 20,
    beta: Number | Iterable[Number] = 0.2,
    count: int = 1,
    seed: int = 0,
    machines: int = 2,
) -> Grid:
    """Make seeded instances for each combination of family, number of jobs and β.

    An instance depends only on its family, n, β, its number and the seed, not on the rest of the
    grid. Its maintenance is exactly β times its max run T. The families are:

    - `uniform`: durations from 1 to 100, with T = 100.
    - `low` and `mod`: durations from 1 to 50, with T from 150 to 200, and from 50 to 100.
    - `triplets`: threes of jobs that fill T = 1000 exactly.
    - `near-2t`: total work within 5% of 2T. It needs three jobs or more.
    - `tight`: six jobs of T/2, whatever n is.
    - `partition`: total work 2T, with a planted even split. It needs two jobs or more.

    Args:
        family: The name of a family, several names, or `"all"`.
        n: The number of jobs, or several numbers.
        beta: The maintenance divided by the max run, or several such values.
        count: The number of instances for each family, n and β.
        seed: The seed from which the instances are drawn.
        machines: The number of machines in each instance.

    Returns:
        A grid, which has a length and makes the same instances each time that it is iterated.
        `study` takes it as it is.

    Raises:
        InputError: If a family is unknown, a number is out of range, or n is too small for a
            family.

    Examples:
        >>> [len(instance.jobs) for instance in generate("uniform", n=[5, 8], beta=[0, 0.5])]
        [5, 5, 8, 8]
    """
    names = _at_least_one(family, "family")
    sizes = tuple(
        dict.fromkeys(whole_number(size, "n", 1, MAX_JOBS) for size in _at_least_one(n, "n"))
    )
    for name in names:
        if name not in ("all", *FAMILIES):
            raise InputError(
                f"unknown family {quoted(name)}; choose from {', '.join(FAMILIES)} or all"
            )
    families = tuple(FAMILIES if "all" in names else dict.fromkeys(names))
    for name in families:
        if min(sizes) < (fewest := FAMILIES[name].fewest_jobs):
            raise InputError(f"the family {name} needs n of {fewest} or more, not {min(sizes)}")
    return Grid(
        families,
        sizes,
        checked_betas(beta),
        whole_number(count, "count", 1, MAX_COUNT),
        whole_number(seed, "the seed", 0, MAX_SEED),
        whole_number(machines, "machines", 1, MAX_MACHINES),
    )


def _at_least_one(value: Any, what: str) -> list[Any]:
    """Return one value or several as a list, and refuse an empty one."""
    if not (values := listed(value)):
        raise InputError(f"{what} needs at least one value")
    return values


def checked_betas(beta: Number | Iterable[Number]) -> tuple[Fraction, ...]:
    """Return the distinct values of β as fractions, and refuse a negative one."""
    values = [exact(value, "beta") for value in _at_least_one(beta, "beta")]
    if min(values) < 0:
        raise InputError(f"beta must not be negative: {min(values)}")
    return tuple(dict.fromkeys(map(Fraction, values)))


# Python promises the same sequence in every version for random() alone, so all draws use it.


def _between(random: Random, least: int, most: int, count: int) -> list[int]:
    """Draw `count` whole numbers from `least` to `most`, both included."""
    return [least + int(random.random() * (most - least + 1)) for _ in range(count)]


def _shuffled(random: Random, jobs: list[int]) -> list[int]:
    return sorted(jobs, key=lambda _: random.random())


def _pieces(random: Random, total: int, count: int) -> list[int]:
    """Cut `total` at random into `count` positive parts."""
    cuts = sorted(_between(random, 0, total - count, count - 1))
    return [right - left + 1 for left, right in pairwise([0, *cuts, total - count])]
