"""Theorem 6: the iterates stay in a ball whose radius the first step fixes.

Let H be the height of F₁ above inf g + inf h. Proposition 1(ii) and (14) give
(T0/r)‖∇h‖² ≤ (h − inf h)/2. So by (49), g is at most H above its infimum and h at most 2H, and with
(40), ‖y‖²/(2r) + (r/2)‖Ax − z + y/r‖² ≤ H. Coercivity then bounds one of x and z, and A the other.
"""

from theorems.claim import Relations, claim
from theorems.claims.section2_2_descent.lemma4_proof import link
from theorems.hypotheses import ASSUMPTION_1, B1, B1_OR_B2, B2
from theorems.notes import step
from theorems.numerics import Bounded, Index, Relation, Undefined, maximum
from theorems.parameters import Constants
from theorems.quantities import Run, stays_bounded
from theorems.verdicts import Finding, Verdict, jointly


def released(s: Run, c: Constants, k: Index) -> Bounded:
    """What (48) takes from F in the step to k."""
    return (s.dx2_M3[k] - c.C1 * s.dx[k] ** 2 + s.dz2_M2[k]) / 2


@link(
    48,
    "Theorem 6",
    "Lemma 4 in terms of F",
    r"F_{k+1} + \tfrac12\|\Delta x^{k+1}\|^2_{M_3^k - C_1\mathrm{Id}}"
    r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} \le F_k",
    follows_from=("lemma4",),
)
def eq48(s: Run, c: Constants, k: Index) -> Relation:
    return (s.F[k + 1] + released(s, c, k + 1) <= s.F[k]).about(s.Lr[k])


F_NEVER_RISES = step(
    lambda s, c, k: s.F[k] <= s.F[1],
    follows_from=("eq48 at k-1", "eq15 at k-1", "M2 at k-1"),
    first=1,
    by_induction=True,
)


@link(
    49,
    "Theorem 6",
    "The first value of F bounds the objective and the residuals for ever",
    r"h(x^{k+1}) + g(z^{k+1}) - \tfrac{T_0}{r}\|\nabla h(x^{k+1})\|^2"
    r" + \tfrac{r}{2}\|Ax^{k+1} - z^{k+1} + \tfrac1r y^{k+1}\|^2"
    r" + \tfrac{T_1}{2}\|A^*\Delta y^{k+1}\|^2"
    r" + \tfrac12\|\Delta x^{k+1}\|^2_{M_3^k - C_1\mathrm{Id}}"
    r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} + \tfrac{C_1}{4}\|\Delta x^{k+1}\|^2 \le F_1",
    follows_from=(F_NEVER_RISES, "eq48", "lemma5.ii"),
)
def eq49(s: Run, c: Constants, k: Index) -> Relation:
    completed = s.Lr[k + 1] + s.y[k + 1] ** 2 / (2 * c.r)  # h + g + (r/2)‖Ax − z + y/r‖²
    steps = c.T1 / 2 * s.Atdy[k + 1] ** 2 + released(s, c, k + 1) + c.C1 / 4 * s.dx[k + 1] ** 2
    return (completed - c.T0 / c.r * s.grad[k + 1] ** 2 + steps <= s.F[1]).about(s.Lr[k + 1])


def floor(s: Run) -> Bounded:
    """A lower bound on inf g + inf h, and so by (49) on F."""
    m, n = s.setting.A.shape
    return s.setting.g.floor(m) + s.setting.h.floor(n)


def height(s: Run) -> Bounded:
    """H."""
    H = s.F[1] - floor(s)
    return maximum(H, H * 0)


def _largest_gap(c: Constants, H: Bounded) -> Bounded:
    """A bound on ‖Ax − z‖."""
    return 2 * (H / c.r).sqrt() + c.setting.norm_offset


def _within(s: Run, k: Index, H: Bounded, x: Bounded, z: Bounded) -> Relations:
    return s.x[k] <= x, s.z[k] <= z, s.y[k] <= (2 * s.constants.r * H).sqrt()


_BALL = (
    r"\|x^{k+1}\| \le %s, \quad \|z^{k+1}\| \le %s, \quad \|y^{k+1}\| \le \sqrt{2rH},"
    r" \quad H = F_1 - \inf g - \inf h, \quad R = \sup\{\|v\| : %s\}"
)


@claim(
    "theorem6.b1",
    "Theorem 6, (B-I)",
    "For an invertible A, a level set of g gives a radius for the iterates",
    _BALL % (r"\frac{R + 2\sqrt{H/r}}{\sqrt{\lambda_{\min}}}", "R", r"g(v) \le \inf g + H"),
    needs=(ASSUMPTION_1, B1),
    first=1,
)
def theorem6_b1(s: Run, c: Constants, k: Index) -> Relations:
    if not B1.established(s.premises):
        raise Undefined("(B-I) needs an invertible A and a coercive g")
    H = height(s)
    z = s.setting.g.level_radius(H, s.setting.A.shape[0])
    return _within(s, k + 1, H, (z + _largest_gap(c, H)) / c.lambda_min.sqrt(), z)


@claim(
    "theorem6.b2",
    "Theorem 6, (B-II)",
    "A level set of h gives a radius for the iterates",
    _BALL % ("R", r"\|A\| R + 2\sqrt{H/r}", r"h(v) \le \inf h + 2H"),
    needs=(ASSUMPTION_1, B2),
    first=1,
)
def theorem6_b2(s: Run, c: Constants, k: Index) -> Relations:
    if not B2.established(s.premises):
        raise Undefined("(B-II) needs a coercive h")
    H = height(s)
    x = s.setting.h.level_radius(2 * H, s.setting.A.shape[1])
    return _within(s, k + 1, H, x, c.norm_A * x + _largest_gap(c, H))


@claim(
    "theorem6",
    "Theorem 6",
    "The iterates are bounded: (49) holds, and so does each radius that follows",
    r"\sup_k \|(x^k, z^k, y^k)\| < \infty",
    needs=(ASSUMPTION_1, B1_OR_B2),
    first=1,
).on_run
def theorem6(s: Run) -> Finding:
    bound = eq49.evaluate(s)
    balls = {"(B-I)": theorem6_b1.check(s), "(B-II)": theorem6_b2.check(s)}
    balls = {case: f for case, f in balls.items() if f.verdict is not Verdict.NOT_APPLICABLE}
    finding = jointly(bound, *balls.values())
    if finding.verdict is Verdict.HOLDS and not balls:
        return jointly(finding, stays_bounded(s)).noting("(49) holds, but no radius is known")
    cases = " and ".join(balls)
    return finding.of_a_limit(f"(49) holds, and the iterates stay within the radius of {cases}")
