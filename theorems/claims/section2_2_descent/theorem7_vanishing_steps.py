"""Theorem 7: F falls at every step and converges, and the steps vanish."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from theorems.claim import claim, steps
from theorems.claims.section2_2_descent.theorem6_boundedness import floor
from theorems.hypotheses import ASSUMPTION_1, BOUNDED, CLASSICAL
from theorems.numerics import Index, Relation, Undefined, once
from theorems.parameters import Constants
from theorems.quantities import Run, limit_value, steps_vanish, vanishing, whole
from theorems.verdicts import Finding, Verdict, jointly, judge

_EQ50 = r"F_{k+1} + %s\|\Delta x^{k+1}\|^2 + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} \le F_k"


def _eq50(s: Run, c: Constants, k: Index) -> Relation:
    lhs = s.F[k + 1] + c.gain * s.dx[k + 1] ** 2 + s.dz2_M2[k + 1] / 2
    return (lhs <= s.F[k]).about(s.Lr[k])


# Theorem 7 assumes bounded iterates, but only for its parts (ii) and (iii).
@claim(
    "theorem7.i",
    "Theorem 7(i), (50)",
    "F falls by a multiple of the squared step",
    _EQ50 % r"\tfrac{C_1}{4}",
    needs=(ASSUMPTION_1,),
    first=1,
    follows_from=("eq48", "eq15"),
)
def theorem7_i(s: Run, c: Constants, k: Index) -> Relation:
    return _eq50(s, c, k)


@claim(
    "theorem7.i.classical",
    "Theorem 7(i), (50)",
    "For classical ADMM, whose C1 is 0, with L in place of C1/4",
    _EQ50 % "L",
    needs=(ASSUMPTION_1,),
    first=1,
    cases=(CLASSICAL,),
    follows_from=("eq48", "eq14", "eq15.eigenvalue", "injective", "M1"),
)
def theorem7_i_classical(s: Run, c: Constants, k: Index) -> Relation:
    return _eq50(s, c.repaired, k)


in_the_limit = partial(claim, needs=(ASSUMPTION_1, BOUNDED), first=1)


def repair(s: Run) -> str | None:
    """For a statement that stands where C1 = 0, though its proof needs mending there."""
    return "as C1 = 0, it uses the repaired descent" if s.constants.classical else None


def proved_by(inequalities: Finding, s: Run, *tendencies: Callable[[Run], Finding]) -> Finding:
    """An inequality can refute a proof, even on a trace too short to show a tendency."""
    if inequalities.verdict is Verdict.VIOLATED:
        return inequalities
    return jointly(inequalities, *(tendency(s) for tendency in tendencies))


@in_the_limit(
    "theorem7.ii",
    "Theorem 7(ii), (51)",
    "F is bounded below and the squared steps have bounded sums, so the steps vanish",
    r"\tfrac{C_1}{4}\sum_{j=1}^k \|\Delta x^{j+1}\|^2 \le F_1 - F_{k+1},"
    r" \quad \tfrac{1}{\rho r}\sum_{j=1}^k \|\Delta y^{j+1}\|^2"
    r" \le \sum_{j=1}^k (\tfrac{C_0 - L}{2}\|\Delta x^{j+1}\|^2 + \tfrac{C_1}{2}\|\Delta x^j\|^2)"
    r" + T_1\|A^*\Delta y^1\|^2, \quad \inf g + \inf h \le F_{k+1},"
    r" \quad (\Delta x^k, \Delta z^k, \Delta y^k) \to 0",
).on_run
def theorem7_ii(s: Run) -> Finding:
    c, k = s.constants.repaired, steps(s, 1)
    dx2, dx2_old, dy2 = ((step**2).cumsum() for step in (s.dx[k + 1], s.dx[k], s.dy[k + 1]))
    relations = [
        c.gain * dx2 <= s.F[1] - s.F[k + 1],
        dy2 / c.rho_r <= (c.C0 - c.L) / 2 * dx2 + c.C1 / 2 * dx2_old + c.T1 * s.Atdy[1] ** 2,
    ]
    with suppress(Undefined):
        relations.append(floor(s) <= s.F[k + 1])
    return proved_by(judge(relations, k), s, steps_vanish).noting(repair(s))


@once
def _values_meet(s: Run) -> Finding:
    k = whole(s)
    spread = abs(s.F[k] - s.Lr[k]) + abs(s.Lr[k] - s.objective[k])
    return vanishing("the spread of F, L_r and g + h", spread)


@once
def _values_settle(s: Run) -> Finding:
    """On the value at the limit if that is known, and otherwise on one value."""
    k = whole(s)
    if s.premises.limit is not None:
        return vanishing("the distance of L_r from F_*", abs(s.Lr[k] - limit_value(s)))
    return vanishing("the change of L_r", abs(s.Lr[steps(s, 1) + 1] - s.Lr[steps(s, 1)]))


@in_the_limit(
    "theorem7.iii",
    "Theorem 7(iii)",
    "F, the augmented Lagrangian and the objective have one limit",
    r"\lim F_k = \lim L_r^k = \lim (g(z^k) + h(x^k)) = F_*",
).on_run
def theorem7_iii(s: Run) -> Finding:
    return jointly(_values_meet(s), _values_settle(s))
