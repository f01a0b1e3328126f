"""From one iterate to a proof, or to the reason why there is none.

A contraction says more, so it is tried first. Convexity serves where there is none.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from repro.audits.proofs.advice import remedy_for_Q, remedy_for_x_step
from repro.audits.proofs.contraction import Contraction, Failure, contraction_from, exact_cycle
from repro.audits.proofs.gaps import NoSolution, Unfinished, gap_at, gap_near
from repro.errors import InputError
from repro.guarantees.certificates.statement import exact_text
from repro.problems.data import Data, rounded
from repro.regimes.convex_problem import Translation, convex_problem
from repro.regimes.exact import check_formulas
from repro.regimes.proof import Proof
from repro.regimes.rational import check_size, rational_problem
from repro.regimes.regime import Regime
from repro.reports.data import ReportData
from repro.solver.admm import Progress
from theorems.coverage import UPDATES
from theorems.guarantees.runs.balls import Gap, rigorous
from theorems.guarantees.runs.convexity.scalars import NotConvex
from theorems.guarantees.runs.step import ManyMinimisers, Problem
from theorems.numerics import FLOAT64, Array
from theorems.quantities import Iterates
from theorems.verdicts import Verdict

_STAGES = 8  # that a search usually has, for its progress
_LARGER_R = 2, 8, 64  # factors that are tried before another r is advised
_HELP = {
    True: "More steps would help.",
    False: "More steps would not help.",
    None: "More steps may help.",
}


def undecided(regime: Regime, reason: object, more_steps: bool | None) -> Proof:
    refusal = regime.existence.refusal  # it is certain, where the search can only suspect
    if refusal:
        more_steps = False
    text = f"No proof was found: {reason}. {refusal or _HELP[more_steps]}"
    return Proof("undecided", regime, reason=text, more_steps=more_steps)


class Search:
    """The search for a proof of a regime's run. What needs no iterate is worked out once."""

    def __init__(self, regime: Regime, progress: Progress | None = None) -> None:
        self.regime, self.progress, self._stage = regime, progress, 0

    def _advance(self) -> None:
        self._stage += 1
        if self.progress:
            self.progress(self._stage, max(self._stage + 1, _STAGES))

    @cached_property
    def _fixed(self) -> Regime:
        """With the parameters that stay."""
        regime = self.regime
        return regime.replace(r=regime.r, M1=regime.M1[0], M2=regime.M2[0])

    @cached_property
    def _rational(self) -> Problem | Gap:
        """The problem of a contraction, or why no iterate could have one."""
        try:
            problem = rational_problem(self.regime)
            problem.check_x_step()
        except ManyMinimisers as gap:
            remedy = remedy_for_x_step(problem, self.regime)
            return gap if remedy is None else Gap(f"{gap}; {remedy}")
        except Gap as gap:
            return gap
        except InputError:
            return Gap("the problem is too large for a contraction")
        return problem

    @cached_property
    def _convex(self) -> Translation | Gap:
        if not self.regime.g.convex:  # that saves the work, and the verifier would agree
            return NotConvex("g is not convex")
        try:
            return convex_problem(self.regime)
        except Gap as gap:
            return gap
        except InputError as error:
            return Gap(f"{error.key} {error.problem}")

    def _covered(self) -> Translation:
        """`Gap` unless the convex theorem lacks no more than a KKT point."""
        if isinstance(self._convex, Gap):
            raise self._convex
        self._convex.problem.check_method()
        return self._convex

    @rigorous()
    @np.errstate(all="ignore")
    def refusal(self) -> Proof | None:
        """The answer, if no run could change it."""
        try:
            check_formulas(self.regime)
        except Gap as gap:
            return undecided(self.regime, gap, False)
        if not isinstance(self._rational, Gap):
            return None
        try:
            self._covered()
        except Gap as gap:
            return self._neither(Failure(str(self._rational), False), gap)
        return None

    @rigorous()
    @np.errstate(all="ignore")
    def proof_from(self, step: int, iterate: Iterates, *, may_go_on: bool = False) -> Proof | None:
        """`iterate` is the run's, after so many steps, and `refusal` gave None.

        If the run `may_go_on`, and that may bring a contraction, the result is None.
        """
        regime, self._stage = self.regime, 0
        if step < len(regime.earlier_r):
            return None if may_go_on else undecided(regime, "r has not stopped changing", True)
        try:
            start = {k: Data.of(FLOAT64.array(v), k) for k, v in zip("xzy", iterate, strict=True)}
        except InputError:
            return undecided(regime, "the run diverges", False)
        self._advance()
        found = self._by_contraction(step, start)
        if isinstance(found, Proof):
            proof = found
        elif may_go_on and found.more_steps is not False:
            return None
        else:
            try:
                near = gap_near(
                    self._covered(), regime, start["x"].floats, start["y"].floats, self._advance
                )
            except Gap as gap:
                return self._neither(self._with_advice(found, step, start), gap)
            proof = Proof.by_convexity(self._fixed, step, *near)
        if regime.earlier_r:
            return replace(
                proof, remarks=("That assumes that r keeps its last value from there on.",)
            )
        return proof

    def _by_contraction(self, step: int, start: Mapping[str, Data]) -> Proof | Failure:
        problem, regime, fixed = self._rational, self.regime, self._fixed
        if isinstance(problem, Gap):
            return Failure(str(problem), False)
        own = {name: getattr(regime, f"{name}0") for name in "xzy"}
        if step == 0 and all(np.array_equal(own[k].floats, start[k].floats) for k in own):
            start = own  # with every digit
        elif step == 0:
            fixed = fixed.replace(**fixed.start_of(**{f"{k}0": v.floats for k, v in start.items()}))
        found = contraction_from(problem, fixed, step, start, self._advance)
        if isinstance(found, Contraction):
            return self._with_gap(*found)
        if regime.earlier_r:
            return found
        return (
            exact_cycle(problem, fixed, step, start) or exact_cycle(problem, fixed, 0, own) or found
        )

    def _with_gap(self, proof: Proof, y: Array | None) -> Proof:
        """A convex problem has a gap too, if the stated x is seen to be feasible to rounding."""
        if proof.x is None or y is None or isinstance(self._convex, Gap):
            return proof
        with suppress(Gap):
            _, dual, bounds = gap_at(self._convex, self.regime, proof.x.view(float), y)
            return proof.with_gap(dual, bounds)
        return proof

    def _with_advice(self, failure: Failure, step: int, start: Mapping[str, Data]) -> Failure:
        """Another r is named only once it is proved to work. A large problem is spared that."""
        if not failure.is_at_rest or isinstance(self._rational, Gap) or self._rational.is_large:
            return failure
        for factor in _LARGER_R:
            with suppress(Gap, InputError):
                other = self._fixed.replace(r=rounded(self.regime.r * factor, 3))
                found = contraction_from(rational_problem(other), other, step, start, self._advance)
                if isinstance(found, Contraction) and found.proof.outcome == "converges":
                    advice = f"from this point, r = {exact_text(other.r)} is proved to converge"
                    return failure._replace(reason=f"{failure.reason}; {advice}")
        return failure

    def _neither(self, failure: Failure, gap: Gap) -> Proof:
        """Why there is no contraction, and for a convex problem why there is no other proof."""
        if isinstance(gap, NotConvex) and (remedy := remedy_for_Q(self.regime)):
            gap = Gap(f"{gap}; {remedy}")
        if isinstance(gap, NotConvex) and not (self.regime.g.convex and self.regime.h.convex):
            return undecided(self.regime, failure.reason, failure.more_steps)
        reason = f"{failure.reason}. Convexity gives none either: {gap}"
        more_steps = failure.more_steps
        if more_steps is False and isinstance(gap, Unfinished) and not failure.is_at_rest:
            more_steps = None
        if isinstance(gap, NoSolution):
            more_steps = False
        return undecided(self.regime, reason, more_steps)


def proof_of(report: ReportData, progress: Progress | None = None) -> Proof:
    """From the last iterate of an audited run."""
    regime = report.regime
    if wrong := [id for id in UPDATES if report[id].verdict is Verdict.VIOLATED]:
        reason = f"the trace is not a run of {regime.method} on this problem, as {wrong[0]} fails"
        return undecided(regime, f"{reason}; padmm audit --detect says why", False)
    if report.arrival.kind == "diverged":
        return undecided(regime, "the run diverges", False)
    try:
        check_size(regime)
    except InputError as error:
        return undecided(regime, f"{error.key} {error.problem}", False)
    search = Search(regime, progress)
    last = Iterates(*(rows[-1] for rows in report.run.window.iterates))
    proof = search.refusal() or search.proof_from(report.iterations, last)
    assert proof is not None
    return proof
