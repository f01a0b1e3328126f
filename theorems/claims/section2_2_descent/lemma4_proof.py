"""The numbered steps in the proof of Lemma 4, in its order: the first to fail is the broken link.

The proof runs four times: for both algorithms, and for ρ on either side of 1. A formula is written
once, and takes the number of each of its twins.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from string import Template

from theorems.claim import Claim, Relations, claim
from theorems.claims.section2_1_algorithms.algorithm_steps import step_x
from theorems.hypotheses import (
    ALGORITHM_1,
    ALGORITHM_2,
    ASSUMPTION_1,
    RHO_ABOVE_1,
    RHO_UP_TO_1,
    Case,
    Hypothesis,
)
from theorems.notes import Note
from theorems.numerics import Bounded, Index, Relation
from theorems.parameters import Constants
from theorems.quantities import Measurement, Run, Window, measured

# How each case spells the symbols in which twins differ.
_SYMBOLS = {
    ALGORITHM_1: {"at": "k+1", "new": r"(L + \mu_1)", "old": r"\mu_1"},
    ALGORITHM_2: {"at": "k", "new": r"\mu_1", "old": r"(L + \mu_1)"},
    RHO_UP_TO_1: {"damping": r"\rho", "excess": r"(1-\rho)", "weight": r"\rho"},
    RHO_ABOVE_1: {
        "damping": r"(2-\rho)",
        "excess": r"(\rho-1)",
        "weight": r"\tfrac{\rho^2}{2-\rho}",
    },
}


@dataclass(frozen=True)
class link:
    """As `claim`, for an equation in a proof: its number, or each twin's number and cases."""

    numbers: int | dict[int, tuple[Case, ...]]
    proof: str
    title: str
    formula: str
    needs: tuple[Hypothesis, ...] = (ASSUMPTION_1,)
    first: int = 1
    follows_from: Note | None = None

    def __call__(self, formula: Callable[[Run, Constants, Index], Relations]) -> Claim:
        first, *_ = (twin(formula) for twin in self._twins())
        return first

    def restates(self, other: Claim) -> None:
        for twin in self._twins():
            replace(twin, states=other.statements, follows_from=(other.id,)).on_run(other.evaluate)

    def _twins(self) -> Iterator[claim]:
        numbers = {self.numbers: ()} if isinstance(self.numbers, int) else self.numbers
        ids = tuple(f"eq{n}" for n in numbers)
        for n, cases in numbers.items():
            symbols = {name: text for case in cases for name, text in _SYMBOLS[case].items()}
            about = f"eq{n}", f"Proof of {self.proof}, ({n})", self.title
            formula = Template(self.formula).substitute(symbols)
            twin = claim(*about, formula, self.needs, self.first, minor=True, cases=cases)
            yield replace(twin, follows_from=self.follows_from, twins=ids)


@measured(first=1)
def q_dz(w: Window, k: Index) -> Bounded:
    """⟨qᵏ, zᵏ − zᵏ⁻¹⟩."""
    return w.q[k] @ w.dz[k]


@measured(first=1)
def dual_work(w: Window, k: Index) -> Bounded:
    """⟨yᵏ⁻¹ + r(Axᵏ − zᵏ), A(xᵏ − xᵏ⁻¹)⟩, and what the residual of (19) adds to it."""
    work = w.y[k - 1] @ w.Adx[k] + w.constants.r * (w.gap[k] @ w.Adx[k])
    return work.widened(w.each(w.radii.force, k) * w.dx[k].norm.upper)


@measured(first=2)
def du(w: Window, k: Index) -> Bounded:
    """‖uᵏ − uᵏ⁻¹‖, which stands in (22) and so shares the residuals of (19)."""
    residuals = w.each(w.radii.force, k) + w.each(w.radii.force, k - 1)
    return (w.u[k] - w.u[k - 1]).norm.widened(residuals)


