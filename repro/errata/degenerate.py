"""Two cases in which true statements say nothing."""

from fractions import Fraction
from functools import partial

from repro.errata.evidence import Check, Erratum, Example, Kind, Role, compare, equal, fact, proved
from repro.errata.quadratic import Linear
from repro.errata.runs import Scalar, hypotheses, stated
from repro.errata.sequences import admitted, parameters
from theorems.hypotheses import ASSUMPTION_2
from theorems.numerics import EXACT, Bounded, Index
from theorems.parameters import positive
from theorems.sequences import Recurrence, power

CLASSICAL = Scalar(algorithm=1, r=4, weight=1, start=(1, 0, 0))
STOPPING = Scalar(algorithm=1, r=4, curvature=0, start=(0, 0, 1))
_SQUARES = [Fraction(1, 2**2**k) for k in range(1, 5)]  # faster than any linear rate


def _classical() -> Example:
    s = CLASSICAL.run()
    c = s.constants
    vanishing = c.replace(C_L=1)  # any value would do
    undefined = all(c.table()[name] is None for name in ("C20", "C21", "C22"))
    return CLASSICAL.example(
        *hypotheses(s, ASSUMPTION_2),
        Check(Role.PRINTED, "C1 > 0", positive(c.C1)),
        fact(
            "C17 = C19 = C23 = 0", all(equal(C, 0) for C in (c.C17, vanishing.C19, vanishing.C23))
        ),
        fact("C20 to C22 are undefined", undefined),
        compare(Role.CORRECTED, "(50) with L at k = 1", stated(s, "theorem7.i.classical", 1)),
        compare(Role.CORRECTED, "(83) with L/2 at k = 1", stated(s, "eq83.classical", 1)),
    )


CLASSICAL_ADMM = Erratum(
    "classical",
    Kind.DEGENERATE,
    "Theorem 14 and Section 3.2, for classical ADMM",
    printed="Algorithm 1 with M1 = 0 is admitted by Remark 2(b), and has C1 = 0. The proof of "
    "Theorem 14 divides by C1, and Lemma 19 by C17.",
    right="In this case L may stand for C1/4 in (50), and L/2 for C1/4 in (83). The proofs then "
    "go through. The claims that end in .classical state the repaired forms.",
    why="With M1 = 0, (15) makes A invertible. Then (14) gives rA*A ⪰ 4L·Id and C0 ≤ 2L, so "
    "M3 ⪰ 2L·Id.",
    examples=(_classical,),
)


def _along_a_ray() -> Example:
    instance = Scalar(algorithm=1, r=8, M1=1, weight=1, start=(1, 0, 0))
    H, checks = Linear(instance).hessian, hypotheses(instance.run(), ASSUMPTION_2)
    for digits in (10, 20):
        u = EXACT.array([1, 0, 0, 1, 0]) / 10**digits
        F, gradient = Bounded.of(u @ H @ u / 2, EXACT), Bounded.of((H @ u) @ (H @ u), EXACT).sqrt()
        for role, theta in ((Role.PRINTED, Fraction(1, 4)), (Role.CORRECTED, Fraction(1, 2))):
            statement = f"(70) with θ = {theta} at s = 1e−{digits}"
            checks.append(compare(role, statement, power(abs(F), theta) / gradient <= 1))
    remark = "Each row sets the C_L that (70) needs at x = x′ = s, z = y = y′ = 0 against 1."
    return instance.example(*checks, remark=remark)


def _stopping() -> Example:
    s = STOPPING.run()
    still = all(equal(step[3], 0) for step in (s.dx, s.dz, s.dy)) and positive(s.dx[2])
    return STOPPING.example(
        *hypotheses(s, ASSUMPTION_2),
        fact("the run stops at k = 2", still),
        remark="A run may stop although θ is not 0.",
    )


def _on_sequences(recurrence: Recurrence, *values: Fraction | int) -> Example:
    e, hypothesis = admitted(recurrence, map(Fraction, values))
    k = Index(recurrence.first, e.index.last)
    bound = fact("the bound in the proof of Lemma 15 holds", proved(e[k] <= recurrence.bound(e, k)))
    terms = ", ".join(map(str, values))
    return Example(f"e = {terms}, then 0; {parameters(recurrence)}.", [hypothesis, bound])


SMALL_THETA = Erratum(
    "small_theta",
    Kind.DEGENERATE,
    "Theorems 18 and 20, for θ < 1/2",
    printed="Parts (i) treat θ = 0, and parts (ii) treat 0 < θ ≤ 1/2.",
    right="F_r never has θ < 1/2. So parts (i) are vacuous, and parts (ii) apply at θ = 1/2 alone. "
    "Lemma 15 is not affected: sequences with θ < 1/2 exist, if 0⁰ is read as 0.",
    why="From a critical point, move x and x′ by s·u, where ‖u‖ = 1 and ‖Au‖ = ‖A‖. Then F_r rises "
    "by at least (r‖A‖² − L)·s²/2, which (14) makes positive, while a subgradient stays within a "
    "multiple of s. So (70) needs a C_L of the order of s^(2θ − 1).",
    examples=(
        _along_a_ray,
        _stopping,
        partial(_on_sequences, Recurrence(0, 2), 6, 4, 2),
        partial(_on_sequences, Recurrence(Fraction(1, 4), Fraction(1, 2)), *_SQUARES),
    ),
)
