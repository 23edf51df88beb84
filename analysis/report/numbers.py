"""How numbers are written, in every page, report and command. The decimal mark follows the language.

A value that is missing or not finite is a dash, never a zero.
"""

import math
from typing import TypeGuard

from analysis.i18n import joined, tr

MISSING = "–"
_SMALLEST_P = 0.001


def fixed(value: float | None, decimals: int = 2) -> str:
    """With this many decimals, and a true minus sign."""
    if not _is_finite(value):
        return MISSING
    rounded = round(float(value), decimals)
    return tr(f"{'−' if rounded < 0 else ''}{{value:.{decimals}f}}", value=abs(rounded))


def number(value: float | None, digits: int = 3) -> str:
    """To this many significant digits, without an exponent. A whole number has no decimals."""
    if not _is_finite(value):
        return MISSING
    if value == round(value):
        return fixed(value, 0)
    return fixed(value, _decimals(value, digits))


def rounded_alike(value: float | None, *limits: float | None, signed: bool = False) -> list[str]:
    """An estimate and its limits with the same decimals, as journals ask: three digits of the estimate.

    A small estimate takes them from its limits. A value that would become zero keeps one digit.
    """
    finite = [each for each in (value, *limits) if _is_finite(each)]
    are_whole = all(each == round(each) for each in finite)
    largest = max(map(abs, finite), default=0)
    size = abs(value) if _is_finite(value) else 0
    if are_whole:
        decimals = 0
    elif size < largest / 100:
        decimals = _decimals(largest, 3)
    else:
        decimals = max(_decimals(largest, 3), _decimals(size, 3 if size >= 0.1 else 2))

    def written(each: float | None) -> str:
        if not _is_finite(each):
            return MISSING
        vanishes = each != 0 and round(each, decimals) == 0 and abs(each) > 1e-9 * largest
        sign = "+" if signed and each > 0 and (vanishes or round(each, decimals) != 0) else ""
        return sign + fixed(each, _decimals(each, 1) if vanishes else decimals)

    return [written(each) for each in (value, *limits)]


def signed(value: float | None, digits: int = 3) -> str:
    """As `number`, with a plus sign before a positive value."""
    return "+" + number(value, digits) if _is_finite(value) and value > 0 else number(value, digits)


def amount(value: float | None, unit: str, digits: int = 3) -> str:
    """A number with its unit."""
    if not _is_finite(value):
        return MISSING
    return joined([number(value, digits), unit], "" if unit == "%" else " ")


def exact_amount(value: float, unit: str) -> str:
    """A limit to four digits. One that has fewer, such as an MCID of 4.5 points, gets no trailing zeros."""
    digits = next((count for count in (1, 2, 3) if float(f"{value:.{count}g}") == round(value, 12)), 4)
    return amount(value, unit, digits)


def percent(fraction: float | None) -> str:
    """In whole percents, with a decimal where rounding would claim none or all: 0.996 is 99.6%."""
    if not _is_finite(fraction):
        return MISSING
    if 0 < fraction < 0.01 or 0.99 < fraction < 1:
        return fixed(100 * min(max(fraction, 0.001), 0.999), 1) + "%"
    return fixed(100 * fraction, 0) + "%"


def p_value(p: float | None) -> str:
    """For a table's cell: 0.034, or < 0.001."""
    return "< " + fixed(_SMALLEST_P, 3) if _is_finite(p) and p < _SMALLEST_P else fixed(p, 3)


def p_statement(p: float | None) -> str:
    """For a sentence: p = 0.034, or p < 0.001."""
    return ("p " if _is_finite(p) and p < _SMALLEST_P else "p = ") + p_value(p)


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def _is_finite(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)
