"""The parameters of the method: how each is read, and whether the metrics fit the problem."""

from fractions import Fraction
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data, exact_number, positive_number
from repro.problems.inputs import RealLike
from repro.problems.metrics import prox_weight
from repro.problems.operators import Operator
from theorems.numerics import FLOAT64

OTHER_RHO = "what other libraries call rho, the penalty, is r here, and rho relaxes the dual step"


def read_r(r: Any) -> tuple[tuple[Fraction, ...], Fraction | str]:
    """The values in the first steps, and the one that stays."""
    if isinstance(r, str) and r.isalpha():
        if r.lower() not in ("auto", "certified"):
            raise InputError("r", f'must be a positive number, "auto" or "certified", not {r}')
        return (), r.lower()
    r = r.fractions if isinstance(r, Data) else r
    if not isinstance(r, list | tuple):
        r = np.ravel(r) if np.ndim(r) else [r]
    values = [positive_number(entry, "r") for entry in r]
    if not values:
        raise InputError("r", "is empty; give a number, or one for each step")
    while len(values) > 1 and values[-1] == values[-2]:
        values.pop()
    return tuple(values[:-1]), values[-1]


def read_relaxation(value: RealLike, key: str) -> Fraction:
    """ρ or α."""
    number = exact_number(value, key)
    if not 0 < FLOAT64.number(number) < 2:
        hint = f"; {OTHER_RHO}" if key == "rho" else ""
        raise InputError(key, f"must lie strictly between 0 and 2, not {value}{hint}")
    return number


def read_order(order: str) -> str:
    if str(order).lower() not in ("zx", "xz"):
        raise InputError("order", f'must be "zx", the paper’s, or "xz" for x first, not {order}')
    return str(order).lower()


def check_splitting(A: Operator, r: Fraction, most: float) -> None:
    """`most` is the largest r that the t of a full splitting admits, by the bound on ‖A‖."""
    known, (m, n) = A.spectrum, A.shape
    least = float(r) * float(known.gram.attained.greatest)
    if least > most * float(known.norm_squared) * (1 + 2 * FLOAT64.accumulated(m * n)):
        problem = f"t·Id − rA*A is not positive semidefinite: it needs t ≥ r‖A‖² = {least:.8g}"
        raise InputError("M1", f"{problem}. To run it all the same, add allow_too_long = true")


def check_x_step_is_a_prox(s: Any) -> None:
    """In every step of this setting, rA*A + M1 must be a multiple of the identity."""
    steps = range(len(s.earlier) + len(s.M1.period))
    for M1, r in {(s.M1.at(k), s.r_at(k)) for k in steps}:
        prox_weight(M1 + s.gram * r)
