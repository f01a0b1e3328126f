"""The basic facts. Every derivation starts from these, and none of them is derived.

Each is a formula like a claim, so the tests check it on traces too. The facts read L, ‖A‖, λ_min,
μ1 and μ2 from the setting itself, so that a fault in `Constants` cannot excuse itself.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, cast

from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.claims.beyond_the_paper.carried_over import CLOSED_FORM
from theorems.claims.beyond_the_paper.certificates import CERTIFIED
from theorems.claims.beyond_the_paper.convex_case import CONVEX_CASE
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import section3
from theorems.claims.section3_rates.remark6_unrelaxed import section2
from theorems.hypotheses import (
    ASSUMPTION_1,
    ASSUMPTION_2,
    BOUNDED,
    LOJASIEWICZ,
    SMOOTH,
    Case,
    Hypothesis,
)
from theorems.notes import Relations, Statement
from theorems.numerics import Bounded, Index, Relation, Vectors, maximum
from theorems.parameters import Constants, Metric, metric_condition, penalty_condition
from theorems.quantities import Run, Window, cost_taken
from theorems.quantities.rivals import cost
from theorems.sequences import power

# A claim that assumes the one assumes the other too.
INCLUDES = {ASSUMPTION_2: ASSUMPTION_1, BOUNDED: ASSUMPTION_1, CLOSED_FORM: CERTIFIED}

CONVEX_G = Case("a convex g", lambda c: c.setting.g.convex)
CONVEX_H = Case("a convex h", lambda c: c.setting.h.convex)


@dataclass(frozen=True)
class Fact:
    """`given` words a fact that is no theorem, but a further hypothesis of whatever uses it."""

    id: str
    title: str
    formula: str  # LaTeX
    statements: tuple[Statement, ...]
    hypotheses: tuple[Hypothesis, ...] = ()
    cases: tuple[Case, ...] = ()
    any_method: bool = True
    given: str | None = None


FACTS: dict[str, Fact] = {}


def fact(
    id: str, title: str, formula: str, first: int = 0, on_vectors: bool = True, **scope: Any
) -> Callable[[Callable[..., Relations]], None]:
    def register(relations: Callable[..., Relations]) -> None:
        FACTS[id] = Fact(id, title, formula, (Statement(relations, first, on_vectors),), **scope)

    return register


def _from_claim(c: Claim) -> None:
    """Problem (1) takes an L-Lipschitz gradient for granted, so these have no hypotheses."""
    FACTS[c.id] = Fact(c.id, c.title, c.formula, c.statements, (), c.cases, c.any_method)


# The three updates, and what problem (1) says of h. Every audit checks these as claims.


def _z_is_no_worse(w: Window, c: Constants, k: Index) -> Relation:
    return cost_taken.of(w)[k + 1] <= cost(w, k + 1, w.z[k], w.g[k])


def _z_is_stationary(w: Window, c: Constants, k: Index) -> Relation:
    return w.is_subgradient(k + 1, w.q[k + 1])


# Of a minimiser, a derivation needs only these two things. The first needs a finite g(zᵏ).
_minimal = Statement(_z_is_no_worse, 1, on_vectors=True), Statement(_z_is_stationary, 0, True)
_from_claim(replace(CLAIMS["step.z"], statements=_minimal))
for _id in ("step.x", "step.y", "proposition1.i"):
    _from_claim(CLAIMS[_id])


def _gradient_is_lipschitz(w: Window, c: Constants, k: Index) -> Relation:
    """The other relations of that claim are those of Proposition 1(i)."""
    relations: Any = CLAIMS["lipschitz"].statements[0].formula(w, c, k)
    return cast(Relation, relations[0])


_lipschitz = Statement(_gradient_is_lipschitz, on_vectors=True)
_from_claim(replace(CLAIMS["lipschitz"], statements=(_lipschitz,)))


# Norms


FACTS["triangle"] = Fact(
    "triangle",
    "The triangle inequality, among the vectors whose norms occur; and (5)",
    r"\|u + v\| \le \|u\| + \|v\|, \quad \|(u, v)\| \le \|u\| + \|v\|",
    statements=(),  # see `Question.add_triangles`
)


@fact("square", "A square is nonnegative", r"\|v\|^2 \ge 0")
def _(w: Window, c: Constants, k: Index, *vectors: Vectors) -> Relations:
    return tuple(v @ v >= 0 for v in vectors)


@fact("cauchy_schwarz", "The Cauchy–Schwarz inequality", r"\langle u, v \rangle \le \|u\|\,\|v\|")
def _(w: Window, c: Constants, k: Index, *pairs: tuple[Vectors, Vectors]) -> Relations:
    return tuple(u @ v <= u.norm * v.norm for u, v in pairs)


# The operators. Unless a note names other vectors, a fact speaks of the step from k.


@fact(
    "norm_A",
    "A and A* stretch no vector by more than ‖A‖",
    r"\|Av\| \le \|A\|\,\|v\|, \quad \|A^*v\| \le \|A\|\,\|v\|",
)
def _(w: Window, c: Constants, k: Index, *vectors: Vectors) -> Relations:
    norm_A = w.setting.A.spectrum.norm_squared.sqrt()
    if vectors:
        return tuple(w.A(v).norm <= norm_A * v.norm for v in vectors)
    pairs = (w.Adx, w.dx), (w.Atdy, w.dy), (w.AAtdy, w.Atdy)
    return tuple(image[k + 1].norm <= norm_A * v[k + 1].norm for image, v in pairs)


@fact("surjective", "The least eigenvalue of AA*", r"\sqrt{\lambda_{\min}(AA^*)}\|v\| \le \|A^*v\|")
def _(w: Window, c: Constants, k: Index, *vectors: Vectors) -> Relations:
    root = w.setting.A.spectrum.lambda_min.sqrt()
    return tuple(root * v.norm <= w.At(v).norm for v in vectors or [w.dy[k + 1]])


@fact(
    "injective",
    "The least eigenvalue of A*A, which for an invertible A is that of AA*",
    r"\lambda_{\min}(A^*A)\|v\|^2 \le \|Av\|^2",
)
def _(w: Window, c: Constants, k: Index, *vectors: Vectors) -> Relations:
    least = w.setting.A.spectrum.sigma_min
    return tuple(least * v.norm**2 <= w.A(v).norm ** 2 for v in vectors or [w.dx[k + 1]])


def _bound(M: Metric) -> Bounded:
    return maximum(*(member.extremes.norm for member in M.members))


def _is_a_metric(M: Metric, pairs: Iterable[tuple[Vectors, Vectors]]) -> Relations:
    """For each pair of v and Mv."""
    mu, relations = _bound(M), list[Relation]()
    for v, Mv in pairs:
        Mv = Mv.widened(mu.error * v.norm.upper)  # M is rounded too, and t·Id − rA*A may cancel
        relations += [Mv @ v >= 0, Mv.norm <= mu * v.norm]
    return tuple(relations)


_METRIC = r"\langle M_%s^k v, v \rangle \ge 0, \quad \|M_%s^k v\| \le \mu_%s\|v\|"


@fact("M1", "M1 is positive semidefinite, and at most μ1", _METRIC % (1, 1, 1))
def _(w: Window, c: Constants, k: Index, *vectors: Vectors) -> Relations:
    return _is_a_metric(w.setting.M1, ((v, w.M1(k, v)) for v in vectors or [w.dx[k + 1]]))


@fact("M2", "M2 is positive semidefinite, and at most μ2", _METRIC % (2, 2, 2))
def _(w: Window, c: Constants, k: Index, *vectors: Vectors) -> Relations:
    return _is_a_metric(w.setting.M2, ((v, w.M2(k, v)) for v in vectors or [w.dz[k + 1]]))


@fact(
    "weyl",
    "The least eigenvalue of a sum is at least the sum of the least; and M1 ⪰ 0",
    r"\lambda_{\min}(2M_1^k + rA^*A) \ge 2\lambda_{\min}(M_1^k) + r\lambda_{\min}(A^*A),"
    r" \quad \lambda_{\min}(M_1^k) \ge 0",
)
def _(w: Window, c: Constants, k: Index) -> Relations:
    s, relations = w.setting, list[Relation]()
    for M1 in s.M1.members:
        least, of_sum = M1.extremes.least, (M1 * 2 + s.gram * s.r).extremes.least
        relations += [least >= 0, 2 * least + c.r * s.A.spectrum.sigma_min <= of_sum]
    return tuple(relations)


# The assumptions


@fact("eq14", "(14)", r"r \ge 4T_0L > 0", hypotheses=(ASSUMPTION_1,))
def _(w: Window, c: Constants, k: Index) -> Relation:
    return penalty_condition(c)


def _coercive(w: Window, c: Constants, k: Index, assumption: int) -> Relation:
    dx, least = w.dx[k + 1], metric_condition(c, assumption).lhs
    return least * dx.norm**2 <= 2 * (w.M1dx[k + 1] @ dx) + c.r * w.Adx[k + 1].norm ** 2


_COERCIVE = r"2M_1^k + rA^*A \succeq (L + %s/r)\,\mathrm{Id}"


@fact("eq15", "(15)", _COERCIVE % "C_M", hypotheses=(ASSUMPTION_1,))
def _(w: Window, c: Constants, k: Index) -> Relation:
    return _coercive(w, c, k, 1)


@fact(
    "eq15.eigenvalue",
    "(15), on an eigenvector of A*A for its least eigenvalue",
    r"2\mu_1 + r\lambda_{\min}(A^*A) \ge L + C_M/r",
    hypotheses=(ASSUMPTION_1,),
)
def _(w: Window, c: Constants, k: Index) -> Relation:
    s = w.setting
    return metric_condition(c, 1).lhs <= 2 * _bound(s.M1) + c.r * s.A.spectrum.sigma_min


@fact("eq79", "(79)", _COERCIVE % "C_M'", hypotheses=(ASSUMPTION_2,))
def _(w: Window, c: Constants, k: Index) -> Relation:
    return _coercive(w, c, k, 2)


def _lojasiewicz(id: str, of: str, near_the_limit: Callable[[Run], Any]) -> None:
    @fact(
        id,
        f"(70), the Łojasiewicz inequality for the F of {of}",
        r"(F_{k+1} - F_*)^\theta \le C_L\|D^{k+1}\|",
        on_vectors=False,
        hypotheses=(LOJASIEWICZ,),
        any_method=False,
        given="(70) at that step",
    )
    def _(s: Run, c: Constants, k: Index) -> Relation:
        a = near_the_limit(s)
        return cast(Relation, power(a.E[k + 1], a.theta) <= a.D[k + 1] * a.C_L)


_lojasiewicz("eq70", "Section 3", section3)
_lojasiewicz("eq70.unrelaxed", "(47)", section2)


# Convexity. A note names the iterates i and j, and any vector v.


@fact(
    "g.convex",
    "A convex g lies above the plane that the z-step gives",
    r"g(z^i) + \langle q^i, z^j - z^i \rangle \le g(z^j)",
    cases=(CONVEX_G,),
)
def _(w: Window, c: Constants, k: Index, *pairs: tuple[Index, Index]) -> Relations:
    return tuple(w.g[i] + w.q[i] @ (w.z[j] - w.z[i]) <= w.g[j] for i, j in pairs)


@fact(
    "h.convex",
    "A convex h lies above its tangent or, if it is not smooth, the plane that the x-step gives",
    r"h(x^i) + \langle p^i, x^j - x^i \rangle \le h(x^j), \quad p^i \in \partial h(x^i)",
    cases=(CONVEX_H,),
)
def _(w: Window, c: Constants, k: Index, *pairs: tuple[Index, Index]) -> Relations:
    return tuple(w.h[i] + w.grad[i] @ (w.x[j] - w.x[i]) <= w.h[j] for i, j in pairs)


@fact(
    "h.cocoercive",
    "The gradient of a convex h is cocoercive",
    r"\langle \nabla h(x^i) - \nabla h(x^j), x^i - x^j + v \rangle \ge -\tfrac{L}{4}\|v\|^2",
    cases=(SMOOTH, CONVEX_H),
)
def _(w: Window, c: Constants, k: Index, *triples: tuple[Index, Index, Vectors]) -> Relations:
    L = w.setting.L.value
    return tuple(
        (w.grad[i] - w.grad[j]) @ (w.x[i] - w.x[j] + v) >= -L / 4 * (v @ v) for i, j, v in triples
    )


@fact(
    "h.curved",
    "A convex h curves away from its tangent, the more as its gradient changes",
    r"h(x^{k+1}) - \langle \nabla h(x^{k+1}), \Delta x^{k+1} \rangle"
    r" + \tfrac{1}{2L}\|\nabla h(x^{k+1}) - \nabla h(x^k)\|^2 \le h(x^k)",
    cases=(CONVEX_H,),
    any_method=False,
)
def _(w: Window, c: Constants, k: Index) -> Relation:
    tangent = w.h[k + 1] - w.grad[k + 1] @ w.dx[k + 1]
    return tangent + w.dgrad[k + 1].norm ** 2 / (2 * w.setting.L.value) <= w.h[k]


@fact(
    "M1.outweighs",
    "M1 is positive semidefinite, and for Algorithm 2 it outweighs the gradient step",
    r"M_1^k \succeq C_2\tfrac{L}{2}\,\mathrm{Id}",
    hypotheses=(CONVEX_CASE,),
    given="M1 ⪰ L/2 in the step before, for Algorithm 2",
)
def _(w: Window, c: Constants, k: Index, *vectors: Vectors) -> Relations:
    least = 0 if w.setting.algorithm == 1 else w.setting.L.value / 2
    return tuple(w.M1(k, v) @ v >= (v @ v) * least for v in vectors)


# These two state no relation. They narrow the setting: see `AnySetting` and `AnyRun`.

FACTS["splitting"] = Fact(
    "splitting",
    "M1 is the full splitting, so its eigenvalues follow from those of A*A",
    r"M_1^k = t\,\mathrm{Id} - rA^*A",
    statements=(),
    given="M1 = t·Id − rA*A",
)
FACTS["closed_form"] = Fact(
    "closed_form",
    "A is invertible, M1 = 0, and the certificate is the one in closed form",
    r"t(t \mp 1) > \frac{2\rho}{(1 - |1-\rho|)^2}, \quad t = r\lambda_{\min}(AA^*)/L",
    statements=(),
    given="the certificate in closed form",
)
