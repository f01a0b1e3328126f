"""The base classes of h and g. The protocols of `theorems` say what the checks expect of them."""

from repro.problems.functions.formulas import (
    expm1_above,
    lipschitz_constant,
    number_or_vector,
    signed,
    weights,
)
from repro.problems.functions.function import KINDS, Function
from repro.problems.functions.loss import Loss
from repro.problems.functions.penalty import Penalty

__all__ = [
    "KINDS",
    "Function",
    "Loss",
    "Penalty",
    "expm1_above",
    "lipschitz_constant",
    "number_or_vector",
    "signed",
    "weights",
]