@link(
    18,
    "Lemma 4",
    "The new z is no worse than the old one",
    r"L_r(x^k, z^{k+1}, y^k) - h(x^k) + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k}"
    r" \le L_r(x^k, z^k, y^k) - h(x^k)",
    follows_from=("step.z",),
)
def eq18(s: Run, c: Constants, k: Index) -> Relation:
    old = s.Lr[k] - s.h[k]
    # Expand the square around the new z, where q is the slope of the smooth terms.
    fall = q_dz.of(s)[k + 1] + (c.r * s.dz[k + 1] ** 2 + s.dz2_M2[k + 1]) / 2
    return (old + (s.g[k + 1] - s.g[k] - fall) <= old).about(old)


link(
    {19: (ALGORITHM_1,), 29: (ALGORITHM_2,)},
    "Lemma 4",
    "The optimality condition of the x-step",
    r"\nabla h(x^{$at}) = -A^*y^k - rA^*(Ax^{k+1} - z^{k+1}) + M_1^k(x^k - x^{k+1})",
    first=0,
).restates(step_x)


@link(
    {20: (ALGORITHM_1,), 30: (ALGORITHM_2,)},
    "Lemma 4",
    "Proposition 1(i), with the gradient that the x-step gives",
    r"h(x^{k+1}) \le h(x^k) - \langle y^k + r(Ax^{k+1} - z^{k+1}), A\Delta x^{k+1}\rangle"
    r" - \|\Delta x^{k+1}\|^2_{M_1^k} + \tfrac{L}{2}\|\Delta x^{k+1}\|^2",
    follows_from=("proposition1.i", "eq19"),
)
def eq20(s: Run, c: Constants, k: Index) -> Relation:
    rhs = s.h[k] - dual_work.of(s)[k + 1] - s.dx2_M1[k + 1] + c.L / 2 * s.dx[k + 1] ** 2
    return (s.h[k + 1] <= rhs).about(s.h[k])


@link(
    17,
    "Lemma 4",
    "The augmented Lagrangian falls, except for the dual step",
    r"L_r^{k+1} + \tfrac12\|\Delta x^{k+1}\|^2_{2M_1^k + rA^*A - L\,\mathrm{Id}}"
    r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} \le L_r^k + \tfrac{1}{\rho r}\|\Delta y^{k+1}\|^2",
    follows_from=("step.y", "eq18", "eq20"),
)
def eq17(s: Run, c: Constants, k: Index) -> Relation:
    dx2 = 2 * s.dx2_M1[k + 1] + c.r * s.Adx[k + 1] ** 2 - c.L * s.dx[k + 1] ** 2
    lhs = s.Lr[k + 1] + (dx2 + s.dz2_M2[k + 1]) / 2
    return (lhs <= s.Lr[k] + s.dy[k + 1] ** 2 / c.rho_r).about(s.Lr[k])


def _average(w: Window, k: Index) -> Relation:
    rho = w.constants.rho
    u = w.u[k + 1].widened(w.each(w.radii.force, k + 1))
    return w.Aty[k + 1].equals(u * rho + w.Aty[k] * (1 - rho))


_averages = Measurement(_average, first=0, ahead=1)


@link(
    {22: (ALGORITHM_1,), 32: (ALGORITHM_2,)},
    "Lemma 4",
    "A*y is a running average of u",
    r"A^*y^{k+1} = \rho u^{k+1} + (1-\rho)A^*y^k,"
    r"\quad u^{k+1} = -\nabla h(x^{$at}) - M_1^k\Delta x^{k+1}",
    first=0,
    follows_from=("eq19", "step.y"),
)
def eq22(s: Run, c: Constants, k: Index) -> Relation:
    return _averages.of(s)[k]


def _four(*numbers: int) -> dict[int, tuple[Case, ...]]:
    cases = [(a, rho) for a in (ALGORITHM_1, ALGORITHM_2) for rho in (RHO_UP_TO_1, RHO_ABOVE_1)]
    return dict(zip(numbers, cases, strict=True))


