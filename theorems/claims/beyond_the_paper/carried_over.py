"""Theorems 6, 14, 18 and 20 for a certificate in closed form: its V stands for Section 3's F."""

from functools import partial

from theorems.claim import claim, steps
from theorems.claims.beyond_the_paper.certificates import LYAPUNOV
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import D
from theorems.claims.section2_2_descent.theorem7_vanishing_steps import proved_by
from theorems.claims.section2_3_convergence.theorem14_finite_length import eq84_for
from theorems.claims.section3_rates.lemma17_recurrence_of_F import eq86_for
from theorems.claims.section3_rates.lemma19_distances import judge_eq87
from theorems.guarantees.sharp import Weights, weights
from theorems.hypotheses import B1_OR_B2, KL, LOJASIEWICZ, Hypothesis
from theorems.numerics import Bounded, Index, Relation, Series, Undefined, joint_norm, once
from theorems.parameters import Constants
from theorems.quantities import (
    Approach,
    Premises,
    Run,
    Window,
    approach,
    kkt_vanishes,
    measured,
    path_ends,
)
from theorems.verdicts import Finding, jointly, judge


def _weights(premises: Premises) -> Weights | None:
    return weights(premises.certificate) if premises.certificate else None


CLOSED_FORM = Hypothesis("a certificate in closed form", lambda p: _weights(p) is not None)
carried = partial(claim, needs=(CLOSED_FORM, B1_OR_B2, KL), first=2)


@once
def constants(span: Window | Run) -> Constants:
    """The paper's, with the weights and the descent of V. C14 to C22 follow from those."""
    certificate, found = span.premises.certificate, _weights(span.premises)
    if certificate is None or found is None:
        raise Undefined("no certificate in closed form is in use")
    p = certificate.parameters
    C17 = certificate.epsilon * min(p.L, p.lambda_min / p.L) / 2
    return span.premises.constants.replace(T1=found.T1, C1=found.C1, C17=C17)


@measured(first=1)
def norm_DV(w: Window, k: Index) -> Bounded:
    c = constants(w)
    return joint_norm(*D(w, k, 2 * c.C1, 2 * c.T1))


@once
def _approach(s: Run) -> Approach:
    return approach(s, LYAPUNOV[1].of(s), norm_DV.of(s), None)


@carried(
    "certificate.bounded",
    "A certificate, in place of Theorem 6",
    "The first value of V confines g(z) and h(x), so the iterates are bounded",
    r"g(z^k) + h(x^k) - \tfrac{\vartheta}{2L}\|\nabla h(x^k)\|^2 \le V_1, \quad \vartheta < 1",
    needs=(CLOSED_FORM,),
    first=1,
).on_run
def bounded(s: Run) -> Finding:
    c, found, k = constants(s), _weights(s.premises), steps(s, 1) + 1
    assert found is not None
    height = s.objective[k] - s.grad[k] ** 2 * found.share / (2 * c.L)
    V = LYAPUNOV[1].of(s)
    return judge([height.widened(V[k].error) <= V[1]], k)


@carried(
    "certificate.subgradient",
    "A certificate, in place of Lemma 9",
    "The steps of x and y bound a subgradient of V",
    r"\|D^{k+1}\| \le C_{14}\|\Delta x^{k+1}\| + C_{15}\|\Delta y^{k+1}\| + C_{16}\|\Delta y^k\|",
    needs=(CLOSED_FORM,),
    first=1,
)
def subgradient(s: Run, paper: Constants, k: Index) -> Relation:
    c = constants(s)
    return norm_DV.of(s)[k + 1] <= c.C14 * s.dx[k + 1] + c.C15 * s.dy[k + 1] + c.C16 * s.dy[k]


@carried(
    "certificate.convergence",
    "A certificate, in place of Theorem 14",
    "The path has a finite length, and ends at a KKT point",
    r"\sum_k (\|\Delta x^k\| + \|\Delta y^k\|) < \infty",
).on_run
def convergence(s: Run) -> Finding:
    c = constants(s)
    return proved_by(eq84_for(s, c, LYAPUNOV[1].of(s), norm_DV.of(s)), s, path_ends, kkt_vanishes)


@carried(
    "certificate.rate",
    "A certificate, in place of Theorems 18 and 20",
    "E = V − V_* obeys (86) and (87), from which the rates follow",
    r"C_{19} E_{k+1}^{2\theta} \le E_{k-1} - E_{k+1},"
    r" \quad \|x^k - \hat x\| \le C_{20}\max\{\sqrt{E_k}, \varphi(E_k)\}",
    needs=(CLOSED_FORM, B1_OR_B2, LOJASIEWICZ),
).on_run
def rates(s: Run) -> Finding:
    a = _approach(s).trusted()
    c = constants(s).replace(C_L=a.C_L)
    distances = judge_eq87(a, Series(a.E[a.k], a.k), c.C20, c.C21, c.C22)
    return a.report(jointly(eq86_for(a, LYAPUNOV[1].of(s), c.C19), distances))
