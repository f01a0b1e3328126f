"""One step of the exact iteration, with the prox held to one piece.

A primed name is the new iterate. Each update is an equation: an affine expression in the old and
the new iterate, plus a nonlinear term where h or the piece is curved, equals zero.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from theorems.guarantees.runs.balls import (
    Gap,
    Matrix,
    balls,
    entries,
    is_diagonal,
    kernel,
    least_eigenvalue,
)
from theorems.guarantees.runs.enclosures import Enclosure
from theorems.guarantees.runs.losses import Loss
from theorems.guarantees.runs.maps import (
    SMALL,
    Columns,
    Map,
    Scalar,
    Stored,
    diagonal_map,
    selection,
)
from theorems.guarantees.runs.prox import Penalty, Prox
from theorems.numerics import Array

# Of x, z, y and the primed names. Those of a point also have "1"; those of directions do not.
Values: TypeAlias = dict[str, Columns]


class ManyMinimisers(Gap):
    """The x-step is not seen to be strongly convex."""


@dataclass(frozen=True)
class Affine:
    """Σ matrix·name. The name "1" carries the constant."""

    terms: Mapping[str, Map]
    size: int

    @classmethod
    def of(cls, name: str, M: Map) -> Affine:
        return cls({name: M}, M.shape[0])

    def __add__(self, other: Affine) -> Affine:
        both = {
            name: M + other.terms[name] for name, M in self.terms.items() if name in other.terms
        }
        return Affine({**self.terms, **other.terms, **both}, self.size)

    def __sub__(self, other: Affine) -> Affine:
        return self + other.times(-1)

    def times(self, factor: Any) -> Affine:
        """From the left, by a number or a matrix."""
        left = factor if isinstance(factor, Map) else Scalar(factor, self.size)
        return Affine({name: left @ M for name, M in self.terms.items()}, left.shape[0])

    def pruned(self) -> Affine:
        return Affine({name: M for name, M in self.terms.items() if not M.is_zero}, self.size)

    def at(self, values: Values) -> Columns:
        """A name that has no value counts as 0."""
        parts = [M.times(values[name]) for name, M in self.terms.items() if name in values]
        if parts:
            return sum(parts[1:], parts[0])
        like = next(iter(values.values()))
        if isinstance(like, Enclosure):
            return Enclosure.of(np.zeros((self.size, like.shape[1])))
        return type(like)(self.size, like.ncols())


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise g(Ax − offset) + h(x), by a method with constant parameters. All is exact."""

    A: Map
    offset: Map
    h: Loss
    g: Penalty
    algorithm: int
    order: str
    r: Any
    rho: Any
    alpha: Any
    M1: Map
    M2: Map

    @property
    def is_large(self) -> bool:
        """Whether floats are worth trying before balls."""
        return max(self.A.shape) > SMALL

    def is_definite(self, H: Map) -> bool:
        """Whether this symmetric matrix is seen to be positive definite."""
        if self.is_large:
            if least_eigenvalue(H.near) > 0:
                return True
            values = np.linalg.eigvalsh(np.nan_to_num(H.near.dense.middle))
            if values[0] <= 1e-15 * abs(values).max():  # more digits would not help
                return False
        return bool(least_eigenvalue(arb_mat(H.entries)) > 0)

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {"x": self.A.shape[1], "z": self.A.shape[0], "y": self.A.shape[0]}

    @cached_property
    def tau(self) -> Array:
        """Steps with diag(1/τ) ⪯ r + M2. Then z′ solves (12a) if it is the prox of z′ + τq."""
        M2, m = self.M2.entries, self.sizes["z"]
        weights = [self.r + M2[i, i] for i in range(m)]
        even = all(len({weights[i] for i in term.entries}) == 1 for term in self.g.terms)
        if not (is_diagonal(M2) and even and min(weights) > 0):
            weights = [self.r * fmpq(999, 1000)] * m
            if not self.is_definite(self.M2 + Scalar(self.r / 1000, m)):
                raise Gap("M2 is not seen to be positive semidefinite")
        return np.array([Fraction(int(weight.q), int(weight.p)) for weight in weights])

    @cached_property
    def expressions(self) -> dict[str, Affine]:
        """The x-step and the dual step, less what is nonlinear, and the argument v of the prox."""
        x, z, y, x1, z1, y1 = (
            Affine.of(name + prime, Scalar(1, size))
            for prime in ("", "'")
            for name, size in self.sizes.items()
        )
        A, r, alpha = self.A, self.r, self.alpha
        offset = Affine.of("1", self.offset).pruned()
        Ax, Ax1 = x.times(A) - offset, x1.times(A) - offset
        if self.order == "zx":
            w = z1.times(alpha) + Ax.times(1 - alpha)
            in_z, in_x, in_y = Ax - z1, Ax1 - w, Ax1 - w
        else:
            w = Ax1.times(alpha) + z.times(1 - alpha)
            in_z, in_x, in_y = w - z1, Ax1 - z, w - z1
        at = x1 if self.algorithm == 1 else x
        gradient = at.times(self.h.Q) + Affine.of("1", self.h.c)
        force = (y + in_x.times(r)).pruned().times(A.T)
        q = y + in_z.times(r) - (z1 - z).times(self.M2)  # in ∂g(z′)
        found = {
            "x'": gradient + force + (x1 - x).times(self.M1),  # (19), (29)
            "y'": y1 - y - in_y.times(self.rho * r),  # (12c)
            "v": z1 + q.pruned().times(diagonal_map(self.tau)),
        }
        return {name: each.pruned() for name, each in found.items()} | {"at": at, "z": z1}

    @cached_property
    def x_step_hessian(self) -> Map:
        """A lower bound on the Hessian of what the x-step minimises."""
        H, rest = self.expressions["x'"].terms.get("x'", Scalar(0, self.sizes["x"])), self.h.rest
        if rest and rest.floor != 0 and self.algorithm == 1:
            return H + (rest.B.T @ rest.B).scaled(rest.floor)
        return H

    def check_x_step(self) -> None:
        """That it is convex. As its Hessian is regular where it is solved, that is enough."""
        if not self.has_convex_x_step:
            raise ManyMinimisers(
                "the x-step is not seen to be strongly convex, so it may have other minimisers"
            )

    @cached_property
    def has_convex_x_step(self) -> bool:
        rest = self.h.rest
        if rest and rest.floor == 0 and self.algorithm == 1:
            M1 = self.M1.entries
            if is_diagonal(M1) and all(M1[i, i] >= 0 for i in range(M1.nrows())):
                return True
        return self.is_definite(self.x_step_hessian)


