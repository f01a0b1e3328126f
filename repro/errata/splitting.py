"""Remark 2(c) offers parameters that break Assumption 1."""

from repro.errata.evidence import (
    Erratum,
    Example,
    Kind,
    Role,
    compare,
    contrast,
    fact,
    given,
    proved,
)
from repro.errata.runs import Exact, premises
from repro.guarantees.certificates.spectral.classes import spectral_family
from repro.problems.losses import Cosine, Quadratic
from repro.problems.metrics import Splitting
from repro.problems.penalties import Zero
from repro.regimes.regime import Regime
from theorems.claims.section2_1_algorithms.remark2_recipes import printed_recipe, splitting_t
from theorems.guarantees import repaired_splitting, spectral
from theorems.numerics import EXACT, Bounded
from theorems.parameters import Constants, metric_condition
from theorems.parameters.recipes import FullSplitting, printed_range

PRINTED_T, CORRECTED_T = "63/8", "15/2"


def _scalar(algorithm: int, t: Exact) -> Regime:
    h, M1 = Quadratic([[1]]), Splitting(t)
    return Regime(A=[[1]], h=h, g=Zero(), algorithm=algorithm, r=6, M1=M1)


def _in_corrected_range(c: Constants) -> bool:
    splitting, t = FullSplitting(c), splitting_t(c)
    low, high = splitting.t_range(c.r)
    return proved(splitting.least_r <= c.r, low <= t, t <= high)


def _sign() -> Example:
    checks = []
    for algorithm in (1, 2):
        bad, good = (premises(_scalar(algorithm, t)).constants for t in (PRINTED_T, CORRECTED_T))
        offered = proved(*printed_recipe(bad).values()) and _in_corrected_range(good)
        checks += [
            given(f"each t is in its range for Algorithm {algorithm}", offered),
            *contrast(
                f"(15) for Algorithm {algorithm}",
                metric_condition(bad, 1),
                metric_condition(good, 1),
            ),
        ]
    setup = f"A = L = ρ = 1 and r = 6, with t = {PRINTED_T} from the printed range and "
    return Example(f"{setup}t = {CORRECTED_T} from the corrected one.", checks)


def _conditioning() -> Example:
    A, h = [["1", "0"], ["0", "6/5"]], Quadratic([[1, 0], [0, 1]])
    c = premises(Regime(A=A, h=h, g=Zero(), r=100, M1=0)).constants
    splitting, highest = FullSplitting(c), printed_range(c, c.r)[1]
    checks = [
        given("κ(A*A) ≤ 2 and r ≥ 6·T0·L", proved(splitting.kappa <= 2, c.r >= 6 * c.T0 * c.L)),
        compare(Role.PRINTED, "r‖A‖² ≤ the largest t offered", c.r * c.norm_A**2 <= highest),
    ]
    for assumption, (a, b, d) in {1: (21, 41, 20), 2: (37, 73, 36)}.items():
        limit = FullSplitting(c, assumption).kappa_limit
        closed = (a + Bounded.of(b, EXACT).sqrt()) / d
        name = f"the limit of Assumption {assumption}"
        checks += [
            compare(Role.FACT, f"{name} ≤ κ(A*A)", limit <= splitting.kappa),
            fact(f"{name} is ({a} + √{b})/{d} to 100 digits", _agree(limit, closed)),
        ]
    return Example("A = diag(1, 6/5), L = ρ = 1 and r = 100.", checks)


def _repair() -> Example:
    A, M1 = [[1, 0, 0], [0, 10, 0]], Splitting(201)
    wide = Regime(A=A, h=Cosine(1), g=Zero(), rho="1/200", r="2.01", M1=M1)
    checks = [given("(15) fails", not wide.assumptions["eq15"].holds)]
    for algorithm in (1, 2):
        regime = wide.replace(algorithm=algorithm)
        written = repaired_splitting.certificate(spectral_family(regime)(regime.r))
        is_proof = written is not None and spectral.flaw(written) is None
        checks.append(fact(f"the certificate for Algorithm {algorithm} is valid", is_proof))
    for_all = repaired_splitting.holds_for_all_parameters()
    checks.append(fact("so is the one for every κ and every such r", for_all))
    setup = "A wide A with λ_min(AA*) = L = 1 and κ = 100, with ρ = 1/200, r = 2.01 and t = 201."
    return Example(setup, checks)


def _agree(a: Bounded, b: Bounded) -> bool:
    return proved(abs(a - b) * 10**100 <= 1)


REMARK_2 = Erratum(
    "remark2.c",
    Kind.STATEMENT,
    "Remark 2(c)",
    printed="For M1 = t·Id − rA*A, the quadratic in μ1 ends in −Lr and Δ contains −2·T0·L·r. "
    "If κ(A*A) ≤ 2 and r ≥ 6·T0·L, every t from r·λ_min(A*A) to the larger root is offered.",
    right="The quadratic ends in +Lr, so Δ contains −22·T0·L·r. Also μ1 must lie between both "
    "roots, and t ≥ r‖A‖². Such a t exists, for large r, only if A is invertible and "
    "κ(A*A) < (21 + √41)/20. For Assumption 2 the limit is (37 + √73)/36. Both limits are those "
    "of ρ = 1, and are lower for any other ρ. The remark's aim can still be met, with another "
    "Lyapunov function in place of (14) and (15). For every surjective A, let "
    "κ = ‖A‖²/λ_min(AA*), ρ = 1/(2κ), r ≥ (2 + 1/κ)·L/λ_min(AA*) and t = r‖A‖². Then the "
    "conclusions of Theorems 6 and 14 hold, under their other hypotheses.",
    why="Multiplying (15) by −r turns its −L into +Lr. M1 ⪰ 0 needs t ≥ r‖A‖², and at that t the "
    "terms in r² leave room only if 10·(κ − 1)² < κ, or 18·(κ − 1)² < κ for Assumption 2. Near "
    "these limits a larger t does worse. The manual's page on the full splitting proves the "
    "last statement.",
    examples=(_sign, _conditioning, _repair),
)
