"""Turns the constraints of a CP-SAT model into propagators.

Each propagator follows from its constraint, but may say less. A kind of constraint that has none,
such as a circuit or an automaton, is left to CP-SAT, which checks every solution.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any

from ortools.sat.python.cp_model import INT_MAX, INT_MIN

from cpsched.base.cp_solver import items
from cpsched.cpsat.user_model.domains import Affine, Domains, Propagator
from cpsched.cpsat.user_model.propagators import (
    Area,
    Function,
    Inequality,
    Profile,
    Rectangle,
    Table,
    Usage,
)

_ZERO, _ONE = Affine({}), Affine({}, 1)
_MOST_CELLS = 1000  # a table is scanned whole at each change
_FEW_ARGUMENTS = 8  # a larger maximum would be computed again for every job, to little avail


def propagators_of(proto: Any, constraint: Any, times: Container[int]) -> Iterator[Propagator]:
    """Yield the propagators for one constraint of the model `proto`.

    `times` holds the variables of its shops, which tell a time axis from others.
    """
    conditions = items(constraint.enforcement_literal)
    for expression in _not_negative(constraint):
        yield Inequality(expression, conditions)
    if constraint.has_linear():
        yield from _gaps(constraint.linear, conditions)
    elif constraint.has_no_overlap_2d() and not conditions:
        yield from _rectangles(proto, constraint.no_overlap_2d, times)
    elif not conditions:
        yield from _functions(constraint)
        yield from _tables(constraint)
        yield from _usages(proto, constraint)


def _not_negative(constraint: Any) -> Iterator[Affine]:
    """Yield linear expressions that a constraint keeps at 0 or above."""
    if constraint.has_linear():
        total, domain = affine_of(constraint.linear), items(constraint.linear.domain)
        if domain and domain[0] > INT_MIN:
            yield total.plus(Affine({}, domain[0]), -1)
        if domain and domain[-1] < INT_MAX:
            yield Affine({}, domain[-1]).plus(total, -1)
    elif constraint.has_bool_or():
        yield _count(items(constraint.bool_or.literals)).plus(_ONE, -1)
    elif constraint.has_bool_and():
        for literal in items(constraint.bool_and.literals):
            yield _count([literal]).plus(_ONE, -1)
    elif constraint.has_at_most_one():
        yield _ONE.plus(_count(items(constraint.at_most_one.literals)), -1)
    elif constraint.has_exactly_one():
        yield from _equal(_count(items(constraint.exactly_one.literals)), _ONE)
    elif constraint.has_interval():
        interval = constraint.interval
        yield from _equal(
            affine_of(interval.start).plus(affine_of(interval.size)), affine_of(interval.end)
        )
    elif constraint.has_lin_max():
        target = affine_of(constraint.lin_max.target)
        yield from (target.plus(part, -1) for part in _affines(constraint.lin_max.exprs))


def _gaps(linear: Any, conditions: Sequence[int]) -> Iterator[Usage]:
    """Treat the gaps in a linear constraint's domain as times at which a resource is taken."""
    if len(domain := items(linear.domain)) > 2:
        profile, total = Profile(1), affine_of(linear)
        for last, first in zip(domain[1:-1:2], domain[2::2], strict=True):
            profile.book(last + 1, first, 1)
        yield Usage(profile, total, total.plus(_ONE), _ONE, conditions)


def _functions(constraint: Any) -> Iterator[Function]:
    if constraint.has_element() and len(constraint.element.exprs):
        element = constraint.element
        arguments = [affine_of(element.linear_index), *_affines(element.exprs)]
        yield Function(affine_of(element.linear_target), arguments, _element)
    kinds = {"lin_max": _maximum, "int_prod": _product, "int_div": _quotient, "int_mod": _remainder}
    for kind, bounds in kinds.items():
        if getattr(constraint, f"has_{kind}")():
            function = getattr(constraint, kind)
            if 0 < len(function.exprs) <= _FEW_ARGUMENTS:
                yield Function(affine_of(function.target), _affines(function.exprs), bounds)


def _tables(constraint: Any) -> Iterator[Table]:
    if constraint.has_table() and len(constraint.table.values) <= _MOST_CELLS:
        arguments, values = _affines(constraint.table.exprs), items(constraint.table.values)
        if width := len(arguments):
            rows = [values[at : at + width] for at in range(0, len(values), width)]
            yield Table(arguments, rows, constraint.table.negated)


