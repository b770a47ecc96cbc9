"""The ratio of two values, also where the reference is 0."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, TypeAlias

from cpsched.base.numbers import Exact

Ratio: TypeAlias = Fraction | float
"""The only float is infinity, for a positive value against a reference of 0."""


def ratio(value: Exact, reference: Exact) -> Ratio:
    """Return `value` divided by `reference`, exactly.

    Against a reference of 0, a value of 0 is optimal, with ratio 1, and any other is infinite.
    """
    if reference:
        return Fraction(value, reference)
    return math.inf if value else Fraction(1)


def finite(document: Any) -> Any:
    """Return a copy of a JSON `document` with null for each infinity, which JSON cannot hold."""
    if isinstance(document, dict):
        return {key: finite(value) for key, value in document.items()}
    if isinstance(document, list):
        return [finite(value) for value in document]
    return None if type(document) is float and math.isinf(document) else document
