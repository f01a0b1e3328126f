"""Arithmetics, error bounds, vectors, series, spectra and fits. There is no ADMM in them."""

from theorems.numerics.arithmetic import (
    EXACT,
    FLOAT64,
    MPMATH,
    Arithmetic,
    Array,
    Irrational,
    Number,
    Undefined,
    as_float,
    as_fraction,
    dot,
    is_finite,
    multiprecision,
)
from theorems.numerics.bounded import Bounded, Relation, maximum, minimum
from theorems.numerics.fits import FEWEST, Decay, Trend, geometric, line, power
from theorems.numerics.logs import logarithm, logarithms
from theorems.numerics.series import Index, Quantity, Series, Span, TooShort, once, quantity
from theorems.numerics.spectra import Extremes, Spectrum, extremes, semidefinite_rank, spectrum
from theorems.numerics.vectors import Vectors, joint_norm
