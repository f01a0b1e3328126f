"""Lemma 19's constants, and what else in Section 3.2 rests on them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from repro.errata.evidence import (
    Check,
    Erratum,
    Example,
    Kind,
    Role,
    compare,
    contrast,
    fact,
    given,
    row,
)
from repro.errata.quadratic import Cone, Linear, ratios
from repro.errata.runs import Scalar, hypotheses, stated
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import section3
from theorems.claims.section3_rates.lemma19_distances import eq87
from theorems.hypotheses import ASSUMPTION_2
from theorems.numerics import EXACT, Bounded, Relation, Series, maximum, minimum
from theorems.parameters import Limit
from theorems.quantities import Run

X, Y, Z = range(3)  # (87a), (87b) and (87c)


@dataclass(frozen=True)
class Trapped:
    """A run that tends to 0 within a cone, and a Łojasiewicz constant for θ = 1/2."""

    instance: Scalar
    C_L: Fraction
    cone: Cone

    def run(self, instance: Scalar | None = None) -> Run:
        limit = Limit([0], [0], [0], theta=Fraction(1, 2), C_L=self.C_L)
        return (instance or self.instance).run(limit)

    def hypotheses(self) -> list[Check]:
        linear = Linear(self.instance)
        return [
            *hypotheses(self.run(), ASSUMPTION_2),
            given("the run converges to 0", linear.converges),
            given(f"(70) holds with θ = 1/2 and C_L = {self.C_L}", linear.has_constant(self.C_L)),
        ]


SLOW_X = Trapped(
    Scalar(
        algorithm=1,
        L="1e-6",
        rho="1e-10",
        r="1e6",
        M1=1,
        curvature=0,
        weight="1e-7",
        start=(1, 1, 0),
    ),
    Fraction(3873),
    Cone(((1, 0), (1, "2e-13"))),
)
SLOW_Y = Trapped(
    Scalar(
        algorithm=1,
        A="1e6",
        L="1e8",
        rho="1/100",
        r="1/10",
        M1="1e9",
        curvature="1e8",
        weight=10,
        start=(0, 0, 1),
    ),
    Fraction(8, 25),
    Cone(((0, 1), ("-2e-5", 1))),
)


def _eq87(s: Run, part: int, printed: bool) -> Relation:
    """At k = 2."""
    a, c = section3(s), s.constants
    factors = (c.C20_printed, c.C21_printed, c.C22_printed) if printed else (c.C20, c.C21, c.C22)
    k, relations = eq87(a, Series(a.E[a.k], a.k), *factors)
    return row(relations[part], 2 - k.first)


def for_every_k(trapped: Trapped, part: int) -> Example:
    """Step k of the run is step 2 of a run that starts in the cone, so the cone decides all k."""
    linear, cone, one = Linear(trapped.instance), trapped.cone, Bounded.of(1, EXACT)
    x0, _, y0 = (Fraction(v) for v in trapped.instance.start)
    runs = [trapped.run(linear.started(corner)) for corner in cone.corners()]
    printed, corrected = (ratios(*(_eq87(s, part, p) for s in runs)) for p in (True, False))
    equation = ("(87a)", "(87b)", "(87c)")[part]
    statement = f"{equation} for every k ≥ 2, as error/bound ≤ 1"
    return trapped.instance.example(
        *trapped.hypotheses(),
        fact(f"(x, y) stays in {cone}", (x0, y0) in cone and cone.traps(linear.T)),
        *contrast(statement, minimum(*printed) <= one, maximum(*corrected) <= one),
    )


LEMMA_19 = Erratum(
    "lemma19",
    Kind.STATEMENT,
    "Lemma 19, (87a) and (87b)",
    printed="C20 = 7/√C17 + 1/C17 and C21 = 7/(2·√C17) + 1/(2·C17).",
    right="With M = max{C14, C15}, C20 = 7/(2·√C17) + 9·M/(8·C17) and "
    "C21 = 7/√C17 + 9·M/(4·C17). Theorem 20 uses only that such constants exist.",
    why="For β = 3·M, the denominators of (10) are 2/3 for x and 1/3 for y; the proof has them the "
    "other way round. And the δ[k] sum to at most β·φ(E[k])/(4·C17), whose factor β is lost. "
    "The lemma speaks of large k, so each example covers them all. A step is a linear map of "
    "(x, y) that keeps a cone, and on that cone the squared error and the squared bound are "
    "quadratic forms, whose coefficients enclose their ratio. The tables give the end of that "
    "enclosure that is nearer to 1.",
    examples=(partial(for_every_k, SLOW_X, X), partial(for_every_k, SLOW_Y, Y)),
)


def _maximum() -> Example:
    root = Bounded.of(Fraction(1, 10**50), EXACT)  # a rational √E, so that equality is decided
    quotient = section3(SLOW_X.run()).phi(root**2) / root
    return SLOW_X.instance.example(
        *SLOW_X.hypotheses(),
        *contrast(
            "φ(E)/√E ≤ the factor, at E = 1e−100",
            quotient <= 1,
            quotient <= max(Fraction(1), 2 * SLOW_X.C_L),
        ),
    )


THEOREM_20 = Erratum(
    "theorem20.ii",
    Kind.PROOF,
    "Theorem 20(ii)",
    printed="For θ ≤ 1/2 and large k, max{√E[k], φ(E[k])} = √E[k].",
    right="At θ = 1/2 the maximum is max{1, 2·C_L}·√E[k]. The factor goes into the constants.",
    why="There φ(E) = 2·C_L·√E, so the quotient does not shrink with E.",
    examples=(_maximum,),
)


def _unproved() -> Example:
    s = SLOW_Y.run()
    c = s.constants
    return SLOW_Y.instance.example(
        *SLOW_Y.hypotheses(),
        fact("the printed C19 exceeds the proved one", (c.C19_printed - c.C19).lower > 0),
        fact("the printed C22 is below the proved one", (c.C22 - c.C22_printed).lower > 0),
        compare(Role.FACT, "(86) as printed, at k = 2", stated(s, "lemma17.printed", 2)),
        compare(Role.CORRECTED, "(86) at k = 2", stated(s, "lemma17", 2)),
        compare(Role.FACT, "(87c) as printed, at k = 2", _eq87(s, Z, printed=True)),
        compare(Role.CORRECTED, "(87c) at k = 2", _eq87(s, Z, printed=False)),
        remark="This run shows only that the constants differ.",
    )


UNPROVED = Erratum(
    "c19_c22",
    Kind.OPEN,
    "Lemma 17, (86), and Lemma 19, (87c)",
    printed="C19 is made from the printed C14 and C15, and C22 from the printed C20 and C21.",
    right="The same formulas are proved with the corrected constants in them.",
    why="The printed values rest on inequalities that fail. We know no counterexample to (86) or "
    "(87c) as printed, and do not say that they are false.",
    examples=(_unproved,),
)
