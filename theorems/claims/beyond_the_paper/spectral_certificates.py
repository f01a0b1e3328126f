"""The inequalities of a spectral certificate, with V recomputed from the trace.

V = L_r + (P‖ξ‖² + (P0 − P)‖Πξ‖²)/L, where ξ = −∇h(x) − A*y and Π projects onto the kernel of A.
"""

from functools import partial

import numpy as np

from theorems.claim import claim, steps
from theorems.claims.section2_2_descent.theorem7_vanishing_steps import proved_by
from theorems.guarantees.spectral import SpectralCertificate
from theorems.hypotheses import B1_OR_B2, KL, Hypothesis
from theorems.numerics import FLOAT64, Bounded, Index, Relation, Undefined, Vectors
from theorems.parameters import Constants
from theorems.quantities import Run, Window, kkt_vanishes, measured, path_ends
from theorems.verdicts import Finding, judge

SPECTRAL = Hypothesis("a spectral certificate", lambda p: p.spectral is not None)
spectral_claim = partial(claim, needs=(SPECTRAL,), first=1)


def _certificate(span: Window | Run) -> SpectralCertificate:
    if span.premises.spectral is None:
        raise Undefined("no spectral certificate is in use")
    return span.premises.spectral


def _xi(w: Window, k: Index) -> Vectors:
    """Residuals in the x-step and the dual step enter the proof as errors of ξ."""
    _certificate(w)
    return (-(w.grad[k] + w.Aty[k])).widened(w.each(w.radii.force, k) + w.Atdy[k].error)


def _norm_on_kernel(w: Window, v: Vectors) -> Bounded:
    """‖Πv‖. For any u, the rest v − A*u lies within ‖A(v − A*u)‖/√λ_min of Πv."""
    arithmetic, rows = w.arithmetic, v.rows
    if w.premises.solve_gram is not None:
        image = w.setting.A.apply(rows)
        sizes = abs(image).max(axis=1, keepdims=True)
        sizes = np.where(sizes > 0, sizes, arithmetic.number(1))  # float64 must hold each row
        guess = w.premises.solve_gram(np.nan_to_num(FLOAT64.array(image / sizes)))
        u = arithmetic.array(np.nan_to_num(guess)) * sizes
        v = v - w.At(Vectors(u, 0 * v.error, arithmetic.norm(u), arithmetic))
    # Π does not magnify the error of v, so only the rows as they stand go through A.
    as_it_stands = Vectors(v.rows, 0 * v.error, v.length.upper, arithmetic)
    return v.norm.widened((w.A(as_it_stands).norm / w.constants.lambda_min.sqrt()).upper)


@measured(first=1)
def xi(w: Window, k: Index) -> Bounded:
    return _xi(w, k).norm


@measured(first=1)
def V(w: Window, k: Index) -> Bounded:
    c, residual = _certificate(w), _xi(w, k)
    excess = residual.norm**2 * c.on_range
    if c.on_kernel != c.on_range:
        excess = excess + _norm_on_kernel(w, residual) ** 2 * (c.on_kernel - c.on_range)
    return w.Lr[k] + excess / c.parameters.L


@measured(first=1)
def _telescoping(w: Window, k: Index) -> Bounded:
    """(‖yᵏ‖² − ‖yᵏ⁻¹‖²)/(2ρr), as a product so that nothing cancels."""
    _certificate(w)
    return w.dy[k] @ (w.y[k] + w.y[k - 1]) / (2 * w.constants.rho_r)


@spectral_claim(
    "spectral.descent",
    "A spectral certificate, in place of Theorem 7(i)",
    "V = L_r + a weighted square of ∇h(x) + A*y falls by a multiple of the squared step",
    r"V_{k+1} + \varepsilon (L\|\Delta x^{k+1}\|^2 + r\|Ax^{k+1} - z^{k+1}\|^2)"
    r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} \le V_k",
    proved_in="Steps 1 to 4 of docs/splitting.md reduce it to a few small matrices. They are "
    "checked exactly for each certificate, and cover the whole interval of eigenvalues.",
)
def descent(s: Run, c: Constants, k: Index) -> Relation:
    certificate, v = _certificate(s), V.of(s)
    squares = s.dx[k + 1] ** 2 * certificate.parameters.L + c.r * s.gap[k + 1] ** 2
    return (v[k + 1] + squares * certificate.epsilon + s.dz2_M2[k + 1] / 2 <= v[k]).about(s.Lr[k])


@spectral_claim(
    "spectral.bound",
    "A spectral certificate, in place of (49)",
    "V exceeds g + h up to a term that telescopes, so V is bounded below",
    r"g(z^k) + h(x^k) + \tfrac{1}{2\rho r}(\|y^k\|^2 - \|y^{k-1}\|^2) \le V_k",
    proved_in="Step 5 of docs/splitting.md, from the dual step alone.",
)
def bound(s: Run, c: Constants, k: Index) -> Relation:
    return (s.objective[k] + _telescoping.of(s)[k] <= V.of(s)[k]).about(s.Lr[k])


@spectral_claim(
    "spectral.residual",
    "A spectral certificate, in place of Lemma 9",
    "The step bounds ξ = −∇h(x) − A*y, and with Lemma 8 a subgradient of V",
    r"\|\xi^{k+1}\| \le |1 - \rho|\,r\|A\|\,\|Ax^{k+1} - z^{k+1}\|"
    r" + (\mu_1 + C_2 L)\|\Delta x^{k+1}\|",
    proved_in="Steps 1 and 6 of docs/splitting.md, from the x-step and the dual step.",
)
def residual(s: Run, c: Constants, k: Index) -> Relation:
    of_gap = abs(1 - c.rho) * c.r * c.norm_A * s.gap[k + 1]
    return xi.of(s)[k + 1] <= of_gap + (c.mu1 + c.C2 * c.L) * s.dx[k + 1]


@spectral_claim(
    "spectral.bounded",
    "A spectral certificate, in place of Theorem 6",
    "The first value of V confines g(z) and h(x), so the iterates are bounded",
    r"g(z^k) + h(x^k) - \|Ax^k - z^k\|\,(\|\nabla h(x^k)\| + \|\xi^k\|)/\sqrt{\lambda_{\min}}"
    r" \le V_1",
    proved_in="Step 7 of docs/splitting.md, from the descent.",
).on_run
def bounded(s: Run) -> Finding:
    v, k = V.of(s), steps(s, 1) + 1
    largest_y = (s.grad[k] + xi.of(s)[k]) / s.constants.lambda_min.sqrt()
    height = s.objective[k] - s.gap[k] * largest_y
    return judge([height.widened(v[k].error) <= v[1]], k)


@spectral_claim(
    "spectral.convergence",
    "A spectral certificate, in place of Theorem 14",
    "The path has a finite length, and ends at a KKT point",
    r"\sum_k (\|\Delta x^k\| + \|\Delta z^k\| + \|\Delta y^k\|) < \infty",
    needs=(SPECTRAL, B1_OR_B2, KL),
    proved_in="Step 8 of docs/splitting.md, as in Theorem 14.",
).on_run
def convergence(s: Run) -> Finding:
    return proved_by(descent.evaluate(s), s, path_ends, kkt_vanishes)
