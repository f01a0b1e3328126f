"""Slips in the unnumbered displays of the proof of Theorem 6, whose statement is true."""

from repro.errata.evidence import Check, Erratum, Example, Kind, Role, contrast, given
from repro.errata.runs import Scalar, hypotheses, premises
from repro.problems.losses import Quadratic
from repro.problems.penalties import Zero
from repro.regimes.regime import Regime
from theorems.claims.section2_2_descent.theorem6_boundedness import released
from theorems.hypotheses import ASSUMPTION_1, B2
from theorems.numerics import Index
from theorems.parameters import positive

SMALL = Scalar(algorithm=2, rho="1/2", r=8, start=(0, 0, "1/100"))


def _displays() -> Example:
    s, k = SMALL.run(), 2  # the paper's k + 1
    c = s.constants
    shifted = (s.window.gap[k] + s.window.y[k] / c.r).norm ** 2 * c.r / 2

    expanded = s.objective[k] - s.y[k] ** 2 / (2 * c.r) + shifted + c.T1 * s.Atdy[k] ** 2
    metrics = (s.dx2_M3[k] + s.dz2_M2[k]) / 2
    misprinted = expanded + metrics - c.C0 / 2 * s.dx[k] ** 2 + c.C1 / 2 * s.dx[k]
    right = expanded + released(s, c, Index(k, k))[0] + c.C1 / 2 * s.dx[k] ** 2

    # With h = x²/2 and r ≥ 4·T0·L, each infimum on the right of (B-II) is 0.
    kept, force = s.h[k] / 2 + shifted, c.T0 / (4 * c.r) * s.grad[k] ** 2
    return SMALL.example(
        *hypotheses(s, ASSUMPTION_1, B2),
        *contrast("the display before (49) at k = 1", misprinted <= s.F[1], right <= s.F[1]),
        *contrast(
            "the display of (B-II) at k = 1",
            kept + force + c.T1 / 2 * s.Atdy[k] <= s.F[1],
            kept + c.T1 / 2 * s.Atdy[k] ** 2 <= s.F[1],
        ),
        remark="It is the missing squares that break the two displays here.",
    )


def _wide() -> Example:
    regime = Regime(A=[[1, 0]], h=Quadratic([[1, 0], [0, 1]]), g=Zero(), r=100, M1=1)
    known = premises(regime)
    spectrum = known.constants.setting.A.spectrum
    checks = [
        given("Assumption 1 and (B-II)", ASSUMPTION_1.established(known) and B2.established(known)),
        Check(Role.PRINTED, "λ_min(A*A) > 0", positive(spectrum.sigma_min)),
        Check(Role.CORRECTED, "λ_min(AA*) > 0", positive(spectrum.lambda_min)),
    ]
    return Example("A = (1 0), L = ρ = 1, r = 100, M1 = Id, h = ‖x‖²/2 and g = 0.", checks, regime)


THEOREM_6 = Erratum(
    "theorem6",
    Kind.PROOF,
    "Theorem 6",
    printed="The display before (49) has M3 − C0·Id, and no square on its last norm. In (B-II), "
    "the first display has no square on ‖A*Δy[k+1]‖, both cases keep +T0·‖∇h‖²/(4r) on the left, "
    "and the bound on Ax − z uses λ_min(A*A).",
    right="Read M3 − C1·Id, square both norms, and read λ_min(AA*). In (B-II), drop the term in "
    "‖∇h‖² and take 2·T0/r for 3·T0/(2r) in the infimum. (49) is right as printed.",
    why="Splitting h − T0·‖∇h‖²/r as the proof does leaves −T0·‖∇h‖²/(4r), with a minus. With "
    "2·T0/r nothing is left over, and (14) is just what Proposition 1(ii) then needs. "
    "λ_min(A*A) is 0 whenever A is wide, and then bounds nothing.",
    examples=(_displays, _wide),
)
