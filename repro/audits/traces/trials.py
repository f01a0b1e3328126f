"""Do these iterates follow the three updates? The question that every guess about a trace asks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from repro.audits.traces.layout import Arrays
from repro.regimes.precision import possible
from theorems.claims import CLAIMS
from theorems.numerics import FLOAT64, Array, as_float
from theorems.parameters import Constants
from theorems.quantities import Iterates, Precision, Premises, Run, least_radius, rebuilding_error
from theorems.verdicts import Finding, Verdict

OPENING = 3  # steps that are enough to reject most wrong guesses


@dataclass(frozen=True, eq=False)
class Trial:
    """Recorded arrays, with their start, and one way to understand them."""

    given: Premises
    arrays: Arrays
    y0: Array  # from which a missing y is rebuilt
    scaled_dual: bool = False
    opposite_sign: bool = False
    x_first: bool = False
    late: bool = False  # whether y0 belongs to the iterate before row 0
    y0_recorded: bool = True  # if not, row 0 of y is a placeholder

    def until(self, steps: int) -> Trial:
        return replace(self, arrays={key: v[: steps + 1] for key, v in self.arrays.items()})

    def with_setting(self, **changes: Any) -> Trial:
        setting = replace(self.given.constants.setting, **changes)
        return replace(self, given=replace(self.given, constants=Constants(setting)))

    def with_precision(self, precision: Precision) -> Trial:
        return replace(self, given=replace(self.given, precision=precision))

    def roundings(self, least: int = 1) -> list[Precision]:
        """If it is taken as unrounded: the formats that `least` of its numbers suggest."""
        used = self.given.precision
        if used.stored or used.absolute > FLOAT64.tiny:
            return []
        x, z, *y = map(FLOAT64.array, self.arrays.values())
        return [replace(p, inner=used.inner) for p in possible(x, z, y[0] if y else None, least)]

    @cached_property
    def iterates(self) -> Iterates:
        """In the paper's conventions."""
        s, x, z = self.given.constants.setting, self.arrays["x"], self.arrays["z"]
        with np.errstate(all="ignore"):
            if "y" not in self.arrays:
                steps = (s.A.apply(x) - z) * (s.rho * s.r)
                steps[0] = self.y0 + steps[0] if self.late else self.y0
                return Iterates(x, z, np.cumsum(steps, axis=0))
            y = self.arrays["y"] * s.r if self.scaled_dual else self.arrays["y"]
        y = -y if self.opposite_sign else y
        return Iterates(x, z, y if self.y0_recorded else np.concatenate([self.y0[None], y[1:]]))

    @cached_property
    def premises(self) -> Premises:
        """With the error that y gains on the way."""
        c, precision = self.given.constants, self.given.precision
        if "y" not in self.arrays:
            with np.errstate(all="ignore"):
                norms = map(c.setting.arithmetic.norm, self.iterates)
                error = rebuilding_error(c, precision, *norms)
            precision = replace(precision, rebuilt=True, dual=error)
        elif self.scaled_dual:
            error = np.full(len(self.arrays["y"]), least_radius(c, precision) * c.setting.r)
            precision = replace(precision, dual=error)
        return replace(self.given, precision=precision)

    def seen_by(self, id: str) -> Iterates:
        """With x first, the z-step reads the new x and the x-step the old z."""
        x, z, y = self.iterates
        if self.x_first and id == "step.z":
            x = np.concatenate([x[1:], x[-1:]])
        if self.x_first and id == "step.x":
            z = np.concatenate([z[:1], z[:-1]])
        return Iterates(x, z, y)

    def finding(self, id: str) -> Finding:
        premises = self.premises
        if self.x_first and id == "step.x":  # the shifted arrays no longer add up to y
            premises = replace(premises, precision=replace(premises.precision, rebuilt=False))
        return CLAIMS[id].check(Run(premises, [self.seen_by(id)]))

    @property
    def misfit(self) -> float:
        """The largest residual of (19) or (29), and 0 if rounding explains them all."""
        finding = self.finding("step.x")
        if finding.verdict is not Verdict.VIOLATED or finding.relation is None:
            return 0
        return as_float(finding.relation.lhs.value.max())

    def follows(self, *ids: str) -> bool:
        """Whether none of these updates is violated, and `step.x` was seen to hold."""
        for id in ids or ("step.y", "step.x", "step.z"):
            verdict = self.finding(id).verdict
            if verdict is Verdict.VIOLATED or (id == "step.x" and verdict is not Verdict.HOLDS):
                return False
        return True
