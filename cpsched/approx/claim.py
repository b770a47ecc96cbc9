"""A user's claim about a ratio: a number, a formula in β, or a function of β."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from cpsched.base.numbers import Number, exact, quoted
from cpsched.errors import InputError

Claim: TypeAlias = Number | Callable[[Fraction], Number]

_OPERATORS: dict[type, Callable[[Fraction, Fraction], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_FUNCTIONS = {"max": max, "min": min}
_LONGEST_FORMULA = 200  # characters, which also limits the depth of the parser's recursion
# A float means a fraction with a denominator up to this, if it is within so many ulps of it.
_SIMPLE_DENOMINATOR = 10**6
_ROUNDING_STEPS = 4


def claimed_ratio(claim: Claim, beta: Fraction) -> Fraction:
    """Return the value of `claim` at this β, as an exact fraction.

    Raises InputError if the claim cannot be read, fails, or gives a ratio below 1.

    >>> claimed_ratio("max(4/3, 1 + 2β)", Fraction(1, 5)), claimed_ratio(4 / 3, Fraction(0))
    (Fraction(7, 5), Fraction(4, 3))
    """
    value: Any = claim
    try:
        if callable(claim):
            value = claim(beta)
        elif isinstance(claim, str):
            value = _formula(claim)(beta)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the claim failed at beta = {beta}: {error!r}") from error
    if (ratio := _meant(value)) < 1:
        raise InputError(f"no ratio is below 1, but the claim is {ratio} at beta = {beta}")
    return ratio


def require_readable(claim: Claim) -> None:
    """Raise InputError for a claim that would fail at every β, before any solve begins."""
    if isinstance(claim, str) and "beta" in _spelled_out(claim):
        _formula(claim)
    elif not callable(claim):
        claimed_ratio(claim, Fraction(0))


def _meant(value: object) -> Fraction:
    """Return `value` as a fraction, reading a float as the simple fraction that it stands for.

    The float 4/3 lies below 4/3, and its rounding must not refute a tight claim.
    """
    number = Fraction(exact(value, "the claim"))
    if isinstance(value, float):
        simple = number.limit_denominator(_SIMPLE_DENOMINATOR)
        if abs(simple - Fraction(value)) <= _ROUNDING_STEPS * math.ulp(value):
            return simple
    return number


def _spelled_out(text: str) -> str:
    """Rewrite a formula as Python, so that `2β` becomes `2*beta`."""
    return re.sub(r"(?<=[\d)])\s*(?=beta|\()", "*", text.strip().replace("β", "beta"))


def _formula(text: str) -> Callable[[Fraction], Fraction]:
    """Parse a formula into a function of β. Only arithmetic, `max` and `min` are allowed."""
    source = _spelled_out(text)

    def function(node: ast.expr) -> Callable[[Fraction], Fraction]:
        match node:
            case ast.Name("beta"):
                return lambda beta: beta
            case ast.Constant():
                number = Fraction(exact(ast.get_source_segment(source, node), "the claim"))
                return lambda _: number
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                first, second = function(left), function(right)
                return lambda beta: _OPERATORS[type(sign)](first(beta), second(beta))
            case ast.Call(ast.Name(name), [_, *_] as terms, []) if name in _FUNCTIONS:
                parts = list(map(function, terms))
                return lambda beta: _FUNCTIONS[name](part(beta) for part in parts)
        raise SyntaxError

    try:
        if len(text) > _LONGEST_FORMULA:
            raise SyntaxError
        return function(ast.parse(source, mode="eval").body)
    except (SyntaxError, ValueError):
        raise InputError(
            f"cannot read the claim {quoted(text)}: give a number such as 7/6, "
            "or a short formula in beta with + - * / max and min"
        ) from None
