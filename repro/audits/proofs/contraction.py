"""From one iterate to a proof by contraction, or to the reason why there is none."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from repro.audits.proofs.ellipsoids import FixedPoint, Neutral, OffPiece, Repelling, proved
from repro.problems.data import Data
from repro.regimes.proof import Proof
from repro.regimes.regime import Regime
from repro.solver.iteration import iterate
from theorems.guarantees.runs.balls import Gap, balls, enclose, floats
from theorems.guarantees.runs.proof import EXACT_SIZE, Hints, Kind, Orbit, check_orbit
from theorems.guarantees.runs.prox import Prox
from theorems.guarantees.runs.step import Problem
from theorems.numerics import FLOAT64, Array, Undefined
from theorems.quantities import Iterates

LONGEST_PERIOD = 60


class Contraction(NamedTuple):
    proof: Proof
    y: Array | None  # at the limit, if there is one


class Failure(NamedTuple):
    reason: str
    more_steps: bool | None  # whether they would help; None if that is not known
    is_at_rest: bool = False


def _ahead(regime: Regime, start: Mapping[str, Data]) -> Iterates:
    """The next steps in float64, which show the pieces and the period. `Undefined` if they fail."""
    count = 2 * LONGEST_PERIOD
    later = regime.replace(
        iterations=count, **regime.start_of(**{f"{k}0": v.floats for k, v in start.items()})
    )
    rows = Iterates(*map(np.array, zip(*iterate(later, FLOAT64), strict=True)))
    if not all(abs(each).max() < 1e100 for each in rows):
        raise Undefined("the run diverges")
    return rows


def pieces_of(problem: Problem, z: Array) -> Array:
    """For each step and each term."""
    found = []
    for term in problem.g.terms:
        t = np.linalg.norm(z[:, term.entries], axis=1) if term.radial else z[:, term.entries[0]]
        knots, slack = np.array(term.profile.knots, dtype=float), abs(t) * 1e-13
        found.append(knots.searchsorted(t - slack) + knots.searchsorted(t + slack, "right"))
    return np.array(found).T


def _periods(pieces: Array, ahead: Iterates) -> Iterator[int]:
    """That of the pieces, and then a multiple after which the iterates nearly return."""
    repeats = [p for p in range(1, LONGEST_PERIOD + 1) if (pieces[p:] == pieces[:-p]).all()]
    yield from repeats[:1]
    s = np.hstack([each / (abs(each).max() or 1) for each in ahead])
    for p in repeats[1:]:
        moves = np.linalg.norm(s[-p:] - s[-p - 1], axis=1)
        if moves[:-1].min() > max(100 * moves[-1], 1e-10):
            yield p
            return


def contraction_from(
    problem: Problem,
    regime: Regime,
    step: int,
    start: Mapping[str, Data],
    advance: Callable[[], None],
) -> Contraction | Failure:
    """`start` is the iterate of that step. `advance` is called after each stage."""
    try:
        ahead = _ahead(regime, start)
    except Undefined as undefined:
        return Failure(str(undefined), False)
    pieces, exactly = pieces_of(problem, ahead.z), {k: v.fractions for k, v in start.items()}
    still = all(np.ptp(v, axis=0).max() <= 1e-11 * abs(v).max() for v in (ahead.x, ahead.y))
    failure = Failure("the prox still moves among its pieces, with no period that was found", None)

    def attempt(period: int, kind: Kind) -> Contraction:
        hints = Hints(pieces[:period].tolist(), "kinks" if problem.is_large else False)
        try:
            point = _fixed_point(problem, exactly, hints, ahead, kind, advance)
        except Neutral:
            if problem.is_large and not _may_conserve_more(problem, hints):
                raise
            hints = replace(hints, modulo=True)
            point = _fixed_point(problem, exactly, hints, ahead, kind, advance)
        result, hints = proved(point, hints, advance)
        y = None if result.y is None else result.y.astype(float)
        return Contraction(Proof.of(result, regime, step, exactly, hints), y)

    # At rest on a border, rounding may choose the piece.
    for period in [1] if still else _periods(pieces, ahead):
        kinds: list[Kind] = [enclose, balls] if problem.is_large else [balls]
        for kind in kinds:
            try:
                return attempt(period, kind)
            except (Gap, np.linalg.LinAlgError) as gap:
                failure = _failure(gap, period, still)
                if not still or isinstance(gap, Neutral | OffPiece | Repelling):
                    break  # more digits would not help
    return failure


def _may_conserve_more(problem: Problem, hints: Hints) -> bool:
    """Whether exact elimination, which is slow, could find more than what the kinks conserve.

    That takes a quadratic h, and a Hessian that is not definite where z is held to its pieces.
    """
    if problem.h.rest:
        return False
    A, Q, tau = floats(problem.A.near), floats(problem.h.Q.near), problem.tau.astype(float)
    for pieces in hints.pieces:
        prox = Prox(problem.g, pieces, problem.tau)
        b = prox.b.astype(float)
        b[prox.bent] = 0
        # Any positive curvature serves where b = 0.
        curvatures = (1 / np.where(b == 0, 0.5, b) - 1) / tau
        values = np.linalg.eigvalsh(Q + A.T @ (curvatures[:, None] * A))
        if values[0] <= 1e-12 * abs(values).max():
            return True
    return False


def _failure(gap: Exception, period: int, still: bool) -> Failure:
    helps = None
    if isinstance(gap, Neutral):
        reason = "on its present pieces the iteration drifts, or is slower than linear"
    elif isinstance(gap, OffPiece) and still:
        reason = f"{gap} rests on the border of its piece of the prox, or at a tie"
    elif isinstance(gap, OffPiece):
        reason = f"{gap} is bound to reach the border of its piece of the prox"
    elif isinstance(gap, Repelling):
        what = "fixed point" if period == 1 else f"cycle of period {period}"
        reason = f"the nearby {what} does not attract, as the spectral radius is {gap}"
    elif still:
        reason = f"the run is at rest, but {gap}"
    else:
        reason, helps = f"the run is too far from its limit: {gap}", True
    return Failure(reason, False if still else helps, still)


def _fixed_point(
    problem: Problem,
    start: Mapping[str, Array],
    hints: Hints,
    ahead: Iterates,
    kind: Kind,
    advance: Callable[[], None],
) -> FixedPoint:
    orbit, period = Orbit(problem, start, hints.pieces, hints.modulo), len(hints.pieces)
    points, last = [], (len(ahead.x) // period - 1) * period  # the last whole period
    for j, step in enumerate(orbit.steps, last):
        rows = {name: v[j - 1] for name, v in ahead._asdict().items()}
        rows |= {f"{name}'": v[j] for name, v in ahead._asdict().items()}
        values = {name: balls(row) for name, row in (rows | {"1": np.ones(1)}).items()}
        points.append(
            {name: floats(each.at(values))[:, 0] for name, each in step.arguments.items()}
        )
    return FixedPoint.near(orbit, points, kind, advance)


def exact_cycle(
    problem: Problem, regime: Regime, step: int, start: Mapping[str, Data]
) -> Proof | None:
    if regime.n + regime.m > EXACT_SIZE:
        return None
    with suppress(Undefined, Gap):
        ahead, exactly = _ahead(regime, start), {k: v.fractions for k, v in start.items()}
        s = np.hstack([each / (abs(each).max() or 1) for each in ahead])
        period = int((np.linalg.norm(s[1:] - s[0], axis=1) < 1e-9).argmax()) + 1
        hints = Hints(pieces_of(problem, ahead.z)[:period].tolist())
        result = check_orbit(Orbit(problem, exactly, hints.pieces, False), hints)
        return Proof.of(result, regime, step, exactly, hints)
    return None
