"""Runs in one unknown and exact rationals, on which the audit's own claims are evaluated."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from repro.errata.evidence import Check, Example, Role, compare, given, row
from repro.problems.functions import Loss, Penalty
from repro.problems.losses import Power, Quadratic
from repro.problems.penalties import Box, QuadraticPenalty, Zero
from repro.regimes.regime import Regime
from repro.solver.admm import solve
from theorems.claims import CLAIMS
from theorems.coverage import STEPS
from theorems.hypotheses import Hypothesis
from theorems.numerics import EXACT, Relation, Undefined
from theorems.parameters import Constants, Limit, check_assumptions
from theorems.quantities import Iterates, Precision, Premises, Run
from theorems.verdicts import Verdict

Exact: TypeAlias = int | str | Fraction


@dataclass(frozen=True, kw_only=True)
class Scalar:
    """h = curvature·x²/2 and g = weight·(z − center)²/2, unless `power` or no `weight` is given."""

    algorithm: int
    A: Exact = 1
    L: Exact = 1
    rho: Exact = 1
    r: Exact
    M1: Exact = 0
    M2: Exact = 0
    curvature: Exact = 1
    power: int | None = None  # h = xᵖ/(p(p − 1)) near 0
    weight: Exact | None = None  # None: g is the indicator of {0}
    center: Exact = 0
    start: tuple[Exact, Exact, Exact]
    steps: int = 4

    @property
    def h(self) -> tuple[Loss, str]:
        if p := self.power:
            return Power(p), f"x^{p}/{p * (p - 1)} on [−1, 1]"
        return Quadratic([[self.curvature]]), _square(self.curvature, "x")

    @property
    def g(self) -> tuple[Penalty, str]:
        if self.weight is None:
            return Box(0, 0), "the indicator of {0}"
        penalty = QuadraticPenalty(self.weight, self.center) if self.weight else Zero()
        return penalty, _square(self.weight, f"(z − {self.center})" if self.center else "z")

    @property
    def regime(self) -> Regime:
        x0, z0, y0 = ([v] for v in self.start)
        keys = {key: getattr(self, key) for key in ("algorithm", "L", "rho", "r", "M1", "M2")}
        keys |= {"A": [[self.A]], "h": self.h[0], "g": self.g[0]}
        return Regime(**keys, iterations=self.steps, x0=x0, z0=z0, y0=y0)

    def run(self, limit: Limit | None = None) -> Run:
        regime = self.regime
        trace = solve(regime, exact=True)
        return Run(premises(regime, limit), [Iterates(trace.x, trace.z, trace.y)])

    def example(self, *checks: Check, remark: str = "") -> Example:
        return Example(f"{self}. {remark}".strip(), checks, self.regime)

    def __str__(self) -> str:
        numbers = {"A": self.A, "L": self.L, "ρ": self.rho, "r": self.r, "M1": self.M1}
        parts = [f"{name} = {written(value)}" for name, value in numbers.items()]
        parts += [f"M2 = {written(self.M2)}", f"h = {self.h[1]}", f"g = {self.g[1]}"]
        start = ", ".join(map(written, self.start))
        return f"Algorithm {self.algorithm} with {', '.join(parts)} and (x⁰, z⁰, y⁰) = ({start})"


def written(value: Exact) -> str:
    return str(value).replace("-", "−")


def _square(weight: Exact, of: str) -> str:
    if not weight:
        return "0"
    if weight == 1:
        return f"{of}²/2"
    factor = f"({weight})" if "/" in str(weight) else written(weight)
    return f"{factor}·{of}²/2"


def premises(regime: Regime, limit: Limit | None = None) -> Premises:
    """With the assumptions decided in rationals too."""
    c = Constants(regime.over(EXACT))
    return Premises(c, check_assumptions(c), Precision(), limit=limit)


def hypotheses(s: Run, *needs: Hypothesis) -> list[Check]:
    """That the iterates are a run of the algorithm, and whatever else a statement assumes."""
    genuine = all(CLAIMS[id].check(s).verdict is Verdict.HOLDS for id in STEPS)
    exact = not any(part.tie for part in s.premises.assumptions.parts)
    met = (given(need.name, exact and need.established(s.premises)) for need in needs)
    return [given("the iterates are a run of the algorithm", genuine), *met]


def stated(s: Run, id: str, k: int) -> Relation:
    """The inequality of a claim, at k."""
    finding = CLAIMS[id].check(s)
    if finding.relation is None or finding.k is None or k not in finding.k.values:
        raise Undefined(f"{id} says nothing at k = {k}: {finding.message}")
    return row(finding.relation, k - finding.k.first)


def refuted(s: Run, id: str, k: int, name: str) -> list[Check]:
    """The hypotheses of a claim, then its printed and its corrected form at k."""
    printed, statement = f"{id}.printed", f"{name} at k = {k}"
    return [
        *hypotheses(s, *CLAIMS[printed].hypotheses),
        compare(Role.PRINTED, statement, stated(s, printed, k)),
        compare(Role.CORRECTED, statement, stated(s, id, k)),
    ]
