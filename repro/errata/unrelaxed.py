"""Two slips in Remark 6, whose conclusion for ρ = 1 is true."""

from repro.errata.evidence import Erratum, Example, Kind, Role, compare
from repro.errata.runs import Scalar, refuted
from repro.guarantees.known_limits import known_limit
from theorems.claims.section3_rates.remark6_unrelaxed import section2

RISING = Scalar(algorithm=1, L="1/10", r=100, M1=43, curvature=0, start=(1, 0, -150))
QUARTIC = Scalar(algorithm=2, r=8, power=4, weight=0, start=("1/1000", 0, 0))


def _weight() -> Example:
    s = RISING.run()
    rises = compare(Role.PRINTED, "F[2] ≤ F[1]", s.F3[2] <= s.F3[1])  # F3 has C1, and T1 = 0
    return RISING.example(*refuted(s, "remark6", 1, "(50) for this F"), rises)


WEIGHT = Erratum(
    "remark6",
    Kind.STATEMENT,
    "Remark 6, the formula for F",
    printed="F[k] = L_r + C1·‖Δx[k]‖² falls under Assumption 1.",
    right="The weight is C1/2, as in (47).",
    why="The weight C1 belongs to the F of Section 3.2, whose descent needs Assumption 2.",
    examples=(_weight,),
)


def _exponent() -> Example:
    s = QUARTIC.run(known_limit(QUARTIC.regime))
    theta, C_L = section2(s).theta, float(s.constants.C_L)
    return QUARTIC.example(
        *refuted(s, "remark6.rate", 3, "the last inequality"),
        remark=f"Here θ = {theta}, and C_L = {C_L:.4g} is valid in the unit ball.",
    )


EXPONENT = Erratum(
    "remark6.rate",
    Kind.STATEMENT,
    "Remark 6, the last inequality",
    printed="E[k−2] − E[k+1] ≥ C23·E[k+1].",
    right="E[k−2] − E[k+1] ≥ C23·E[k+1]^(2θ), as in (86).",
    why="Squaring (70) gives the exponent 2θ. Without it the rate would be linear for every θ. "
    "The example is replayed at one k, and no later k0 or other C23 > 0 helps: its steps are "
    "x[k+1] = x[k] − x[k]³/24, so E[k] has the order of x[k]⁴ and falls by that of x[k]⁶.",
    examples=(_exponent,),
)
