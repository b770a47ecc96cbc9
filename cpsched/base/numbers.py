"""Exact times: how a user's number is read, and how it is given back."""

from __future__ import annotations

import math
import numbers
import operator
import re
from collections.abc import Callable, Iterable
from datetime import timedelta
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, TypeAlias

from cpsched.base.limits import MAX_DIGITS, MAX_TICK_DIGITS
from cpsched.errors import InputError

Number: TypeAlias = int | float | Fraction | Decimal | str
"""A number as a user may give it."""
Exact: TypeAlias = int | Fraction
"""A number as cpsched keeps it and gives it back."""

_TOO_LARGE, _TOO_FINE = 10**MAX_DIGITS, 10**MAX_TICK_DIGITS
_SHORT_DECIMAL = re.compile(r"([0-9]{1,18})\.([0-9]{1,18})")
_ALL_DIGITS = Context(prec=5 * MAX_DIGITS)


class Time(Fraction):
    """A time that is not whole: a Fraction that prints as a decimal.

    It compares with a float as cpsched reads that float, so what went in as 0.3 equals 0.3.

    >>> Time(3, 10), Time(3, 10) == 0.3, Time(1, 3)
    (0.3, True, 1/3)
    """

    __slots__ = ()
    __hash__ = Fraction.__hash__

    def __repr__(self) -> str:
        return exact_text(self)

    __str__ = __repr__

    def __format__(self, spec: str, /) -> str:
        return format(_decimal(self), spec) if spec else str(self)

    def _compare(self, other: Any, relation: Callable[[Any, Any], bool]) -> bool:
        if type(other) in (int, Time):  # the usual case, which need not build a Fraction
            return relation(self.numerator * other.denominator, other.numerator * self.denominator)
        if isinstance(other, float):
            return relation(float(self), other)
        return relation(Fraction(self), other)

    def __eq__(self, other: object) -> bool:
        return self._compare(other, operator.eq)

    def __lt__(self, other: Any) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: Any) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: Any) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: Any) -> bool:
        return self._compare(other, operator.ge)


def from_ticks(ticks: int, ticks_per_unit: int) -> Exact:
    """Convert `ticks` into the user's units: an int where that is whole, and else a Time."""
    whole, rest = divmod(ticks, ticks_per_unit)
    return Time(ticks, ticks_per_unit) if rest else whole


def exact(value: object, what: str) -> Exact:
    """Read a number exactly. `what` names it in an error.

    >>> exact(0.1 + 0.2, "x"), exact("1/3", "x"), exact(4.0, "x")
    (0.3, 1/3, 4)
    """
    number: Exact
    if type(value) is int and -_TOO_LARGE < value < _TOO_LARGE:
        return value
    if value is None:
        raise InputError(f"{what} is missing")
    if isinstance(value, bool) or is_timedelta(value):
        raise InputError(f"{what} is not a number: {value}")
    if type(value) is Time and value.denominator > 1:
        number = value
    elif isinstance(value, str | Decimal):
        number = _from_text(str(value), what)
    elif isinstance(value, numbers.Rational):
        number = from_ticks(int(value.numerator), int(value.denominator))
    elif isinstance(value, numbers.Real):
        number = _from_text(without_float_noise(value), what)
    else:
        raise InputError(f"{what} is not a number: {quoted(value)}")
    bottom = number.denominator
    is_too_fine = bottom > _TOO_LARGE and (bottom > _TOO_FINE or digits_end(bottom))
    if is_too_fine or abs(number.numerator) >= _TOO_LARGE * bottom:
        raise _too_many_digits(what)
    return number


def is_timedelta(value: object) -> bool:
    """Whether `value` is a length of time. NumPy's would otherwise pass for a whole number."""
    return isinstance(value, timedelta) or type(value).__name__ == "timedelta64"


def without_float_noise(value: Any) -> str:
    """Write a float's digits, less the rounding error that arithmetic leaves in the last two."""
    shown = f"{float(value):.15g}"
    is_noise = shown == f"{float(value):.12g}" and math.isfinite(value) and abs(value) < 1e12
    return shown if is_noise else str(value)


