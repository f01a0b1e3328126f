"""The trace file: an .npz that any NumPy opens, and that padmm reopens bit for bit.

    x, z, y         float64; row k is iterate k. Only x is required.
    format          the version
    arithmetic      "float64", "exact" or "N digits"
    precision       the four numbers of `Precision`, if it was stated
    options         JSON: the other options of `Trace` that were given
    stopped         why the run ended early
    regime          TOML, which names its large arrays; they are the members regime.0, ...
    NAME.exact      every digit of the array NAME, as words in row order

Text is stored as UTF-8 bytes. An iterate's word is hexadecimal, in one of the forms
numerator/denominator and mantissa p exponent (of 2).
"""

import json
import re
from dataclasses import astuple, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.errors.interruption import shielded
from repro.errors.limits import MAX_DIGITS
from repro.files.arrays import check_numbers
from repro.files.atomic import replacing
from repro.files.containers import is_container, open_variables
from repro.files.embedded import as_bytes, as_text, as_words, regime_from, regime_members
from repro.files.foreign_traces import from_table, from_variables
from repro.files.reading import check_format, noting_remarks, reading, unpacked
from repro.files.variables import Variables
from repro.regimes.precision import stated
from repro.regimes.trace import Trace
from theorems.numerics import EXACT, FLOAT64, Arithmetic, Array, is_finite, multiprecision
from theorems.quantities import Precision

FORMAT = 1
_ITERATES = ("x", "z", "y")
_OPTIONS = ("inner_tolerance", "scaled_dual", "opposite_sign", "no_start", "layout", "exchanged")
_LARGEST_EXPONENT = 2**24  # of 2; a larger one is costly to write down as a fraction


@shielded()
def save_trace(trace: Trace, path: str | Path) -> None:
    """Write a trace as an .npz file with every digit, whole or not at all.

    Parameters
    ----------
    trace : Trace
        Its regime is stored with it, unless that holds Python code, such as a custom loss.
    path : str or Path
        The file to write.

    Examples
    --------
    >>> import repro
    >>> trace = repro.solve(repro.load("wide").replace(iterations=5), digits=40)
    >>> repro.save_trace(trace, "run.npz")
    >>> bool((repro.load_trace("run.npz").x == trace.x).all())
    True
    """
    members: dict[str, Any] = {"format": FORMAT, "arithmetic": as_bytes(trace.arithmetic.name)}
    for name in _ITERATES:
        if (values := getattr(trace, name)) is None:
            continue
        members[name] = FLOAT64.array(values) if values.dtype == object else values
        if trace.arithmetic is not FLOAT64:
            members[f"{name}.exact"] = as_words(map(_hexadecimal, values.flat))
    if trace.r is not None:
        members["r.exact"] = as_words(map(_hexadecimal, trace.r))
    if trace.precision is not None:
        members["precision"] = as_words(map(_hexadecimal, astuple(stated(trace.precision))[:4]))
    if options := {key: getattr(trace, key) for key in _OPTIONS if getattr(trace, key)}:
        members["options"] = as_bytes(json.dumps(options, default=str))
    if trace.stopped:
        members["stopped"] = as_bytes(trace.stopped)
    if trace.regime is not None:
        members |= regime_members(trace.regime)
    with replacing(Path(path)) as stream:
        np.savez(stream, **members)


def load_trace(path: str | Path, **options: Any) -> Trace:
    """Read the iterates of a run, as saved by padmm or by another program.

    Parameters
    ----------
    path : str or Path
        An .npz, .mat, HDF5 or CSV file with arrays or columns named x, z, and y or u.
    **options
        Keywords of `Trace` that say how to read the arrays, such as ``scaled_dual=True``.

    Returns
    -------
    Trace

    Examples
    --------
    >>> import numpy as np
    >>> import repro
    >>> np.savez("theirs.npz", x=np.ones((6, 3)), z=np.ones((6, 2)), y=np.zeros((6, 2)))
    >>> repro.load_trace("theirs.npz", scaled_dual=True).z.shape
    (6, 2)
    """
    path = Path(path)
    with noting_remarks() as remarks, reading(path, "a trace"), unpacked(path) as plain:
        if not is_container(plain):
            trace = from_table(plain)
        else:
            with open_variables(plain) as members:
                ours = "format" in members and members["format"]().dtype.kind in "iu"
                trace = _restored(members) if ours else from_variables(members, plain)
    return replace(trace, remarks=tuple(remarks), **options)


def _restored(members: Variables) -> Trace:
    check_format(members["format"]().item(), FORMAT)
    arithmetic = _arithmetic(members)
    held = (name for name in _ITERATES if {name, f"{name}.exact"} & members.keys())
    arrays = {name: _iterates(members, name, arithmetic) for name in held}
    if "x" not in arrays and ("regime" in members or "z" not in arrays):
        raise InputError("x", "is missing; save the trace again")
    x, z, y = map(arrays.get, _ITERATES)
    regime = regime_from(members) if "regime" in members else None
    stopped = as_text(members["stopped"]()) if "stopped" in members else None
    options = json.loads(as_text(members["options"]())) if "options" in members else {}
    if "r.exact" in members:
        options["r"] = [_number(word, EXACT) for word in as_text(members["r.exact"]()).split()]
    precision = None
    if "precision" in members:
        precision = Precision(*(_number(w, EXACT) for w in as_text(members["precision"]()).split()))
    return Trace(x, z, y, arithmetic, regime, stopped, precision, **options)


def _hexadecimal(value: Any) -> str:
    if not is_finite(value):
        return str(float(value))
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return f"{'-' if sign else ''}{int(mantissa):x}p{int(exponent):x}"
    return "{:x}/{:x}".format(*Fraction(value).as_integer_ratio())


def _number(word: str, arithmetic: Arithmetic) -> Any:
    if "/" in word:
        return arithmetic.number(Fraction(*(int(part, 16) for part in word.split("/"))))
    if "p" in word:  # mpmath takes the pair (mantissa, exponent)
        mantissa, exponent = (int(part, 16) for part in word.split("p"))
        if abs(exponent) > _LARGEST_EXPONENT:
            raise InputError(None, f"has an exponent past the limit of 2^±{_LARGEST_EXPONENT:,}")
        pair: Any = mantissa, exponent
        return arithmetic.number(pair)
    return arithmetic.number(float(word))


def _arithmetic(members: Variables) -> Arithmetic:
    name = as_text(members["arithmetic"]()) if "arithmetic" in members else FLOAT64.name
    if name in (FLOAT64.name, EXACT.name):
        return FLOAT64 if name == FLOAT64.name else EXACT
    digits = re.fullmatch(r"([1-9]\d*) digits", name)
    if not digits or int(digits[1]) > MAX_DIGITS:
        raise InputError("arithmetic", f"must be float64, exact or at most {MAX_DIGITS:,} digits")
    return multiprecision(int(digits[1]))


def _iterates(members: Variables, name: str, arithmetic: Arithmetic) -> Array:
    if name not in members:
        raise InputError(name, "is missing; save the trace again")
    floats = members[name]()
    check_numbers(floats, name)
    if not floats.ndim:
        raise InputError(name, "must be an array, with a row for each iterate")
    if arithmetic is FLOAT64:
        return floats
    numbers = [_number(word, arithmetic) for word in as_text(members[f"{name}.exact"]()).split()]
    values = np.array(numbers, dtype=object).reshape(floats.shape)
    if not np.allclose(FLOAT64.array(values), floats, rtol=1e-15, atol=1e-320, equal_nan=True):
        raise InputError(
            name, f"disagrees with {name}.exact; save an edited trace as x, z, y alone"
        )
    return values
