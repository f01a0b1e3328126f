"""A loop of ADMM, as the weights of the terms in its three updates.

With u = y/r, and a prime for the new iterate, the updates are

    x:  w·∇h + r·A*(Σ w·term) + w·(x′ − x) = 0
    z:  z′ = prox of (w/r)·g at Σ w·term
    y:  (r′/r)·u′ = Σ w·term

where each w is the weight of one term. A right method fixes all the weights from a few numbers.
A wrong loop, or a method that is not ours, departs from them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, TypeAlias

import numpy as np

from theorems.numerics import Array

Weights: TypeAlias = dict[str, float]

UPDATES = ("x", "z", "y")

# The names of the terms. "Ax" stands for Ax − offset, and ⁻ marks the iterate before the old one.
NEW_AX, AX, NEW_Z, Z, U = "Ax′", "Ax", "z′", "z", "u"
EARLIER = ("Ax⁻", "z⁻", "u⁻")
LEAST = 1e-3  # a fitted α or ρ below this is a term that was left out
GRADIENT, MOVE, STEP = "∇h", "(x′ − x)", "step"


class Metric(Enum):
    """What M1 is."""

    ZERO = auto()
    GIVEN = auto()  # the regime's matrix or cycle
    MULTIPLE = auto()  # mu·Id
    SPLITTING = auto()  # mu·Id − rA*A


class Dual(Enum):
    """What the solver keeps in its dual array."""

    PLAIN = auto()  # y
    SCALED = auto()  # y/r, with the r of the next step
    SCALED_LATE = auto()  # y/r, with the r of the step that made it
    UNRESCALED = auto()  # y/r, left as it is when r changes: a bug


class Start(Enum):
    """Where an array that was not recorded begins."""

    REGIME = "the start of the regime"
    FEASIBLE = "z0 = Ax0"
    STATIONARY = "y0 = −∇h(x0)"
    FIRST_STEP = "the y0 that the first x-step shows"
    REFLECTED = "z0 + u0 = x0"


@dataclass(frozen=True)
class Method:
    """A method, the conventions of its trace, and any departures from it."""

    order: str
    algorithm: int
    r: tuple[float, ...]  # for each step, and the last one stays
    alpha: float = 1
    rho: float = 1
    metric: Metric = Metric.ZERO
    mu: float = 0
    mu2: float = 0  # mu2·Id is added to the regime's M2
    dual: Dual = Dual.PLAIN
    sign: int = 1  # of the dual array
    start: Start = Start.REGIME
    relaxed_x: bool = False  # whether the array holds αx′ + (1 − α)x, as OSQP's does
    # Added to the weights. A key is an update and a term, such as "z:step".
    departures: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_valid(self) -> bool:
        """Whether a regime can state it, and every update takes part."""
        in_range = LEAST <= self.alpha < 2 and LEAST <= self.rho < 2
        return in_range and self.mu >= 0 and self.mu2 >= 0

    @property
    def r_changes(self) -> bool:
        return len(set(self.r)) > 1

    @property
    def is_rescaled(self) -> bool:
        """Whether u is ever multiplied by old r / new r."""
        return self.r_changes and self.dual is not Dual.UNRESCALED

    def at_r(self, first: float) -> Method:
        """With r and the metric scaled alike, so that r begins at `first`."""
        factor = first / self.r[0]
        later = (r * factor for r in self.r[1:])
        return replace(self, r=(first, *later), mu=self.mu * factor)

    def penalties(self, count: int) -> Array:
        """r for so many iterates."""
        return np.concatenate([self.r[:count], np.full(max(count - len(self.r), 0), self.r[-1])])

    def right_weights(self, update: str) -> Weights:
        alpha, rho = self.alpha, self.rho
        if self.order == "xz":
            gap = {NEW_AX: 1.0, Z: -1.0}
            argument = {NEW_AX: alpha, Z: 1 - alpha}
            residual = argument | {NEW_Z: -1.0}
        else:
            gap = residual = {NEW_AX: 1.0, AX: alpha - 1, NEW_Z: -alpha}
            argument = {AX: 1.0}
        if update == "z":
            return {STEP: 1.0, **argument, U: 1.0}
        if update == "y":
            return {U: 1.0} | {term: rho * weight for term, weight in residual.items()}
        if self.metric is Metric.SPLITTING:
            gap = gap | {NEW_AX: 0.0, AX: gap.get(AX, 0) + 1}
        return {GRADIENT: 1.0, **gap, U: 1.0, MOVE: self.mu}

    def weights(self, update: str) -> Weights:
        """With the departures."""
        weights = self.right_weights(update)
        for term, change in self.departures_of(update).items():
            weights[term] = weights.get(term, 0) + change
        return weights

    def departures_of(self, update: str) -> Weights:
        prefix = f"{update}:"
        return {
            name.removeprefix(prefix): change
            for name, change in self.departures.items()
            if name.startswith(prefix) and change
        }

    def number(self, name: str) -> float:
        """By its name: a field, a departure, "r0", "r1", … for entries of r, or "r" for all."""
        if ":" in name:
            return self.departures.get(name, 0)
        if is_penalty(name):
            return self.r[int(name[1:] or 0)]
        return float(getattr(self, name))

    def with_numbers(self, numbers: Mapping[str, float]) -> Method:
        if "r" in numbers:
            others = {name: value for name, value in numbers.items() if name != "r"}
            return self.at_r(float(numbers["r"])).with_numbers(others)
        r, departures = list(self.r), dict(self.departures)
        fields: dict[str, Any] = {}
        for name, value in numbers.items():
            if ":" in name:
                departures[name] = float(value)
            elif is_penalty(name):
                r[int(name[1:])] = float(value)
            else:
                fields[name] = float(value)
        return replace(self, r=tuple(r), departures=departures, **fields)


def is_penalty(name: str) -> bool:
    return name.rstrip("0123456789") == "r"
