"""Lemmas 8 and 9: subgradients of L_r and of F, which the steps bound."""

from theorems.claim import Relations, claim
from theorems.claims.section2_1_algorithms.algorithm_steps import step_x
from theorems.claims.section2_2_descent.lemma4_proof import link
from theorems.hypotheses import ALGORITHM_1, ALGORITHM_2, ASSUMPTION_1
from theorems.numerics import Bounded, Index, Relation, Vectors, joint_norm, quantity
from theorems.parameters import Constants
from theorems.quantities import Run, Window, measured


@quantity(first=1)
def d_x(w: Window, k: Index) -> Vectors:
    """(53a)."""
    return w.dgrad[k] * w.constants.C2 + w.Atdy[k] - w.M1dx[k]


@quantity(first=1)
def d_z(w: Window, k: Index) -> Vectors:
    """(53b)."""
    return -(w.dy[k] + w.Adx[k] * w.constants.r + w.M2dz[k])


@quantity(first=1)
def d_y(w: Window, k: Index) -> Vectors:
    """(53c)."""
    return w.dy[k] / w.constants.rho_r


def d(w: Window, k: Index) -> tuple[Vectors, ...]:
    return d_x.of(w)[k], d_z.of(w)[k], d_y.of(w)[k]


def D(w: Window, k: Index, C1: Bounded, T1: Bounded) -> tuple[Vectors, ...]:
    """(59), for the F_r that has these two weights."""
    x, z, y = d(w, k)
    pull_x, pull_y = w.dx[k] * C1, w.AAtdy[k] * (2 * T1)
    return x + pull_x, z, y + pull_y, -pull_x, -pull_y


@measured(first=1)
def norm_d(w: Window, k: Index) -> Bounded:
    return joint_norm(*d(w, k))


@measured(first=1)
def norm_D(w: Window, k: Index) -> Bounded:
    return joint_norm(*D(w, k, w.constants.C1, w.constants.T1))


@measured(first=1)
def norm_D3(w: Window, k: Index) -> Bounded:
    """For the F of Section 3."""
    return joint_norm(*D(w, k, 2 * w.constants.C1, 2 * w.constants.T1))


def in_subdifferential_of_Lr(
    w: Window, k: Index, x: Vectors, z: Vectors, y: Vectors
) -> tuple[Relation, ...]:
    """(55a) to (55c)."""
    r = w.constants.r
    return (
        w.is_subgradient(k, z + w.y[k] + w.gap[k] * r),
        x.equals(w.grad[k] + w.Aty[k] + w.Atgap[k] * r),
        y.equals(w.gap[k]),
    )


link(
    {56: (ALGORITHM_1,), 57: (ALGORITHM_2,)},
    "Lemma 8",
    "The optimality condition of the x-step, rearranged",
    r"-\nabla h(x^{$at}) - A^*y^k + M_1^k(x^k - x^{k+1}) = rA^*(Ax^{k+1} - z^{k+1})",
    first=0,
).restates(step_x)


@claim(
    "lemma8.membership",
    "Lemma 8, (52)",
    "d is a subgradient of the augmented Lagrangian",
    r"d^{k+1} \in \partial L_r(x^{k+1}, z^{k+1}, y^{k+1})",
    needs=(ASSUMPTION_1,),
    follows_from=("step.z", "eq56", "step.y"),
).on_vectors
def lemma8_membership(w: Window, c: Constants, k: Index) -> Relations:
    return in_subdifferential_of_Lr(w, k + 1, *d(w, k + 1))


@claim(
    "lemma8.bound",
    "Lemma 8, (54)",
    "d is bounded by the step",
    r"\|d^{k+1}\| \le C_5\|\Delta x^{k+1}\| + C_6\|\Delta z^{k+1}\| + C_7\|\Delta y^{k+1}\|",
    needs=(ASSUMPTION_1,),
    follows_from=("triangle", "lipschitz", "norm_A", "M1", "M2"),
)
def lemma8_bound(s: Run, c: Constants, k: Index) -> Relation:
    return norm_d.of(s)[k + 1] <= c.C5 * s.dx[k + 1] + c.C6 * s.dz[k + 1] + c.C7 * s.dy[k + 1]


@claim(
    "lemma9.membership",
    "Lemma 9, (58)",
    "D is a subgradient of the regularised augmented Lagrangian",
    r"D^{k+1} \in \partial F_r(x^{k+1}, z^{k+1}, y^{k+1}, x^k, y^k)",
    needs=(ASSUMPTION_1,),
    follows_from=("lemma8.membership",),
).on_vectors
def lemma9_membership(w: Window, c: Constants, k: Index) -> Relations:
    x, z, y, x_old, y_old = D(w, k + 1, c.C1, c.T1)
    # F_r − L_r depends on x − x′ and y − y′ alone, so its gradients in each pair cancel: (61).
    return (
        *in_subdifferential_of_Lr(w, k + 1, x + x_old, z, y + y_old),
        x_old.equals(w.dx[k + 1] * -c.C1),
        y_old.equals(w.AAtdy[k + 1] * (-2 * c.T1)),
    )


@claim(
    "lemma9.bound",
    "Lemma 9, (60)",
    "D is bounded by the step",
    r"\|D^{k+1}\| \le C_8\|\Delta x^{k+1}\| + C_9\|\Delta z^{k+1}\| + C_{10}\|\Delta y^{k+1}\|",
    needs=(ASSUMPTION_1,),
    follows_from=("triangle", "lipschitz", "norm_A", "M1", "M2"),
)
def lemma9_bound(s: Run, c: Constants, k: Index) -> Relation:
    return norm_D.of(s)[k + 1] <= c.C8 * s.dx[k + 1] + c.C9 * s.dz[k + 1] + c.C10 * s.dy[k + 1]
