"""The units of wear: of time, of energy and the like, and those that only count, as shots do."""

from __future__ import annotations

import re
from fractions import Fraction

from cpsched.base.clock import SECONDS_PER, unit_named
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.errors import InputError

_SIZES: tuple[dict[str, int], ...] = (
    SECONDS_PER,
    {"J": 1, "kJ": 10**3, "MJ": 10**6, "Wh": 3600, "kWh": 3600 * 10**3, "MWh": 3600 * 10**6},
    {"mAh": 1, "Ah": 1000},
    {"km": 1_000_000, "miles": 1_609_344},
)
"""For each quantity, the size of each of its units."""
_SPELLINGS = {unit.casefold(): unit for sizes in _SIZES for unit in sizes}
_SPELLINGS |= {"mi": "miles", "mile": "miles"}
_SPELLINGS |= {word + s: f"{word}s" for word in ("shot", "cycle", "stroke") for s in ("", "s")}


def _key(word: str) -> str:
    """Return a unit in lower case, and without what may part it, as in "kW h"."""
    return re.sub(r"[\s_·-]", "", word.casefold())


def is_wear_unit(word: str) -> bool:
    """Whether `word` is one of the units that are known here."""
    return _key(word) in _SPELLINGS


def wear_unit_named(word: str) -> str:
    """Return the usual spelling of a unit. One that is not known keeps its own.

    >>> [wear_unit_named(word) for word in ("KWH", "min", "Hübe")]
    ['kWh', 'minutes', 'Hübe']
    """
    return unit_named(word) or _SPELLINGS.get(_key(word), word.strip())


def converted_wear(wear: Exact, unit: str | None, to: str | None) -> Exact:
    """Convert `wear` from `unit` into the unit `to`. It stays as it is if either is None.

    Raises InputError, which names both units, if they measure different things.

    >>> converted_wear(2500, "Wh", "kWh")
    2.5
    """
    if unit is None or to is None or unit.casefold() == to.casefold():
        return wear
    for sizes in _SIZES:
        if unit in sizes and to in sizes:
            return exact(wear * Fraction(sizes[unit], sizes[to]), "the wear")
    raise InputError(f"a wear in {quoted(unit)} cannot be converted to {quoted(to)}")
