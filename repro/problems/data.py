"""Numbers as the user gave them, kept exactly so that any arithmetic can round them once."""

from __future__ import annotations

import copy
import reprlib
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from repro.errors import InputError
from repro.errors.limits import MAX_DIMENSION, MAX_EXPONENT, MIN_EXPONENT
from theorems.numerics import FLOAT64, Arithmetic, Array, as_fraction


def exact_number(value: Any, key: str) -> Fraction:
    """A finite real number: a float counts as the decimal that it prints as."""
    if isinstance(value, complex | np.complexfloating):
        raise InputError(key, f"must be real, not the complex number {value}")
    if isinstance(value, float | np.floating | Decimal):
        value = str(value)
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        number = _parse(value) if isinstance(value, str) else as_fraction(value)
    except (TypeError, ValueError, ZeroDivisionError, InvalidOperation):
        shown = reprlib.repr(value)
        raise InputError(
            key, f"must be a finite number such as 0.5 or 61/15, not {shown}"
        ) from None
    except OverflowError:
        number = None
    if number is None or abs(number) > 10**MAX_EXPONENT:
        raise InputError(key, f"is out of range: rescale it to within 1e±{MAX_EXPONENT}")
    return number


def _parse(text: str) -> Fraction:
    numerator, slash, denominator = text.partition("/")
    if slash:
        return _parse(numerator) / _parse(denominator.replace("/", "?"))
    number = Decimal(text.strip().replace("−", "-"))
    if not number.is_finite():
        raise ValueError(text)
    if number and not MIN_EXPONENT <= number.adjusted() <= -MIN_EXPONENT:
        raise OverflowError(text)
    return Fraction(number) if number else Fraction(0)


def positive_number(value: Any, key: str, *, or_zero: bool = False) -> Fraction:
    number = exact_number(value, key)
    if number < 0 or (number == 0 and not or_zero):
        raise InputError(key, f"must be {'at least 0' if or_zero else 'positive'}, not {value}")
    if 0 < number < Fraction(1, 10**MAX_EXPONENT):
        raise InputError(key, f"is out of range: rescale it to within 1e±{MAX_EXPONENT}")
    return number


def whole_number(value: Any, key: str, least: int, most: int) -> int:
    number = exact_number(value, key)
    if number.denominator != 1 or not least <= number <= most:
        raise InputError(key, f"must be a whole number from {least} to {most:,}, not {value}")
    return int(number)


def whole_numbers(value: Any, key: str) -> tuple[int, ...]:
    """The sides of an array."""
    sides = value if isinstance(value, list | tuple | np.ndarray) else [value]
    if not len(sides):
        raise InputError(key, "is empty")
    return tuple(whole_number(side, key, 1, MAX_DIMENSION) for side in sides)


