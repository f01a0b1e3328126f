"""Advice on parameters without a run: the least r, the assumptions and the constants."""

from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.guarantees.catalogue import THRESHOLDS
from repro.guarantees.certificates.regimes import covered_splittings
from repro.guarantees.certificates.spectral.splittings import CoveredSplitting
from repro.guarantees.subject import Cover
from repro.problems.data import positive_number, rounded
from repro.problems.losses import Cosine, Quadratic
from repro.problems.metrics import Splitting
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
    # Choices of ρ, r and t that cover the full splitting: "fastest", and one with the "same_rho".
    splittings: dict[str, CoveredSplitting] = field(default_factory=dict)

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
            "splittings": {
                key: {name: json_number(value) for name, value in vars(choice).items()}
                for key, choice in self.splittings.items()
            },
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
    splittings = {}
    if isinstance(regime.A, _AnyOperator) and regime.A.kappa is None:
        constants |= dict.fromkeys(_NEED_NORM_A)
    else:
        with suppress(Undefined):
            splittings = covered_splittings(regime)
    covers = regime.covered, regime.covers, regime.convex_case
    return Advice(r_min, reasons, regime.r, regime.assumptions, constants, *covers, splittings)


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
    kappa: Any = None,
    t: Any = None,
) -> Regime:
    """A stand-in for every problem with these constants, and M1 = `mu`·Id. It cannot be run.

    `kappa` bounds ‖A‖²/λ_min(AA*). With it, `t` chooses the full splitting M1 = t·Id − rA*A.
    """
    if kappa is not None:
        kappa = positive_number(kappa, "kappa")
        if kappa < 1:
            raise InputError("kappa", f"is ‖A‖²/λ_min(AA*), so at least 1, not {float(kappa):g}")
    A = _AnyOperator(positive_number(lambda_min, "lambda_min"), wide, kappa)
    L = positive_number(L, "L")
    h = (
        Quadratic(Q=(np.eye(A.shape[1], dtype=int).astype(object) * L))
        if convex
        else Cosine(weight=L)
    )
    if t is not None and kappa is None:
        raise InputError("t", "needs kappa too, as the full splitting depends on ‖A‖")
    M1 = chosen_metric(mu, t)
    r = "auto" if r is None else r
    return Regime(A=A, h=h, g=L0(), algorithm=algorithm, rho=rho, M1=M1, r=r)


def chosen_metric(mu: Any, t: Any) -> Fraction | Splitting | None:
    """M1 = mu·Id, or the full splitting with this t. None if neither is given."""
    if t is None:
        return None if mu is None else positive_number(mu, "mu", or_zero=True)
    if mu is not None:
        raise InputError("t", "and mu both choose M1; leave out one or the other")
    return Splitting(positive_number(t, "t"))


def parameters_of_class(**description: Any) -> Advice:
    """For the keywords of `regime_of_class`. Constants that need ‖A‖ are None."""
    return parameters(regime_of_class(**description))


class _AnyOperator(Operator):
    """Known only by λ_min(AA*), by whether it has a kernel, and perhaps by κ = ‖A‖²/λ_min."""

    lambda_min: Number
    kappa: Number | None

    def __init__(self, lambda_min: Fraction, wide: bool, kappa: Fraction | None) -> None:
        super().__init__(lambda_min=lambda_min, kappa=kappa, shape=(1, 1 + wide))

    def apply(self, x: Array) -> Array:
        raise Undefined("a class of problems has no A to apply")

    def adjoint(self, y: Array) -> Array:
        return self.apply(y)

    @cached_property
    def spectrum(self) -> Spectrum:
        value = Bounded.of(self.lambda_min, self.arithmetic)
        greatest = value if self.kappa is None else value * Bounded.of(self.kappa, self.arithmetic)
        return Spectrum.of(Extremes(value, greatest), self.shape)