def _from_text(text: str, what: str) -> Exact:
    """Read a decimal, such as "1.5e3", or a fraction, such as "1/3"."""
    if short := _SHORT_DECIMAL.fullmatch(text):  # the usual case, several times faster
        return from_ticks(int(short[1] + short[2]), 10 ** len(short[2]))
    top, slash, bottom = text.partition("/")
    try:
        parts = [Decimal(top), Decimal(bottom if slash else 1)]
    except InvalidOperation:
        raise InputError(f"{what} is not a number: {quoted(text)}") from None
    if not all(part.is_finite() for part in parts) or not parts[1]:
        raise InputError(f"{what} is not a finite number: {quoted(text)}")
    # Before any arithmetic: 1e999999999 is short to write and ruinous to expand.
    digits = MAX_DIGITS + MAX_TICK_DIGITS * bool(slash)
    if len(text) > 5 * digits or any(abs(part.adjusted()) > digits for part in parts):
        raise _too_many_digits(what)
    (a, b), (c, d) = (part.as_integer_ratio() for part in parts)
    return from_ticks(a * d, b * c)


def _too_many_digits(what: str) -> InputError:
    return InputError(f"{what} has more than {MAX_DIGITS} digits before or after the decimal point")


def _decimal(value: Exact) -> Decimal:
    return _ALL_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator))


def exact_text(value: Exact) -> str:
    """Write all the digits of a number, or a fraction where they never end."""
    numerator, denominator = value.numerator, value.denominator
    if denominator == 1:
        return str(numerator)
    if not digits_end(denominator):
        return f"{numerator}/{denominator}"
    places = denominator.bit_length()
    digits = str(abs(numerator) * 10**places // denominator).zfill(places + 1)
    return f"{'-' * (numerator < 0)}{digits[:-places]}.{digits[-places:].rstrip('0')}"


def common_denominator(values: Iterable[Exact], digits: int = MAX_TICK_DIGITS) -> int:
    """Return the least factor that makes all `values` whole; refuse one above 10**digits."""
    common, most = 1, 10**digits
    for denominator in {value.denominator for value in values}:
        common = math.lcm(common, denominator)
        if common > most:
            raise InputError(f"the times have no common unit of 1e-{digits} or more")
    return common


def digits_end(denominator: int) -> bool:
    """Whether fractions of this denominator have a last decimal digit, unlike a third."""
    return not pow(10, denominator.bit_length(), denominator)


def denoised(text: str) -> str:
    """Return a number's text less float noise, if it is what a program prints for a float.

    >>> denoised("0.30000000000000004"), denoised("0.300000000000000001")
    ('0.3', '0.300000000000000001')
    """
    if 15 < len(text) < 25 and text in (repr(number := float(text)), f"{number:.17g}"):
        shown = without_float_noise(number)
        return shown if len(shown) < len(text) - 1 and "." in text else text
    return text


def text_that_reads_back(value: Exact) -> str:
    """Write a decimal's digits, with a last 0 where `denoised` would take them for noise."""
    text = exact_text(value)
    return text if denoised(text) == text else text + "0"


def on_grid(value: Exact, denominator: int) -> Exact:
    """Undo a float's rounding of a multiple of 1/`denominator` whose digits never end.

    A `value` that is no such rounding comes back as it is.

    >>> on_grid(exact("1.33333333333333", "x"), 60), on_grid(exact("1.33", "x"), 60)
    (4/3, 1.33)
    """
    if not denominator % value.denominator:
        return value
    nearest = from_ticks(round(value * denominator), denominator)
    error = abs(Fraction(nearest - value))
    close = error * 10**14 <= abs(Fraction(nearest)) and error * 10**5 <= 1
    return nearest if close and not digits_end(nearest.denominator) else value


def quoted(value: object) -> str:
    """Write a user's value for a message: quoted, on one line, and not too long."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def plain(document: Any) -> Any:
    """Return `document` with each fraction replaced by the nearest JSON number."""
    if isinstance(document, dict):
        return {key: plain(value) for key, value in document.items()}
    if isinstance(document, list):
        return [plain(value) for value in document]
    if type(document) in (Time, Fraction):
        return document.numerator if document.denominator == 1 else float(document)
    return document
