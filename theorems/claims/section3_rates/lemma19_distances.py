"""Lemma 19: the height E of F above its limit bounds the distance to the limit."""

from theorems.claims.section2_3_convergence.lemma13_uniform_KL import section3, with_classical
from theorems.claims.section3_rates.lemma17_recurrence_of_F import rated
from theorems.claims.section3_rates.theorem18_rate_of_F import rounded
from theorems.hypotheses import PROXIMAL
from theorems.numerics import Bounded, Index, Relation, Series, maximum
from theorems.quantities import Approach, Run
from theorems.verdicts import Finding, Verdict, jointly, judge

_EQ87 = (
    r"\|x^k - \hat x\| \le C_{20} m_k, \quad \|y^k - \hat y\| \le C_{21} m_k,"
    r" \quad \|z^k - \hat z\| \le C_{22} m_{k-1}, \quad m_k = \max\{\sqrt{E_k}, \varphi(E_k)\}"
)


def eq87(
    a: Approach, E: Series[Bounded], C20: Bounded, C21: Bounded, C22: Bounded
) -> tuple[Index, list[Relation]]:
    """(87a) to (87c), for the E of the run or for a bound on it."""
    k, (x, z, y) = a.since(E.index.first + 1 - a.k.first), a.distances
    m = Series(maximum(E.terms.sqrt(), a.phi(E.terms)), E.index)
    lift = rounded if E.terms.arithmetic is not C20.arithmetic else lambda number: number
    parts = (x[k], C20, m[k]), (y[k], C21, m[k]), (z[k], C22, m[k - 1])
    return k, [lift(distance) <= lift(C) * size for distance, C, size in parts]


def judge_eq87(a: Approach, E: Series[Bounded], *factors: Bounded) -> Finding:
    k, relations = eq87(a, E, *factors)
    findings = [judge([relation], k) for relation in relations]
    broken = [p for p, f in zip("abc", findings, strict=True) if f.verdict is Verdict.VIOLATED]
    return jointly(*findings).noting(" and ".join(f"in (87{part})" for part in broken))


@with_classical(
    rated(
        "lemma19",
        "Lemma 19, (87)",
        "E bounds the distance to the limit, with Lemma 3's denominators and β restored",
        _EQ87,
    )
)
def lemma19(s: Run) -> Finding:
    a, c = section3(s).trusted(), s.constants.repaired
    return a.report(judge_eq87(a, Series(a.E[a.k], a.k), c.C20, c.C21, c.C22))


@rated(
    "lemma19.printed",
    "Lemma 19, (87)",
    "As printed, with C20 = 7/√C17 + 1/C17 and C21 = C20/2",
    _EQ87,
    cases=(PROXIMAL,),
).on_run
def lemma19_printed(s: Run) -> Finding:
    a, c = section3(s).trusted(), s.constants
    return a.report(
        judge_eq87(a, Series(a.E[a.k], a.k), c.C20_printed, c.C21_printed, c.C22_printed)
    )