class Curved(NamedTuple):
    """A nonlinear term is F + S(argument − middle) on its box, by the mean value theorem."""

    F: Matrix
    S: Map
    middle: Matrix
    N: Map  # what then multiplies the unknown of the equation


class Step:
    def __init__(self, problem: Problem, pieces: Sequence[int]) -> None:
        self.problem, self.prox = problem, Prox(problem.g, pieces, problem.tau)
        known, b = problem.expressions, diagonal_map(self.prox.b)
        self.v = known["v"]
        z_step = known["z"] - self.v.times(b) - Affine.of("1", Stored.of(self.prox.a))
        updates = {"x'": known["x'"], "z'": z_step.pruned(), "y'": known["y'"]}
        self.equations = {f"{name}'": updates[f"{name}'"] for name in problem.order + "y"}
        # What the nonlinear term of an equation is a function of.
        self.arguments = {"x'": known["at"]} if problem.h.rest else {}
        if self.prox.curved:
            self.arguments["z'"] = self.v if self.prox.reads_v else known["z"]

    def linearised(self, boxes: Mapping[str, Array]) -> dict[str, Curved]:
        found = {}
        for name, argument in self.arguments.items():
            box, rest = boxes[name], self.problem.h.rest
            middle = np.array([each.mid() for each in box])
            if name == "x'" and rest:
                F, S = rest.gradient(middle), rest.hessian(box)
            else:
                F = -balls(self.prox.nonlinear(middle)[0])
                S = -Stored.of(self.prox.nonlinear(box)[1])
            N = (self.equations[name] + argument.times(S)).terms.get(name, Scalar(0, len(box)))
            found[name] = Curved(F, S, balls(middle), N)
        return found

    def taken(self, values: Values, curved: Mapping[str, Curved]) -> Values:
        """With the new iterate. It is right if each of the `arguments` then lies in its box."""
        values = dict(values)
        for name, equation in self.equations.items():
            try:
                if name in curved:
                    values[name] = self._solution(name, values, curved[name])
                else:
                    values[name] = -equation.terms[name].solve(equation.at(values))
            except (ZeroDivisionError, KeyError):
                raise Gap(f"the {name[0]}-step is not seen to have one solution") from None
        return values

    def _solution(self, name: str, values: Values, curved: Curved) -> Columns:
        equation, argument, (F, S, middle, N) = self.equations[name], self.arguments[name], curved
        if "1" not in values:
            return -N.solve(equation.at(values) + S.times(argument.at(values)))
        guessed = values | {name: middle}  # any guess will do; a good one keeps balls narrow
        return middle - N.solve(equation.at(guessed) + F + S.times(argument.at(guessed) - middle))

    def conserved_on_kinks(self, state: Sequence[str]) -> Array:
        """The rows of `conserved` that are usually all of them, and far quicker to find.

        Let w vanish except on the kinks, where z′ = a, and let Aᵀw = 0 and ⟨w, a + offset⟩ = 0.
        With z first the dual step leaves ⟨w, y⟩ as it is, and with x first ⟨w, y + ρr(1 − α)z⟩.
        """
        p = self.problem
        held = np.array([i for i in np.flatnonzero(self.prox.b == 0) if i not in self.prox.bent])
        if not len(held) or "y" not in state:
            return np.zeros((0, sum(p.sizes[name] for name in state)), dtype=object)
        picked = selection(held, p.sizes["z"])
        constant = Stored.of(self.prox.a) + p.offset
        rows = [entries((picked @ M).entries).T for M in (p.A, constant)]
        basis = kernel(np.vstack(rows))[0].T
        L = {name: np.full((len(basis), size), fmpq(0)) for name, size in p.sizes.items()}
        L["y"][:, held] = basis
        if p.order == "xz" and p.alpha != 1:
            if "z" not in state:
                raise Gap("the step does not read z")
            L["z"][:, held] = basis * (p.rho * p.r * (1 - p.alpha))
        return np.hstack([L[name] for name in state])

    def conserved(self, state: Sequence[str]) -> Array:
        """The rows of L, where L(s′ − s) = 0 at every step.

        Stack the equations as N(s′ − s) + Ks + c + F = 0. Then L = WN, for any W that annuls K, c
        and the rows of F. With a tall A, L holds the multipliers in the kernel of the flat rows.
        """
        sizes = self.problem.sizes | {"1": 1}

        def column(name: str) -> Array:
            blocks = (
                each.terms[name].entries
                if name in each.terms
                else fmpq_mat(each.size, sizes[name[0]])
                for each in self.equations.values()
            )
            return np.vstack(list(map(entries, blocks)))

        K = np.hstack([column("1"), *(column(name) + column(f"{name}'") for name in "xzy")])
        of_x = range(sizes["x"]) if "x'" in self.arguments else ()
        bent = {"x'": of_x, "z'": self.prox.bent, "y'": ()}
        linear = np.array(
            [i not in bent[row] for row in self.equations for i in range(sizes[row[0]])]
        )
        W, N = kernel(K[linear].T)[0].T, np.hstack([-column(name) for name in state])[linear]
        return entries(fmpq_mat(len(W), len(N), W.ravel().tolist()) * fmpq_mat(N.tolist()))


def state_of(steps: Sequence[Step]) -> list[str]:
    """Those of x, z and y that a step reads."""
    used = (
        each
        for step in steps
        for each in (step.v, *step.equations.values(), *step.arguments.values())
    )
    names = {name for each in used for name in each.terms}
    return [name for name in "xzy" if name in names]