class Data:
    """A finite real array. `floats` is its float64 form; `source` has more digits, if any."""

    def __init__(self, floats: Array, source: Array | None = None) -> None:
        self.floats, self.source = floats, source  # source: fractions, or decimals as text
        if source is not None and not floats.all():
            self.floats = floats = np.array(floats)
            zeros = source[floats == 0].tolist()
            signs = {e: FLOAT64.number(_parse(e) if isinstance(e, str) else e) for e in set(zeros)}
            floats[floats == 0] = [signs[entry] for entry in zeros]
        self.floats.setflags(write=False)

    @classmethod
    def of(cls, value: Any, key: str, ndim: int | None = None) -> Data:
        """Check and copy. A NumPy float means its binary value; all else, the decimal typed."""
        data = value if isinstance(value, Data) else cls._read(value, key)
        if data.floats.size == 0:
            raise InputError(key, "is empty")
        if not (abs(data.floats) <= 10.0**MAX_EXPONENT).all():
            where = np.argwhere(~(abs(data.floats) <= 10.0**MAX_EXPONENT))[0]
            entry = f"entry {', '.join(str(i + 1) for i in where)} is {data.floats[tuple(where)]}"
            raise InputError(key, f"{entry}; all must be finite and at most 1e{MAX_EXPONENT}")
        if ndim is None or data.floats.ndim == ndim:
            return data
        if ndim == 1 and data.floats.ndim <= 2 and data.floats.size in (1, *data.shape):
            return data.reshaped(-1)  # a row, a column or one number
        if ndim == 2 and data.floats.size == 1:
            return data.reshaped(1, 1)
        wanted = ("a number", "a vector", "a matrix, as a list of rows")[ndim]
        raise InputError(key, f"must be {wanted}, but has shape {data.shape}")

    @classmethod
    def _read(cls, value: Any, key: str) -> Data:
        if not isinstance(value, list | tuple | float | str) and hasattr(value, "__array__"):
            value = np.asarray(value)
            if value.dtype.kind == "f" or (value.dtype.kind in "iub" and _fits_float(value)):
                return cls(np.array(value, dtype=np.float64, order="C"))
        try:
            entries = np.array(value, dtype=object)
            ragged = any(isinstance(entry, list | tuple | np.ndarray) for entry in entries.flat)
        except ValueError:
            ragged = True
        if ragged:
            raise InputError(key, "has rows of different lengths")
        source = np.array([exact_number(entry, key) for entry in entries.flat], dtype=object)
        return cls(FLOAT64.array(source), source).reshaped(*entries.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.floats.shape)

    def reshaped(self, *shape: int) -> Data:
        source = None if self.source is None else self.source.reshape(shape)
        return Data(self.floats.reshape(shape), source)

    def repeated(self, times: int) -> Data:
        return Data(
            self.floats.repeat(times), None if self.source is None else self.source.repeat(times)
        )

    def tiled(self, times: int) -> Data:
        """A vector, so many times in a row."""
        source = None if self.source is None else np.tile(self.source, times)
        return Data(np.tile(self.floats, times), source)

    @cached_property
    def fractions(self) -> Array:
        entries = self.floats if self.source is None else self.source
        exact = [_parse(e) if isinstance(e, str) else Fraction(e) for e in entries.ravel().tolist()]
        return np.array(exact, dtype=object).reshape(self.shape)

    def over(self, arithmetic: Arithmetic) -> Array:
        return self.floats if arithmetic is FLOAT64 else arithmetic.array(self.fractions)


def joined(parts: Sequence[Data]) -> Data:
    """Vectors, one after the other."""
    floats = np.concatenate([part.floats for part in parts])
    if all(part.source is None for part in parts):
        return Data(floats)
    sources = [part.fractions if part.source is None else part.source for part in parts]
    return Data(floats, np.concatenate(sources, dtype=object))


def _fits_float(integers: Array) -> bool:
    return bool((abs(integers.astype(np.float64)) < 2.0**53).all())


class Exact:
    """An object with exact parameters, which are its attributes in one arithmetic.

    It starts in float64. `over` gives its twin in another, so a method is written once.
    """

    arithmetic: Arithmetic
    float_only = False  # True where only float64 code is at hand

    def __init__(self, **parameters: Any) -> None:
        self.parameters = parameters
        self._twins: dict[Arithmetic, Any] = {FLOAT64: self}
        self._bind(FLOAT64)

    def _bind(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        for name, value in self.parameters.items():
            if isinstance(value, Fraction):
                value = arithmetic.number(value)
            elif isinstance(value, Data | Exact):
                value = value.over(arithmetic)
            setattr(self, name, value)

    def over(self, arithmetic: Arithmetic) -> Self:
        """Its twin in another arithmetic, whose parameters are rounded once from the exact ones.

        Parameters
        ----------
        arithmetic
            float64, a high precision, or exact rationals.
        """
        if arithmetic not in self._twins:
            twin = copy.copy(self)
            twin._bind(arithmetic)
            self._twins.setdefault(arithmetic, twin)  # another thread may have been quicker
        found: Self = self._twins[arithmetic]
        return found

    def __getstate__(self) -> dict[str, Any]:
        # A cached property belongs to one arithmetic, and may be a closure that cannot be pickled.
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


def rounded(value: float | Fraction, digits: int, mode: str = ROUND_CEILING) -> Fraction:
    """To so many significant digits: upwards, unless another `decimal` mode is given."""
    p, q = Fraction(value).as_integer_ratio()
    return Fraction(Context(prec=digits, rounding=mode).divide(Decimal(p), Decimal(q)))
