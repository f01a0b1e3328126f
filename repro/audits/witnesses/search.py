"""The search for a witness, the simplest kind first."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from repro.audits.witnesses.classes import RegimeClass, Scalar, Witness
from repro.audits.witnesses.cycles import cycle
from repro.audits.witnesses.unstable import (
    no_fixed_point,
    repelling_point,
    unstable_kernel,
    unstable_multiplier,
)
from repro.errors import InputError
from repro.regimes.regime import Regime
from theorems.guarantees.certificate import REPLACED

_KINDS = unstable_kernel, no_fixed_point, unstable_multiplier, repelling_point, cycle
# The last serves where r + μ = 1, at which the x-step with q = −1 is singular.
_CURVATURES = Fraction(1), Fraction(-1), Fraction(-9, 10)


def undecided(regime: Regime) -> bool:
    """Whether it lacks only (14) or (15), and has no certificate."""
    only_r = regime.assumptions.hold_except(*REPLACED)
    return only_r and not regime.covered and float(regime.lipschitz().value) > 0


def find_witness(within: RegimeClass) -> Witness | None:
    """A member of the class that provably fails to converge. None proves nothing."""
    for corner in within.corners():
        members = [Scalar(corner, corner.mu1, q) for q in _CURVATURES if q > 0 or not within.convex]
        for kind in _KINDS:
            for member in members:
                # At extreme scales the guess overflows, or a regime cannot hold the numbers.
                with suppress(OverflowError, InputError), np.errstate(all="ignore"):
                    witness = kind(member) if member.well_posed else None
                    if witness:
                        return witness
    return None