@link(
    _four(23, 27, 33, 37),
    "Lemma 4",
    "The squared step of y is bounded by that of u, up to a term that telescopes",
    r"\lambda_{\min}$damping\|\Delta y^{k+1}\|^2 \le $damping\|A^*\Delta y^{k+1}\|^2"
    r" \le $weight\|\Delta u^{k+1}\|^2 + $excess(\|A^*\Delta y^k\|^2 - \|A^*\Delta y^{k+1}\|^2)",
    follows_from=("eq22", "eq22 at k-1", "triangle", "surjective"),
)
def eq23(s: Run, c: Constants, k: Index) -> Relations:
    new, old = s.Atdy[k + 1] ** 2, s.Atdy[k] ** 2
    middle = c.damping * new
    return (
        middle <= c.rho**2 / c.damping * du.of(s)[k + 1] ** 2 + abs(1 - c.rho) * (old - new),
        c.lambda_min * c.damping * s.dy[k + 1] ** 2 <= middle,
    )


@link(
    {24: (ALGORITHM_1,), 34: (ALGORITHM_2,)},
    "Lemma 4",
    "The step of u is bounded by two steps of x",
    r"\|\Delta u^{k+1}\| \le $new\|\Delta x^{k+1}\| + $old\|\Delta x^k\|",
    follows_from=("triangle", "lipschitz", "lipschitz at k-1", "M1", "M1 at k-1"),
)
def eq24(s: Run, c: Constants, k: Index) -> Relation:
    return du.of(s)[k + 1] <= c.new_step_weight * s.dx[k + 1] + c.old_step_weight * s.dx[k]


@link(
    {25: (ALGORITHM_1,), 35: (ALGORITHM_2,)},
    "Lemma 4",
    "The squared step of u is bounded by two squared steps of x",
    r"\|\Delta u^{k+1}\|^2 \le 2$new^2\|\Delta x^{k+1}\|^2 + 2$old^2\|\Delta x^k\|^2",
    follows_from=("eq24",),
)
def eq25(s: Run, c: Constants, k: Index) -> Relation:
    new, old = c.new_step_weight, c.old_step_weight
    return du.of(s)[k + 1] ** 2 <= 2 * new**2 * s.dx[k + 1] ** 2 + 2 * old**2 * s.dx[k] ** 2


def dual_bound(s: Run, c: Constants, k: Index, new: Bounded, old: Bounded, T: Bounded) -> Relation:
    """(26) and (82), which differ in how they write these three weights."""
    return s.dy[k + 1] ** 2 / c.rho_r <= (
        new * s.dx[k + 1] ** 2 + old * s.dx[k] ** 2 + T * (s.Atdy[k] ** 2 - s.Atdy[k + 1] ** 2)
    )


@link(
    _four(26, 28, 36, 38),
    "Lemma 4",
    "The dual step in (17) is bounded by two steps of x, up to a term that telescopes",
    r"\tfrac{1}{\rho r}\|\Delta y^{k+1}\|^2 \le \tfrac{2\rho}{\lambda_{\min}$damping^2 r}"
    r"($new^2\|\Delta x^{k+1}\|^2 + $old^2\|\Delta x^k\|^2)"
    r" + \tfrac{$excess}{\lambda_{\min}$damping\rho r}"
    r"(\|A^*\Delta y^k\|^2 - \|A^*\Delta y^{k+1}\|^2)",
    follows_from=("eq23", "eq25"),
)
def eq26(s: Run, c: Constants, k: Index) -> Relation:
    weight = 2 * c.rho / (c.lambda_min * c.damping**2 * c.r)
    T = abs(1 - c.rho) / (c.lambda_min * c.damping * c.rho_r)
    return dual_bound(s, c, k, weight * c.new_step_weight**2, weight * c.old_step_weight**2, T)