def _usages(proto: Any, constraint: Any) -> Iterator[Usage]:
    def usage(profile: Profile, index: int, demand: Affine) -> Usage:
        task = proto.constraints[index]
        start, end = affine_of(task.interval.start), affine_of(task.interval.end)
        return Usage(profile, start, end, demand, items(task.enforcement_literal))

    if constraint.has_no_overlap():
        profile = Profile(1)
        yield from (usage(profile, index, _ONE) for index in items(constraint.no_overlap.intervals))
    elif constraint.has_all_diff():
        profile = Profile(1)
        for value in _affines(constraint.all_diff.exprs):
            yield Usage(profile, value, value.plus(_ONE), _ONE)
    elif constraint.has_cumulative():
        cumulative = constraint.cumulative
        profile = Profile(declared_span(proto, affine_of(cumulative.capacity))[1])
        tasks = zip(items(cumulative.intervals), _affines(cumulative.demands), strict=True)
        yield from (usage(profile, index, demand) for index, demand in tasks)
    elif constraint.has_reservoir():
        reservoir = constraint.reservoir
        times, changes = _affines(reservoir.time_exprs), _affines(reservoir.level_changes)
        active = items(reservoir.active_literals)
        for sign, limit in (1, reservoir.max_level), (-1, reservoir.min_level):
            profile = Profile(sign * limit)
            for event, (time, change) in enumerate(zip(times, changes, strict=True)):
                yield Usage(
                    profile, time, None, _ZERO.plus(change, sign), active[event : event + 1]
                )


def _rectangles(proto: Any, boxes: Any, times: Container[int]) -> Iterator[Usage | Rectangle]:
    """Read boxes that may not overlap as tasks on a floor, if one of their axes is time.

    The floor's whole width is also a resource, from which a start is estimated quickly.
    """
    axes = [
        [proto.constraints[index] for index in items(intervals)]
        for intervals in (boxes.x_intervals, boxes.y_intervals)
    ]
    timed = [
        sum(variable in times for side in axis for variable in items(side.interval.start.vars))
        for axis in axes
    ]
    if not any(timed):
        return
    tasks, strips = axes if timed[0] >= timed[1] else reversed(axes)
    leftmost = min(declared_span(proto, affine_of(strip.interval.start))[0] for strip in strips)
    rightmost = max(declared_span(proto, affine_of(strip.interval.end))[1] for strip in strips)
    floor, profile = list[Area](), Profile(rightmost - leftmost)
    for task, strip in zip(tasks, strips, strict=True):
        start, end = affine_of(task.interval.start), affine_of(task.interval.end)
        left, width = affine_of(strip.interval.start), affine_of(strip.interval.size)
        conditions = items(task.enforcement_literal) + items(strip.enforcement_literal)
        yield Usage(profile, start, end, width, conditions)
        yield Rectangle(floor, start, end, left, width, conditions)


def declared_span(proto: Any, expression: Affine) -> tuple[int, int]:
    """Return the least and the greatest value that the model's domains allow an expression."""
    least = most = expression.offset
    for variable, factor in expression.terms.items():
        values = [factor * value for value in items(proto.variables[variable].domain)]
        least, most = least + min(values), most + max(values)
    return least, most


def _maximum(domains: Domains, arguments: Sequence[Affine]) -> tuple[int, int]:
    lows, highs = zip(*map(domains.span, arguments), strict=True)
    return max(lows), max(highs)


def _product(domains: Domains, arguments: Sequence[Affine]) -> tuple[int, int]:
    span = 1, 1
    for argument in arguments:
        corners = [left * right for left in span for right in domains.span(argument)]
        span = min(corners), max(corners)
    return span


def _quotient(domains: Domains, arguments: Sequence[Affine]) -> tuple[int, int] | None:
    (low, high), (least_divisor, most_divisor) = map(domains.span, arguments)
    return (low // most_divisor, high // least_divisor) if low >= 0 and least_divisor > 0 else None


def _remainder(domains: Domains, arguments: Sequence[Affine]) -> tuple[int, int] | None:
    (low, high), (divisor, most_divisor) = map(domains.span, arguments)
    is_monotone = low >= 0 and divisor == most_divisor > 0 and low // divisor == high // divisor
    return (low % divisor, high % divisor) if is_monotone else None


def _element(domains: Domains, arguments: Sequence[Affine]) -> tuple[int, int] | None:
    """Bound the entry that the first argument picks from the others."""
    first, last = domains.span(arguments[0])
    spans = list(map(domains.span, arguments[max(first, 0) + 1 : max(last + 2, 0)]))
    return (min(low for low, _ in spans), max(high for _, high in spans)) if spans else None


def _equal(left: Affine, right: Affine) -> list[Affine]:
    return [left.plus(right, -1), right.plus(left, -1)]


def _affines(expressions: Any) -> list[Affine]:
    return [affine_of(expressions[at]) for at in range(len(expressions))]


def affine_of(expression: Any) -> Affine:
    terms = zip(items(expression.vars), items(expression.coeffs), strict=True)
    return _sum(terms, getattr(expression, "offset", 0))


def _count(literals: list[int]) -> Affine:
    """Count the true literals. A negative one is 1 less its variable."""
    return _sum(((literal, 1) for literal in literals), sum(literal < 0 for literal in literals))


def _sum(terms: Iterable[tuple[int, int]], offset: int) -> Affine:
    """Add up the factors of each variable. The index `~variable` stands for its negative."""
    factors: dict[int, int] = {}
    for index, factor in terms:
        variable = max(index, ~index)
        factors[variable] = factors.get(variable, 0) + (factor if index >= 0 else -factor)
    return _ZERO.plus(Affine(factors, offset))
