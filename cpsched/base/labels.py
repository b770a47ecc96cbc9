"""Short labels for the bars of a chart, which keep the part of a name that tells it from others."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from cpsched.base.text import printable

OPERATION = re.compile(r"(?P<order>.+)/(?P<number>[0-9]+(?:\.[0-9]+)?)", re.DOTALL)
"""The name of an order's operation, such as WO-17/20."""

_WORD = re.compile(r"[^\W\d_]+|\d+")
_FEWEST_LETTERS = 5  # fewer say too little of a name


def short_forms(names: Iterable[str]) -> dict[str, list[str]]:
    """Return the ways to write each name, longest first, for a chart to take the first that fits.

    They begin at the name's first word or number that no other name has. The operations of an
    order count as one name. A name with no such word is cut in the middle.

    >>> forms = short_forms(["WO-4149/10", "WO-4149/20", "WO-4150/10", "gear case", "gear set"])
    >>> forms["WO-4149/10"], forms["gear case"]
    (['WO-4149/10', '4149/10', '4149'], ['gear case', '…case'])
    """
    stems = {name: _stem(printable(name)) for name in names}
    uses = Counter(word for stem in set(stems.values()) for word in set(_WORD.findall(stem)))
    forms = {}
    for name, stem in stems.items():
        whole = printable(name)
        key = next((word for word in _WORD.finditer(stem) if uses[word[0]] == 1), None)
        shorter = _from_key(whole, key) if key else _cut_in_the_middle(stem)
        forms[name] = [whole, *dict.fromkeys(form for form in shorter if len(form) < len(whole))]
    return forms


def _stem(name: str) -> str:
    """Return an operation's order, or any other name as it is."""
    named = OPERATION.fullmatch(name)
    return named["order"] if named else name


def _from_key(name: str, key: re.Match[str]) -> list[str]:
    """Shorten a name around its `key`, and then the key. A long number keeps its last digits."""
    start, end = key.span()
    if key[0].isdigit():
        last_digits = [f"…{key[0][1 - _FEWEST_LETTERS :]}"] * (len(key[0]) > _FEWEST_LETTERS)
        return [name[start:], key[0], *last_digits]
    rest = "…" * bool(start) + name[start:]
    key_length = end - start + bool(start) + 1
    lengths = sorted({*_lengths_below(len(rest)), key_length}, reverse=True)
    return [rest, *(f"{rest[: length - 1].rstrip()}…" for length in lengths if length < len(rest))]


def _cut_in_the_middle(stem: str) -> list[str]:
    """List the stem of a name, and shorter forms that keep both of its ends."""
    halves = (((length - 1) // 2, length // 2) for length in _lengths_below(len(stem)))
    return [stem, *(f"{stem[:head]}…{stem[-tail:]}" for head, tail in halves)]


def _lengths_below(length: int) -> list[int]:
    """Return a few lengths to cut a text of this length to, longest first."""
    return [shorter for shorter in (28, 20, 14, 10, 7, _FEWEST_LETTERS) if shorter < length]
