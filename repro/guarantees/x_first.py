"""With a quadratic h, a run with x first is a run of Algorithm 1 in other variables.

Let h = ½xᵀQx + cᵀx and K = rA*A + M1. If K − Q is invertible, Algorithm 1 has the iterates

    X₀ = (K − Q)⁻¹((Q + K)x₂ + 2c + 2A*y₁),   Xₖ = (xₖ₊₁ + Xₖ₋₁)/2,
    Zₖ = zₖ,   Yₖ = yₖ + rA(xₖ₊₁ − Xₖ).

As xₖ₊₁ = 2Xₖ − Xₖ₋₁, the one run converges if the other does, and to the same point.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from repro.guarantees.certificates.regimes import CERTIFICATE
from repro.guarantees.paper import PAPER
from repro.guarantees.subject import Cover, Guarantee, Subject
from repro.problems.forms import Form

_CONDITION = 1000  # the most by which the map may magnify an error
_DENSE = 2000  # entries of x, where K − Q is indefinite


def is_mappable(regime: Subject) -> bool:
    plain = regime.algorithm == regime.rho == regime.alpha == 1 and not regime.earlier_r
    constant = len({*regime.M1}) == len({*regime.M2}) == 1
    if regime.order != "xz" or not (plain and constant and regime.h.quadratic):
        return False
    return regime.A.spectrum.surjective and condition(regime) <= _CONDITION


def forms(s: Any) -> tuple[Form, Form]:
    """K − Q and K + Q."""
    K, Q = s.M1.at(0) + s.gram * s.r, s.h.quadratic[0]
    return K + Q * -1, K + Q


def condition(regime: Subject) -> float:
    """‖(K − Q)⁻¹‖·‖K + Q‖."""
    difference, total = forms(regime.over())
    least = difference.extremes.least.lower
    if least <= 0 and regime.n <= _DENSE:
        least = abs(np.linalg.eigvalsh(difference.dense())).min()
    return float(total.extremes.norm) / float(least) if least > 1e-300 else math.inf


def _cover(regime: Subject) -> Cover | None:
    twin = regime.z_first
    found = twin and (PAPER.cover(twin) or CERTIFICATE.cover(twin))
    if not found:
        return None
    text = (
        "With a quadratic h, a change of variables turns this run into one of Algorithm 1, on "
        f"which the paper's claims were checked. {found.text}"
    )
    clause = f"It maps onto the paper's order, where {found.clause}"
    caveats = dict.fromkeys((*found.caveats, *forms(regime.over())[0].extremes.caveats))
    return replace(found, clause=clause, text=text, caveats=tuple(caveats))


X_FIRST = Guarantee(_cover, {})
