"""The two inequalities of a certificate, with V recomputed from the trace."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from theorems.claim import Claim, claim
from theorems.guarantees.certificate import HISTORIES, Certificate, Matrix, curvature, state
from theorems.hypotheses import Hypothesis
from theorems.notes import Statement, applied
from theorems.numerics import Bounded, Index, Relation, TooShort, Undefined, Vectors
from theorems.parameters import Constants
from theorems.quantities import Measurement, Run, Window, measured
from theorems.verdicts import Finding, judge

CERTIFIED = Hypothesis("a certificate", lambda p: p.certificate is not None)


def _certificate(span: Window | Run) -> Certificate:
    if span.premises.certificate is None:
        raise Undefined("no certificate is in use")
    return span.premises.certificate


def _quadratic(form: Matrix, vectors: list[Vectors]) -> Bounded:
    terms = [
        (a @ b) * (form[i][j] * (1 if i == j else 2))
        for i, a in enumerate(vectors)
        for j, b in enumerate(vectors[: i + 1])
    ]
    return sum(terms[1:], terms[0])


def step(w: Window, k: Index) -> tuple[list[Vectors], Bounded]:
    """d, e and, if M1 may vary, v; and the slack s. All as in `theorems.guarantees.certificate`."""
    p, number = _certificate(w).parameters, partial(Bounded.of, arithmetic=w.arithmetic)
    d, e = w.dx[k], w.dgrad[k] / number(p.L)
    s = curvature(d @ e, d @ d, e @ e, p.convex) - (w.h[k] - w.h[k - 1] - w.grad[k - 1] @ d) / p.L
    if "v" not in p.letters:
        return [d, e], s
    return [d, e, (w.M1dx[k] - d * number(p.alpha)) / number(p.mu1 - p.alpha)], s


def _V(history: int, w: Window, k: Index) -> Bounded:
    c = _certificate(w)
    if c.history != history:
        raise Undefined("the certificate has another history")
    p, L = c.parameters, Bounded.of(c.parameters.L, w.arithmetic)
    vectors, slacks = zip(*(step(w, k - back) for back in reversed(range(history))), strict=True)
    form = _quadratic(c.form, state(w.Atdy[k - history + 1] / L, vectors))
    excess = sum((s * weight for s, weight in zip(slacks, c.slacks, strict=True)), form)
    # Residuals in the steps enter the proof through fact 1, and so through this term of fact 2.
    inexact = (w.Atdy[k].norm ** 2 / (p.lambda_min * p.rho * p.r)).error
    return (w.Lr[k] + L * excess).widened(inexact)


LYAPUNOV = {history: Measurement(partial(_V, history), history) for history in HISTORIES}


@measured(first=1)
def _floor(w: Window, k: Index) -> Bounded:
    """At least inf g + inf h, which no trace shows."""
    c = _certificate(w)
    p = c.parameters
    # Residuals in the steps enter through fact 5: in A*y, and in Δy = ρr(Ax − z).
    Aty = w.Aty[k].widened(w.each(w.radii.force, k) + (w.Atdy[k] / w.constants.rho).error)
    inexact = _quadratic(c.dual, [Aty, w.Atdy[k]]) / p.L + w.y[k] @ w.dy[k] / (p.rho * p.r)
    return (w.g[k] + w.h[k] - w.grad[k].norm ** 2 / (2 * p.L)).widened(inexact.error)


def _from_history_on(
    stated: claim,
) -> Callable[[Callable[[Run, Certificate, Index], Relation]], Claim]:
    """V_k begins where its history does, which only the certificate knows."""

    def register(formula: Callable[[Run, Certificate, Index], Relation]) -> Claim:
        def evaluate(run: Run) -> Finding:
            c = _certificate(run)
            k = Index(c.history, run.index.last - 1)
            if not k:
                raise TooShort(f"it needs at least {c.history + 1} steps")
            return judge([formula(run, c, k).about(run.Lr[k])], k)

        statement = Statement(lambda s, c, k: formula(s, _certificate(s), k), stated.first)
        return replace(stated, states=(statement,)).on_run(evaluate)

    return register


def _used_gradient(w: Window, k: Index) -> Vectors:
    """The v for which −A*v is the gradient that the step to k used, if M1 = 0."""
    return w.y[k] + w.dy[k] * ((1 - w.constants.rho) / w.constants.rho)


def _youngs(w: Window, c: Constants, k: Index) -> list[Vectors]:
    """For Algorithm 2, whose step used ∇h less its step e: this square splits the two."""
    p, weight = _certificate(w).parameters, _certificate(w).form[1][1]
    t = Bounded.of(p.r * p.lambda_min / p.L, w.arithmetic)
    return [w.grad[k] + w.dgrad[k] * (2 * t * weight - 1)]


# The proofs in docs/guarantees.md, for the closed form. Any other certificate brings its own.
_UPDATES_BEFORE = ("closed_form", "step.x at k-1", "step.y at k-1")
_DESCENT = (
    *_UPDATES_BEFORE,
    *("step.x", "step.y", "step.z", "proposition1.i", "h.curved", "injective", "surjective"),
    *("lipschitz", "lipschitz at k-1"),
    applied("square", lambda w, c, k: [w.Atdy[k + 1] - w.Atdy[k], w.Atdy[k + 1] + w.Atdy[k]]),
)
BELOW = (
    *_UPDATES_BEFORE,
    "lipschitz at k-1",
    applied("surjective", lambda w, c, k: [w.dy[k], _used_gradient(w, k)]),
    applied("square", lambda w, c, k: [_used_gradient(w, k) + w.dy[k] / c.rho, w.grad[k]]),
    applied("square", _youngs),
)


@_from_history_on(
    claim(
        "certificate.descent",
        "A certificate, in place of Theorem 7(i)",
        "The certificate's V falls by a multiple of the squared step",
        r"V_{k+1} + \varepsilon (L\|\Delta x^{k+1}\|^2 + \|A^*\Delta y^{k+1}\|^2/L)"
        r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} \le V_k",
        needs=(CERTIFIED,),
        first=1,
        follows_from=_DESCENT,
    )
)
def descent(s: Run, c: Certificate, k: Index) -> Relation:
    V, L = LYAPUNOV[c.history].of(s), c.parameters.L
    squares = s.dx[k + 1] ** 2 * L + s.Atdy[k + 1] ** 2 / L
    return V[k + 1] + squares * c.epsilon + s.dz2_M2[k + 1] / 2 <= V[k]


@_from_history_on(
    claim(
        "certificate.bound",
        "A certificate, in place of (49)",
        "The certificate's V is bounded below",
        r"\inf g + \inf h \le g(z^k) + h(x^k) - \tfrac{1}{2L}\|\nabla h(x^k)\|^2 \le V_k",
        needs=(CERTIFIED,),
        first=1,
        follows_from=BELOW,
    )
)
def bound(s: Run, c: Certificate, k: Index) -> Relation:
    return _floor.of(s)[k] <= LYAPUNOV[c.history].of(s)[k]
