"""Numbers of any arithmetic, also those outside the range of float64."""

from typing import Any

from theorems.numerics import Number, as_float, is_finite, multiprecision

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}" if exponent else "1"


def numeral(value: Number | None, digits: int = 4) -> str:
    if value is None:
        return "undefined"
    if value != value:
        return "NaN"
    if not is_finite(value):
        return "∞" if value > 0 else "-∞"
    if isinstance(value, float) or value == 0 or 1e-300 < abs(as_float(value)) < 1e300:
        return f"{as_float(value) + 0.0:.{digits}g}"
    wide = multiprecision(30)
    return str(wide.context.nstr(wide.number(value), digits))


def entry(value: Any) -> str:
    """Of a solution: a real number, or a complex one, which in rationals is a pair."""
    if not isinstance(value, complex | list) and not hasattr(value, "_mpc_"):
        return numeral(value, 5)
    re, im = value if isinstance(value, list) else (value.real, value.imag)
    return f"{numeral(re, 5)} {'−' if im < 0 else '+'} {numeral(abs(im), 5)}i"
