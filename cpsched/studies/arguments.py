"""Checks on the arguments that generators, studies and searches share."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from cpsched.base.numbers import Exact, Number, exact, quoted
from cpsched.errors import InputError
from cpsched.rules.values import listed

_MOST_VALUES = 10_000


def at_least_one(value: Any, what: str) -> list[Any]:
    if not (values := listed(value)):
        raise InputError(f"{what} needs at least one value")
    return values


def checked_betas(beta: Number | Iterable[Number]) -> tuple[Fraction, ...]:
    values: list[Exact] = [exact(value, "beta") for value in at_least_one(beta, "beta")]
    if min(values) < 0:
        raise InputError(f"beta must not be negative: {min(values)}")
    return tuple(dict.fromkeys(map(Fraction, values)))


def values_in(texts: Iterable[str], what: str) -> list[Exact]:
    """Numbers as typed on a command line: lists with commas, and ranges first:last:step.

    >>> values_in(["0:0.2:0.1,1/3", "5:7"], "beta")
    [0, 0.1, 0.2, 1/3, 5, 6, 7]
    """
    values: list[Exact] = []
    for text in words_in(texts):
        parts = [exact(part, what) for part in text.split(":")]
        values += parts if len(parts) == 1 else _range(parts, f"{what}: the range {quoted(text)}")
    return values


def words_in(texts: Iterable[str]) -> list[str]:
    return [word.strip() for text in texts for word in text.split(",") if word.strip()]


def _range(parts: list[Exact], what: str) -> list[Exact]:
    first, last, step, *excess = *parts, 1
    if len(excess) > 1 or step <= 0 or last < first:
        raise InputError(f"{what} must be first:last:step, and go upwards")
    if not excess and (first % 1 or last % 1 or last == 1):
        raise InputError(f"{what} needs a step, as in 0:1:0.1")
    if (count := (last - first) // step + 1) > _MOST_VALUES:
        raise InputError(f"{what} has more than {_MOST_VALUES:,} values")
    return [exact(first + step * number, what) for number in range(count)]
