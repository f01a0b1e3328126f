"""One step of the exact iteration, with the prox held to one piece.

A primed name is the new iterate. Each update is an equation: an affine expression in the old and
the new iterate, plus a nonlinear term where h or the piece is curved, equals zero.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from theorems.guarantees.runs.balls import (
    Gap,
    Matrix,
    balls,
    diagonal,
    entries,
    exact,
    is_diagonal,
    kernel,
    least_eigenvalue,
    rational,
)
from theorems.guarantees.runs.losses import Loss
from theorems.guarantees.runs.prox import Penalty, Prox
from theorems.numerics import Array

Values: TypeAlias = dict[str, Matrix]  # of x, z, y, the primed names and "1", in the same columns


@dataclass(frozen=True)
class Affine:
    """Σ matrix·name. The name "1" carries the constant."""

    terms: Mapping[str, Matrix]

    def __add__(self, other: Affine) -> Affine:
        both = {
            name: M + other.terms[name] for name, M in self.terms.items() if name in other.terms
        }
        return Affine({**self.terms, **other.terms, **both})

    def __sub__(self, other: Affine) -> Affine:
        return self + other.times(-1)

    def times(self, factor: Any) -> Affine:
        """From the left, by a number or a matrix."""
        return Affine({name: factor * M for name, M in self.terms.items()})

    def pruned(self) -> Affine:
        return Affine({k: M for k, M in self.terms.items() if fmpq_mat(M.nrows(), M.ncols()) != M})

    @cached_property
    def factors(self) -> dict[str, Any]:
        """A multiple of Id as a number, by which it is far quicker to multiply."""
        return {
            name: M[0, 0] if diagonal([M[0, 0]] * M.nrows()) == M and name != "1" else M
            for name, M in self.terms.items()
        }

    def at(self, values: Values, without: str = "") -> Matrix:
        parts = [M * values[name] for name, M in self.factors.items() if name != without]
        rows = next(iter(self.terms.values())).nrows()
        return sum(parts[1:], parts[0]) if parts else type(values["1"])(rows, values["1"].ncols())


@dataclass(frozen=True, eq=False)
class Problem:
    """Problem (1) and a method with constant parameters, in exact rationals."""

    A: Matrix
    h: Loss
    g: Penalty
    algorithm: int
    order: str
    r: Any
    rho: Any
    alpha: Any
    M1: Matrix
    M2: Matrix

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {"x": self.A.ncols(), "z": self.A.nrows(), "y": self.A.nrows()}

    @cached_property
    def tau(self) -> Array:
        """Steps with diag(1/τ) ⪯ r + M2. Then z′ solves (12a) if it is the prox of z′ + τq."""
        M2, m = self.M2, self.sizes["z"]
        weights = [self.r + M2[i, i] for i in range(m)]
        even = all(len({weights[i] for i in term.entries}) == 1 for term in self.g.terms)
        if not (is_diagonal(M2) and even and min(weights) > 0):
            weights = [self.r * fmpq(999, 1000)] * m
            if not least_eigenvalue(arb_mat(M2)) > -self.r / 1000:
                raise Gap("M2 is not seen to be positive semidefinite")
        return np.array([Fraction(int(weight.q), int(weight.p)) for weight in weights])

    @cached_property
    def expressions(self) -> dict[str, Affine]:
        """The x-step and the dual step, less what is nonlinear, and the argument v of the prox."""
        x, z, y, x1, z1, y1 = (
            Affine({name + prime: diagonal([1] * size)})
            for prime in ("", "'")
            for name, size in self.sizes.items()
        )
        A, r, alpha = self.A, self.r, self.alpha
        Ax, Ax1 = Affine({"x": A}), Affine({"x'": A})
        if self.order == "zx":
            w = z1.times(alpha) + Ax.times(1 - alpha)
            in_z, in_x, in_y = Ax - z1, Ax1 - w, Ax1 - w
        else:
            w = Ax1.times(alpha) + z.times(1 - alpha)
            in_z, in_x, in_y = w - z1, Ax1 - z, w - z1
        at = x1 if self.algorithm == 1 else x
        gradient = at.times(self.h.Q) + Affine({"1": self.h.c})
        force = (y + in_x.times(r)).pruned().times(A.transpose())
        q = y + in_z.times(r) - Affine({"z'": self.M2, "z": -self.M2})  # in ∂g(z′)
        found = {
            "x'": gradient + force + Affine({"x'": self.M1, "x": -self.M1}),  # (19), (29)
            "y'": y1 - y - in_y.times(self.rho * r),  # (12c)
            "v": z1 + q.pruned().times(diagonal(list(map(rational, self.tau)))),
        }
        return {name: each.pruned() for name, each in found.items()} | {"at": at, "z": z1}

    def check_x_step(self) -> None:
        """That it is convex. As its Hessian is regular where it is solved, that is enough."""
        H, rest = self.expressions["x'"].terms.get("x'"), self.h.rest
        if H is None:
            raise Gap("the x-step has no unique minimiser")
        if rest and self.algorithm == 1:
            if rest.floor == 0 and is_diagonal(self.M1) and min(self.M1.entries()) >= 0:
                return
            H = H + rest.floor * (rest.B.transpose() * rest.B)
        if not least_eigenvalue(arb_mat(H)) > 0:
            raise Gap(
                "the x-step is not seen to be strongly convex, so it may have other minimisers"
            )


class Step:
    def __init__(self, problem: Problem, pieces: Sequence[int]) -> None:
        self.problem, self.prox = problem, Prox(problem.g, pieces, problem.tau)
        known, b = problem.expressions, diagonal(list(map(rational, self.prox.b)))
        self.v, z_step = (
            known["v"],
            known["z"] - known["v"].times(b) - Affine({"1": exact(self.prox.a)}),
        )
        updates = {"x'": known["x'"], "z'": z_step.pruned(), "y'": known["y'"]}
        self.equations = {f"{name}'": updates[f"{name}'"] for name in problem.order + "y"}
        self._inverse: Callable[[str, type], Any] = cache(self._minus_inverse)
        # What the nonlinear term of an equation is a function of.
        self.arguments = {"x'": known["at"]} if problem.h.rest else {}
        if self.prox.curved:
            self.arguments["z'"] = self.v if self.prox.reads_v else known["z"]

    def _nonlinear(self, name: str, box: Array) -> tuple[Matrix, Matrix, Matrix]:
        """(F, S, middle), where the term is F + S(argument − middle), by the mean value theorem."""
        middle, rest = np.array([each.mid() for each in box]), self.problem.h.rest
        if name == "x'" and rest:
            return rest.gradient(middle), rest.hessian(box), balls(middle)
        F, S = self.prox.nonlinear(middle)[0], self.prox.nonlinear(box)[1]
        return -balls(F), -balls(S), balls(middle)

    def taken(self, values: Values, boxes: Mapping[str, Array]) -> Values:
        """With the new iterate. It is right if each of the `arguments` then lies in its box."""
        values, one = dict(values), values["1"]
        for name, equation in self.equations.items():
            try:
                if argument := self.arguments.get(name):
                    F, S, middle = self._nonlinear(name, boxes[name])
                    values[name] = middle * one  # any guess will do; a good one keeps balls narrow
                    rest = equation.at(values) + F * one + S * (argument.at(values) - middle * one)
                    N = arb_mat(equation.terms[name])
                    N = N + S * argument.terms[name] if name in argument.terms else N
                    values[name] -= N.solve(rest)
                else:
                    values[name] = self._inverse(name, type(one)) * equation.at(values, name)
            except (ZeroDivisionError, KeyError):
                raise Gap(f"the {name[0]}-step is not seen to have one solution") from None
        return values

    def _minus_inverse(self, name: str, kind: type) -> Any:
        N = self.equations[name].factors[name]
        return -1 / N if isinstance(N, fmpq) else -kind(N).inv()

    def conserved(self, state: Sequence[str]) -> Array:
        """The rows of L, where L(s′ − s) = 0 at every step.

        Stack the equations as N(s′ − s) + Ks + c + F = 0. Then L = WN, for any W that annuls K, c
        and the rows of F. With a tall A, L holds the multipliers in the kernel of the flat rows.
        """
        sizes = self.problem.sizes | {"1": 1}

        def column(name: str) -> Array:
            blocks = (
                each.terms.get(name, fmpq_mat(sizes[row[0]], sizes[name[0]]))
                for row, each in self.equations.items()
            )
            return np.vstack(list(map(entries, blocks)))

        K = np.hstack([column("1"), *(column(name) + column(f"{name}'") for name in "xzy")])
        bent = {"x'": range(sizes["x"] * ("x'" in self.arguments)), "z'": self.prox.bent, "y'": ()}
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
