"""JSON whose numbers are written and read with every digit.

A number whose digits never end, such as a third, is written rounded. The document then has a
`denominator`, with which `on_grid` finds the exact value again. Where rounding would lose it, it is
written as a fraction in a string.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from json.encoder import encode_basestring_ascii as _string
from typing import Any

from cpsched.base.limits import MAX_CELLS, MAX_JOBS, MAX_NESTING
from cpsched.base.numbers import Time, denoised, digits_end, quoted, text_that_reads_back
from cpsched.errors import InputError

_MAX_CONTAINERS = 3 * MAX_JOBS + 1000  # a result lists each job, and at most two events for it
# Within these two, the 15 sure digits of a float tell any two points of the grid apart.
_COARSE_GRID, _FLOAT_RANGE = 10**5, 10**8
_LONG_LIST = re.compile(rf'\[[^\[\]{{}}"]{{{2 * MAX_JOBS},}}')
_AS_IN_JSON = frozenset({int, str, type(None)})  # which the much faster `json` writes as we would
_AT_ONCE = 1000  # items of a list in one piece of output
_MANY_NAMES = 50  # a longer list of names is written by `json`, and cached
_BETWEEN_OBJECTS = re.compile(r', (?=\{"\w)(?<=\}, )')  # no letter follows a string's closing quote
_TOO_DEEP = f"the JSON is nested more than {MAX_NESTING} levels deep"


def require_within_limits(text: str) -> None:
    """Refuse JSON that is too large, by counting commas and brackets before it is parsed."""
    if text.count(",") > MAX_CELLS or text.count("{") + text.count("[") > _MAX_CONTAINERS:
        raise InputError(
            f"the JSON holds more than {MAX_CELLS:,} values or {_MAX_CONTAINERS:,} objects"
        )
    if any(text.count(",", *found.span()) >= MAX_JOBS for found in _LONG_LIST.finditer(text)):
        raise InputError(f"a list holds more than {MAX_JOBS:,} jobs")


def loads(text: str) -> Any:
    """Parse JSON, and refuse repeated keys and documents that are too large or too deep.

    Numbers with a point or an exponent come back as strings, for `exact` to read.
    """
    require_within_limits(text)
    try:
        document = _DECODER.decode(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except (InputError, json.JSONDecodeError):
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None
    level = [document]
    for _ in range(MAX_NESTING):
        level = [
            child for node in level for child in _children(node) if type(child) in (dict, list)
        ]
        if not level:
            return document
    raise InputError(_TOO_DEEP)


def dumps(document: Any, fine: bool = False) -> str:
    """Write `document` as JSON on one line.

    `fine` says that it is part of a document whose denominator is too large for rounded numbers to
    be restored, so that fractions are written as strings.
    """
    kind = type(document)
    if kind is int:
        return str(document)
    if kind is str:
        return _string(document)
    if kind is dict:
        fine = fine or _is_fine(document)
        pairs = [f"{_string(key)}: {dumps(value, fine)}" for key, value in document.items()]
        return "{" + ", ".join(pairs) + "}"
    if kind in (list, tuple):
        if len(document) > _MANY_NAMES and type(document[0]) is str:
            return _names(tuple(document))
        return "[" + ", ".join(dumps(item, fine) for item in document) + "]"
    if kind in (Time, Fraction):
        return _number(document, fine)
    return json.dumps(document)


def pretty(document: Any, indent: str = "", fine: bool = False) -> Iterator[str]:
    """Yield `document` as JSON in pieces, with a line for each key, job and event.

    `indent` is that of the enclosing value, and `fine` is as for `dumps`.
    """
    inner = indent + "  "
    if type(document) is dict and document:
        for number, (key, value) in enumerate(document.items()):
            yield f"{',' if number else '{'}\n{inner}{_string(key)}: "
            yield from pretty(value, inner, fine or _is_fine(document))
        yield f"\n{indent}}}"
    elif type(document) is list and document and type(document[0]) in (dict, str):
        for first in range(0, len(document), _AT_ONCE):
            lines = _lines(document[first : first + _AT_ONCE], f",\n{inner}", fine)
            yield f"{',' if first else '['}\n{inner}{lines}"
        yield f"\n{indent}]"
    else:
        yield dumps(document, fine)
    if not indent:
        yield "\n"


def _lines(items: list[Any], separator: str, fine: bool) -> str:
    """Write each item on one line, and join them. Flat objects take a faster way, by `json`."""
    if all(
        type(item) is dict and item and _AS_IN_JSON.issuperset(map(type, item.values()))
        for item in items
    ):
        return _BETWEEN_OBJECTS.sub(separator, json.dumps(items)[1:-1])
    return separator.join(dumps(item, fine) for item in items)


@lru_cache(maxsize=2)
def _names(names: tuple[str, ...]) -> str:
    """Write a long list of names. It is cached, since all copies of a row have one `after`."""
    return json.dumps(names)


def _is_fine(document: dict[str, Any]) -> bool:
    """Whether the document's denominator is too large to restore a rounded number by."""
    return bool(document.get("denominator", 1) > _COARSE_GRID)


def _number(value: Fraction, fine: bool) -> str:
    """Write all digits of a fraction if they end; else a float if that can be restored.

    Otherwise it becomes a string such as "1/3".
    """
    if digits_end(value.denominator):
        return text_that_reads_back(value)
    if fine or abs(value.numerator) > _FLOAT_RANGE * value.denominator:
        return f'"{value.numerator}/{value.denominator}"'
    return repr(float(value))


def _children(node: Any) -> Any:
    return node.values() if type(node) is dict else node if type(node) is list else ()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a JSON object's dict, and refuse a repeated key, which `json` would overwrite."""
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        key = next(key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
        raise InputError(f"the key {quoted(key)} is repeated")
    return mapping


_DECODER = json.JSONDecoder(
    parse_float=denoised, parse_constant=str, object_pairs_hook=_without_repeats
)
