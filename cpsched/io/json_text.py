"""JSON whose numbers are written and read with every digit.

A number whose digits never end, such as a third, is written rounded. The document then has a
`denominator`, with which `on_grid` finds the exact value again.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from cpsched.errors import InputError
from cpsched.limits import MAX_CELLS, MAX_JOBS, MAX_NESTING
from cpsched.times import Exact, denoised, digits_end, quoted, text_that_reads_back

_MAX_CONTAINERS = 3 * MAX_JOBS + 1000  # a result lists each job, and at most two events for it
_TOO_DEEP = f"the JSON is nested more than {MAX_NESTING} levels deep"


def loads(text: str) -> Any:
    """Numbers with a point or an exponent come as strings, for `exact` to read."""
    if text.count(",") > MAX_CELLS or text.count("{") + text.count("[") > _MAX_CONTAINERS:
        raise InputError(
            f"the JSON holds more than {MAX_CELLS:,} values or {_MAX_CONTAINERS:,} objects"
        )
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
        level = [child for node in level for child in _children(node) if type(child) in (dict, list)]
        if not level:
            return document
    raise InputError(_TOO_DEEP)


def dumps(document: Any) -> str:
    """`document` on one line."""
    kind = type(document)
    if kind is int:
        return str(document)
    if kind is dict:
        pairs = (f"{_encode(key)}: {dumps(value)}" for key, value in document.items())
        return "{" + ", ".join(pairs) + "}"
    if kind in (list, tuple):
        return "[" + ", ".join(map(dumps, document)) + "]"
    if kind is not str and isinstance(document, Fraction):
        return _number(document)
    return _encode(document)


def pretty(document: Any, indent: str = "") -> Iterator[str]:
    """`document` in pieces, with a line for each key, job and event."""
    inner = indent + "  "
    if type(document) is dict and document:
        for number, (key, value) in enumerate(document.items()):
            yield f"{',' if number else '{'}\n{inner}{_encode(key)}: "
            yield from pretty(value, inner)
        yield f"\n{indent}}}"
    elif type(document) is list and document and type(document[0]) in (dict, str):
        for number, item in enumerate(document):
            yield f"{',' if number else '['}\n{inner}{dumps(item)}"
        yield f"\n{indent}]"
    else:
        yield dumps(document)
    if not indent:
        yield "\n"


def _number(value: Exact) -> str:
    if digits_end(value.denominator):
        return text_that_reads_back(value)
    if abs(value.numerator) < 10**9 and value.denominator < 10**6:
        return repr(float(value))
    digits = len(str(value.numerator)) + 60  # enough for the finest grid that an instance may have
    return f"{Context(prec=digits).divide(Decimal(value.numerator), value.denominator):f}"


def _children(node: Any) -> Any:
    return node.values() if type(node) is dict else node if type(node) is list else ()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {quoted(key)} is repeated")
            seen.add(key)
    return mapping


_DECODER = json.JSONDecoder(
    parse_float=denoised, parse_constant=str, object_pairs_hook=_without_repeats
)
_encode = json.JSONEncoder().encode
