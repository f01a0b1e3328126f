"""Advice on parameters without a run: the least r, the assumptions and the constants."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.guarantees.catalogue import THRESHOLDS
from repro.guarantees.subject import Cover
from repro.problems.data import positive_number, rounded
from repro.problems.losses import Cosine, Quadratic
from repro.problems.operators import Operator
from repro.problems.penalties import L0
from repro.regimes.regime import Regime
from repro.reports.data import FORMAT, assumptions_json, constants_json, json_number
from theorems.numerics import Array, Bounded, Extremes, Number, Spectrum, Undefined
from theorems.parameters import Assumptions, Constants

_NEED_NORM_A = ("norm_A", "C5", "C7", "C8", "C10", "C11", "C12", "C14", "C15")


@dataclass(frozen=True)
class Advice:
    """`assumptions` and `constants` are those at `r`: the regime's own, or else the least."""

    r_min: dict[str, float | None]
    reasons: dict[str, str]  # why an entry of `r_min` is None
    r: Fraction
    assumptions: Assumptions
    constants: dict[str, float | None]
    covered: bool
    covers: tuple[Cover, ...] = ()
    convex_case: Assumptions | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "r_min": self.r_min,
            "reasons": self.reasons,
            "r": json_number(self.r),
            "covered": self.covered,
            "assumptions": assumptions_json(self.assumptions, self.convex_case),
            "guarantees": [cover.kind for cover in self.covers],
            "constants": self.constants,
        }


def parameters(regime: Regime) -> Advice:
    least: dict[str, Fraction | None] = dict.fromkeys(THRESHOLDS)
    reasons = {}
    for key, (_, threshold) in THRESHOLDS.items():
        try:
            least[key] = threshold(regime)
        except Undefined as reason:
            reasons[key] = str(reason)
    try:
        regime.r  # noqa: B018
    except InputError:  # "auto" finds none, which is for the remedies to explain
        fallback = min(float(regime.lipschitz().value) or 1, regime.largest_r or np.inf)
        covered = least["assumption1"] or least["certified"]
        regime = regime.replace(r=covered or rounded(fallback / 2, 1))
    r_min = {key: json_number(r) for key, r in least.items()}
    constants = constants_json(Constants(regime.over()))
    if isinstance(regime.A, _AnyOperator):
        constants |= dict.fromkeys(_NEED_NORM_A)
    covers = regime.covered, regime.covers, regime.convex_case
    return Advice(r_min, reasons, regime.r, regime.assumptions, constants, *covers)


def regime_of_class(
    *,
    algorithm: Any = 1,
    L: Any = 1,
    rho: Any = 1,
    mu: Any = None,
    lambda_min: Any = 1,
    wide: bool = False,
    convex: bool = False,
    r: Any = None,
) -> Regime:
    """A stand-in for every problem with these constants, and M1 = `mu`·Id. It cannot be run."""
    A = _AnyOperator(positive_number(lambda_min, "lambda_min"), wide)
    L = positive_number(L, "L")
    h = (
        Quadratic(Q=(np.eye(A.shape[1], dtype=int).astype(object) * L))
        if convex
        else Cosine(weight=L)
    )
    M1 = None if mu is None else positive_number(mu, "mu", or_zero=True)
    r = "auto" if r is None else r
    return Regime(A=A, h=h, g=L0(), algorithm=algorithm, rho=rho, M1=M1, r=r)


def parameters_of_class(**description: Any) -> Advice:
    """For the keywords of `regime_of_class`. Constants that need ‖A‖ are None."""
    return parameters(regime_of_class(**description))


class _AnyOperator(Operator):
    """Known only by λ_min(AA*), and by whether it has a kernel."""

    lambda_min: Number

    def __init__(self, lambda_min: Fraction, wide: bool) -> None:
        super().__init__(lambda_min=lambda_min, shape=(1, 1 + wide))

    def apply(self, x: Array) -> Array:
        raise Undefined("a class of problems has no A to apply")

    def adjoint(self, y: Array) -> Array:
        return self.apply(y)

    @cached_property
    def spectrum(self) -> Spectrum:
        value = Bounded.of(self.lambda_min, self.arithmetic)
        return Spectrum.of(Extremes(value, value), self.shape)
