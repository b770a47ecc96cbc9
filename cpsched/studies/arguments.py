"""Checks on the arguments that generators, studies and searches share."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from cpsched.errors import InputError
from cpsched.times import Exact, Number, exact


def listed(value: Any, what: str) -> list[Any]:
    """One value or several, as a list that is not empty."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    values = list(value) if several else [value]
    if not values:
        raise InputError(f"{what} needs at least one value")
    return values


def checked_betas(beta: Number | Iterable[Number]) -> tuple[Fraction, ...]:
    values: list[Exact] = [exact(value, "beta") for value in listed(beta, "beta")]
    if min(values) < 0:
        raise InputError(f"beta must not be negative: {min(values)}")
    return tuple(dict.fromkeys(map(Fraction, values)))
