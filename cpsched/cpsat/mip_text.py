"""Writing a linear CP-SAT model as LP or MPS text.

OR-Tools' own writers are not used, since they round numbers to six digits.
"""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import fill
from typing import NamedTuple

from ortools.sat.python.cp_model import INT_MAX, INT_MIN, CpModel

_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}


class _LinearRow(NamedTuple):
    """A constraint: the sum of its (column, factor) `terms` is "<=", ">=" or "=" to `bound`."""

    name: str
    terms: list[tuple[int, int]]
    sense: str
    bound: int


def lp_lines(model: CpModel) -> Iterator[str]:
    """Yield the lines of the model in the CPLEX LP format."""
    names = [variable.name for variable in model.proto.variables]

    def written(terms: list[tuple[int, int]]) -> str:
        return " ".join(f"{factor:+} {names[column]}" for column, factor in terms or [(0, 0)])

    yield "Minimize"
    yield f" objective: {written(_objective(model))}"
    yield "Subject To"
    for row in _rows(model):
        # Some readers limit the length of a line.
        text = f" {row.name}: {written(row.terms)} {row.sense} {row.bound}"
        yield fill(text, 200, subsequent_indent="  ") if len(text) > 200 else text
    yield "Bounds"
    yield from (f" {low} <= {name} <= {high}" for name, low, high in _columns(model))
    yield "Generals"
    yield from (f" {name}" for name in names)
    yield "End"


def mps_lines(model: CpModel) -> Iterator[str]:
    """Yield the lines of the model in the free MPS format."""
    rows, columns = list(_rows(model)), list(_columns(model))
    entries: list[list[str]] = [[] for _ in columns]
    for name, terms in [("objective", _objective(model)), *(row[:2] for row in rows)]:
        for column, factor in terms:
            entries[column].append(f"{name} {factor}")
    yield from ("NAME cpsched FREE", "ROWS", " N objective")
    yield from (f" {_MPS_SENSES[row.sense]} {row.name}" for row in rows)
    yield from ("COLUMNS", " MARKER 'MARKER' 'INTORG'")
    for (name, _, _), column_entries in zip(columns, entries, strict=True):
        # A column exists only through its entries, and BOUNDS may name no other.
        yield from (f" {name} {entry}" for entry in column_entries or ["objective 0"])
    yield from (" MARKER 'MARKER' 'INTEND'", "RHS")
    yield from (f" RHS {row.name} {row.bound}" for row in rows if row.bound)
    yield "BOUNDS"
    for name, low, high in columns:
        yield from (f" LO BOUND {name} {low}", f" UP BOUND {name} {high}")
    yield "ENDATA"


def _objective(model: CpModel) -> list[tuple[int, int]]:
    return list(zip(model.proto.objective.vars, model.proto.objective.coeffs, strict=True))


def _columns(model: CpModel) -> Iterator[tuple[str, int, int]]:
    """Yield each variable's name, least value and greatest value."""
    for variable in model.proto.variables:
        low, high = variable.domain
        yield variable.name, low, high


def _rows(model: CpModel) -> Iterator[_LinearRow]:
    """Yield the constraints, each of which must be an equation or have only one bound."""
    for number, constraint in enumerate(model.proto.constraints, start=1):
        assert constraint.has_linear() and not len(constraint.enforcement_literal)
        linear = constraint.linear
        terms = list(zip(linear.vars, linear.coeffs, strict=True))
        low, high = linear.domain
        assert low in (high, INT_MIN) or high == INT_MAX
        sense, bound = (
            ("=", low) if low == high else ("<=", high) if low == INT_MIN else (">=", low)
        )
        yield _LinearRow(f"c{number}", terms, sense, bound)
