"""The algorithms that a study sets beside the one that it examines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.rules.values import listed
from cpsched.schedule import Schedule
from cpsched.solve.added import Function
from cpsched.verify.trial import Algorithm, H, column_prefix

Compare: TypeAlias = str | Function | Iterable[str | Function] | Mapping[str, str | Function]

_RESERVED = ("h", "exact")  # their columns would clash with the study's own


def rivals_of(compare: Compare, examined: Algorithm) -> tuple[Algorithm, ...]:
    named: list[tuple[str | None, object]] = [(None, method) for method in listed(compare)]
    if isinstance(compare, Mapping):
        named = [(H if name == "H" else str(name), method) for name, method in compare.items()]
    rivals = tuple(Algorithm.checked(method, name, "compare with") for name, method in named)
    prefixes = [column_prefix(rival.name) for rival in rivals]
    for name, method in rivals:
        prefix, is_false_h = column_prefix(name), name == H and method != H
        is_repeated = name == examined.name or prefixes.count(prefix) > 1
        if is_repeated or is_false_h or prefix.lower() in _RESERVED:
            raise InputError(
                f"the name {quoted(name)} is taken: examine or compare each algorithm once, "
                "or give other names in a dict"
            )
    return rivals


def crashed(rival: Algorithm) -> Algorithm:
    """A stand-in that reports that `rival` takes its whole process down."""
    return Algorithm(rival.name, _report_crash)


def _report_crash(_: Instance) -> Schedule:
    raise RuntimeError("the worker process died")
