"""The iterates of a run."""

from __future__ import annotations

from dataclasses import KW_ONLY, InitVar, dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from repro.errors import InputError, suggestion
from repro.problems.data import positive_number
from repro.regimes.precision import of_types, stated
from theorems.numerics import FLOAT64, Arithmetic, Array
from theorems.quantities import Precision

if TYPE_CHECKING:
    from repro.regimes.regime import Regime

LAYOUTS = ("rows", "columns", "either")


@dataclass(frozen=True, eq=False)
class Trace:
    """The iterates of a run: row k of each array is iterate k, and row 0 is the start.

    Lists and arrays of any type will do, and an iterate of any shape is flattened in C order. Give
    x, z or both. The audit rebuilds each missing array by its own update, from the regime's start.
    With ``detect=True`` the names of the arrays, and the options, are only hints.

    Parameters
    ----------
    x, z, y : array_like, optional
        The variable of h, the variable of g, and the multiplier of Ax − z = 0.
    arithmetic : Arithmetic, optional
        The kind of their numbers: float64, unless `solve` ran with more digits.
    regime : Regime, optional
        The regime that `solve` ran. Leave it out for another solver's trace.
    stopped : str, optional
        Why the run ended early, if it did.
    precision : str, optional
        ``"float64"``, ``"float32"``, ``"6 digits"`` or ``"4 decimals"``. By default it is read off
        the type and the digits of the numbers.
    u : array_like, optional
        The scaled dual y/r, in place of `y`.
    r, rho : array_like, optional
        The penalty parameter, in place of the regime's, under either name. Entry k serves the step
        from iterate k.
    exchanged : bool, default False
        The solver's x is our z, and its z is our x.
    inner_tolerance : float, default 0
        The relative residual at which the solver ends an x-step or a z-step.
    scaled_dual : bool, default False
        The array `y` holds y/r.
    opposite_sign : bool, default False
        The array `y` holds −y, the multiplier of z − Ax = 0.
    no_start : bool, default False
        The first row is iterate 1, and the regime has the start.
    layout : {"rows", "columns", "either"}, optional
        Which axis counts the iterates. By default the shapes tell, and square arrays are rows.
        With ``"either"``, square arrays are refused.
    ignored, remarks : tuple of str
        The other variables of the file that it was read from, and what the reader left out.

    Examples
    --------
    >>> import repro
    >>> trace = repro.Trace(x=[[0.0], [1.5], [1.75]], z=[[0.0], [0.5], [1.75]])
    >>> trace.iterations
    2
    """

    # Anything that converts to an array is taken. Each is then an array, or None if it is missing.
    x: Array | Any = field(default=None, repr=False)
    z: Array | Any = field(default=None, repr=False)
    y: Array | Any = field(default=None, repr=False)
    arithmetic: Arithmetic = FLOAT64
    regime: Regime | None = None
    stopped: str | None = None  # why the run ended early, if it did
    precision: Precision | str | int | None = None
    _: KW_ONLY
    u: InitVar[Any] = None
    r: Array | Any = field(default=None, repr=False)
    rho: InitVar[Any] = None  # r, as other libraries call it
    exchanged: bool = False
    inner_tolerance: Any = 0
    scaled_dual: bool = False
    opposite_sign: bool = False
    no_start: bool = False
    layout: str | None = None
    ignored: tuple[str, ...] = ()  # the other columns or variables of its file
    remarks: tuple[str, ...] = ()  # what its reader left out

    def __post_init__(self, u: Any, rho: Any) -> None:
        assign = partial(object.__setattr__, self)
        if not isinstance(self.arithmetic, Arithmetic):
            raise InputError("arithmetic", "is the fourth argument; give options by keyword")
        if u is not None:
            if self.y is not None:
                raise InputError("u", "is y/r, so give y or u, not both")
            assign("y", u)
            assign("scaled_dual", True)
        r = rho if self.r is None else self.r
        if r is not None:
            r = _numbers(np.ravel(r), "r")
            assign("r", r)
            if not (r.size and ((r > 0) & (r < np.inf)).all()):
                raise InputError("r", "must hold a positive number for each step")
        if self.x is None and self.z is None:
            raise InputError("x", "is missing; a trace needs the iterates x, z or both")
        keys = [key for key in "xzy" if getattr(self, key) is not None]
        arrays = {key: _numbers(getattr(self, key), key) for key in keys}
        given = self.precision
        assign("precision", of_types(arrays.values()) if given is None else stated(given))
        for key, array in arrays.items():
            assign(key, _in_arithmetic(array, self.arithmetic, key))
        inner = positive_number(self.inner_tolerance, "inner_tolerance", or_zero=True)
        if inner >= 1:
            raise InputError("inner_tolerance", "is relative, so it must be below 1; try 1e-8")
        assign("inner_tolerance", inner)
        if self.layout not in (None, *LAYOUTS):
            hint = suggestion(str(self.layout), LAYOUTS[:2])
            raise InputError("layout", f"{self.layout} is unknown; {hint}")

    @property
    def iterations(self) -> int:
        """The number of steps, where iterates are rows and the start is among them."""
        return len(self.z if self.x is None else self.x) - 1


def _numbers(values: Any, key: str) -> Array:
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    except ValueError:
        raise InputError(key, "has iterates of different lengths") from None
    if (
        array.dtype.kind not in "fiubOc"
        or not array.ndim
        or (key == "r" and array.dtype.kind == "c")
    ):
        raise InputError(key, "must be an array of numbers, with a row for each iterate")
    return array


def _in_arithmetic(array: Array, arithmetic: Arithmetic, key: str) -> Array:
    if array.dtype.kind == "c":
        if arithmetic is not FLOAT64:
            raise InputError(key, "is complex; with more digits, give each entry as two real ones")
        return np.asarray(array, dtype=complex)
    try:
        return array if array.dtype == arithmetic.dtype else arithmetic.array(array)
    except (TypeError, ValueError):
        raise InputError(key, "must hold real numbers, as many in each iterate") from None
