"""Why the Łojasiewicz exponent of F_r is never below 1/2."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from matplotlib.figure import Figure

from repro.figures.ledger import require
from repro.figures.linearisation import FixedPoint
from repro.figures.samples import lyapunov
from repro.reports import style
from theorems.numerics import FLOAT64, Array, line, multiprecision
from theorems.quantities import Iterates, Window

DIGITS = 60
_THETAS = (Fraction(0), Fraction(1, 4), Fraction(2, 5), Fraction(1, 2), Fraction(2, 3))


@dataclass(frozen=True)
class Ray:
    """F_r at x = x′ = x̂ + s·A*v, z = ẑ and y = y′ = ŷ + s·v, where v = (1, …, 1)."""

    s: Array
    height: Array  # |F_r − F_*|
    slope: Array  # dist(0, ∂F_r)

    @classmethod
    def leaving(cls, limit: FixedPoint) -> Ray:
        arithmetic, s = multiprecision(DIGITS), np.geomspace(1e-20, 1, 41)
        premises = limit.regime.premises(arithmetic)
        x, z, y = limit.split(arithmetic.array(limit.u))
        v = arithmetic.array(np.outer([0, *s], np.ones(len(y))))
        points = Iterates(x + premises.constants.setting.A.adjoint(v), z + 0 * v, y + v)
        F = lyapunov(limit.regime, arithmetic, points, points)
        w, r = Window(premises, points), premises.constants.r
        k = w.index
        # The terms in x − x′ and y − y′ have no gradient here, so ∂F_r is ∂L_r.
        in_x = (w.grad[k] + w.Aty[k] + w.Atgap[k] * r).norm
        in_z = w.distance(k, w.y[k] + w.gap[k] * r)
        slope = (in_x**2 + in_z**2 + w.gap[k].norm ** 2).sqrt().value
        return cls(s, FLOAT64.array(abs(F[1:] - F[0])), FLOAT64.array(slope[1:]))

    @property
    def least_theta(self) -> float:
        """The least θ for which height^θ ≤ C_L·slope can hold as s → 0."""
        near = self.s < 1e-10
        return line(np.log(self.height[near]), np.log(self.slope[near]))[0]


@style.publication()
def no_small_exponent(rays: dict[str, Ray]) -> Figure:
    """The second panel is for the first ray."""
    figure, (law, needed) = style.panels("Along the ray", "The $C_L$ that (70) would need")
    for (label, ray), marker in zip(rays.items(), "os^", strict=False):
        require(abs(ray.least_theta - 0.5) < 1e-6, f"{label}: the ray gives θ ≥ {ray.least_theta}")
        look = {"marker": marker, "markevery": (len(law.lines) * 2, 6), "linestyle": ""}
        law.loglog(ray.height, ray.slope, label=label, markersize=5.5, **look)
    ray = next(iter(rays.values()))
    law.plot(ray.height, np.sqrt(ray.height), **style.THEORY, label="slope $1/2$")
    law.set(xlabel="$|F_r - F_*|$", ylabel=r"dist$(0, \partial F_r)$")
    law.legend(loc="upper left")
    for theta in _THETAS:
        ratio = ray.height ** float(theta) / ray.slope
        colour = style.RED if theta < 0.5 else style.BLUE
        needed.loglog(ray.s, ratio, color=colour)
        style.tag(
            needed,
            rf"$\theta = {theta}$",
            ray.s[2],
            ratio[2],
            (3, 9 if theta > 0.5 else 5),
            color=colour,
        )
    needed.set(xlabel="distance $s$ from the critical point", xlim=(ray.s[0], 1))
    needed.set_ylabel(r"$|F_r - F_*|^\theta\,/\,$dist$(0, \partial F_r)$")
    return figure
