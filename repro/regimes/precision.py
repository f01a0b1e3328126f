"""The precision of a trace: stated, told by its type, or read off its numbers.

Rounded numbers pile up at the last digit that the format keeps: nine in ten of them use it. Short
exact numbers such as 0.5 do not, and so they earn no tolerance. Only values are looked at, never
residuals, and it does not matter what kind of file they came through.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from repro.errors import InputError
from theorems.numerics import Array
from theorems.quantities import Precision

_TYPES = {"float64": 8, "double": 8, "float32": 4, "single": 4, "float16": 2, "half": 2}
_SAMPLE = 600  # values that are looked at in one array
_FEW, _MANY = 4, 20  # distinct values that must use the last digit
_SHORT = 4  # digits that typed numbers may well have, so that it takes _MANY
_LONG = 16  # digits from which float64's own rounding covers that of the text


def stated(precision: Precision | str | int) -> Precision:
    if isinstance(precision, Precision):
        return precision
    text = str(precision).strip().lower()
    if text in _TYPES:
        return _binary(_TYPES[text])
    match = re.fullmatch(r"(\d{1,2})[ -]?(?:significant )?(digits?|decimals?)?", text)
    if match and (match[2] or "").startswith("decimal"):
        return Precision(absolute=0.5 / 10 ** int(match[1]))
    if match and int(match[1]):
        return _significant(int(match[1]))
    choices = 'float64, float32, "6 digits" or "4 decimals"'
    raise InputError("precision", f"must be such as {choices}, not {precision}")


def of_types(arrays: Iterable[Array]) -> Precision | None:
    """That of the narrowest float type, if it is narrower than float64."""
    size = min((a.real.dtype.itemsize for a in arrays if a.dtype.kind in "fc"), default=8)
    return _binary(size) if size < 8 else None


def describe(precision: Precision) -> str:
    stored, absolute = float(precision.stored), float(precision.absolute)
    binary = {_binary(size).stored: f"float{8 * size}" for size in (2, 4)}
    parts = []
    if stored:
        parts.append(binary.get(stored) or f"{math.log10(5 / stored):.2g} significant digits")
    if absolute > _binary(2 if stored == _binary(2).stored else 4).absolute:
        parts.append(f"{math.log10(0.5 / absolute):.2g} decimals")
    return " or ".join(parts) or "float64"


def apparent(x: Array, z: Array, y: Array | None) -> Precision:
    """What the numbers show beyond reasonable doubt. z alone may be short by the nature of g."""
    samples = [_Sample.of(values) for values in (x, y, z) if values is not None]
    joint = _Sample.joined(samples).rounding(_FEW)
    alone = (sample.rounding(_MANY) for sample in samples[:-1])
    return joint or next(filter(None, alone), Precision())


def possible(x: Array, z: Array, y: Array | None, least: int = 1) -> Iterator[Precision]:
    """Each format whose last digit `least` of the numbers use. They may be exact, too."""
    sample = _Sample.joined([_Sample.of(values) for values in (x, z, y) if values is not None])
    digits, last = int(sample.widths.max(initial=0)), int(sample.places.min(initial=0))
    if sample.single and digits > 7 and sample.filled >= least:
        yield _binary(4)
    if _SHORT < digits < _LONG and (sample.widths == digits).sum() >= least:
        yield _significant(digits)
    if digits < _LONG and _SHORT <= -last < _LONG and (sample.places == last).sum() >= least:
        yield Precision(absolute=10.0**last / 2)


def _binary(size: int) -> Precision:
    if size == 8:
        return Precision()
    kind = np.finfo(f"f{size}")
    unit = float(kind.eps) / 2  # the solver may have computed in that type, too
    return Precision(solver=unit, stored=unit, absolute=float(kind.smallest_normal))


def _significant(digits: int) -> Precision:
    """Seven digits or fewer cannot show whether the solver worked in float32."""
    return Precision(solver=_binary(4).solver if digits <= 7 else 0, stored=5 / 10**digits)


@dataclass(frozen=True)
class _Sample:
    """Distinct magnitudes, each written as the shortest decimal that gives it."""

    values: Array
    widths: Array  # the number of significant digits
    places: Array  # the power of ten of the last one

    @classmethod
    def of(cls, iterates: Array) -> _Sample:
        """The start is left out: it was typed, not computed, and often in another precision."""
        steps = iterates[1:]
        if steps.size > 100 * _SAMPLE:
            steps = steps.flat[np.random.default_rng(0).integers(steps.size, size=100 * _SAMPLE)]
        values = np.unique(abs(steps[np.isfinite(steps) & (steps != 0)]))
        values = values[:: len(values) // _SAMPLE + 1]
        written = [Decimal(repr(value)).normalize().as_tuple() for value in values.tolist()]
        widths = np.array([len(number.digits) for number in written], dtype=int)
        return cls(values, widths, np.array([number.exponent for number in written], dtype=int))

    @classmethod
    def joined(cls, samples: Sequence[_Sample]) -> _Sample:
        parts = [(s.values, s.widths, s.places) for s in samples]
        values, widths, places = map(np.concatenate, zip(*parts, strict=True))
        distinct = np.unique(values, return_index=True)[1]
        return cls(values[distinct], widths[distinct], places[distinct])

    @property
    def nearest(self) -> Array:
        return np.minimum(self.values, np.finfo(np.float32).max).astype(np.float32)

    @property
    def single(self) -> bool:
        """Whether each value is a float32, as far as it is written."""
        with np.errstate(under="ignore"):
            allowed = 10.0**self.places / 2 + self.values * 2.0**-50
            # At a power of two, the shortest decimal of a float32 need not be the nearest.
            shortest = self.nearest.astype(str).astype(float) == self.values
            return bool((shortest | (abs(self.nearest - self.values) <= allowed)).all())

    @property
    def filled(self) -> int:
        """How many use one of the last three bits of a float32, and are no short decimals."""
        return int(((self.nearest.view(np.uint32) & 7 != 0) & (self.widths >= 7)).sum())

    def rounding(self, least: int) -> Precision | None:
        """The format whose last digit is used by a third of the values, and by `least`."""
        if len(self.values) < least:
            return None
        digits, last = int(self.widths.max()), int(self.places.min())
        floating, fixed = (self.widths == digits).sum(), (self.places == last).sum()
        enough = max(least, len(self.values) / 3)
        if digits <= _SHORT:
            enough = max(enough, _MANY)
        # Where both are about as often full, the values lie in one decade, and either may be so.
        is_floating = floating >= enough and floating + 3 > fixed and digits < _LONG
        is_fixed = fixed >= enough and fixed + 3 > floating
        is_fixed &= 10.0**last > self.values[0] * 2.0**-50  # or float64 itself is as coarse
        found = _significant(digits) if is_floating else Precision()
        if self.single and self.filled >= enough and not is_fixed:
            found = replace(_binary(4), stored=max(found.stored, _binary(4).stored))
        elif self.single and is_fixed:
            found = replace(found, solver=_binary(4).solver)
        found = replace(found, absolute=10.0**last / 2) if is_fixed else found
        return found if found.lossy else None
