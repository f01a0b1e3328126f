"""From one iterate to a proof, or to the reason why there is none."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from repro.audits.proofs.ellipsoids import FixedPoint, Neutral, OffPiece, Repelling, proved
from repro.errors import InputError
from repro.problems.data import Data
from repro.regimes.proof import Proof
from repro.regimes.rational import check_size, rational_problem
from repro.regimes.regime import Regime
from repro.reports.data import ReportData
from repro.solver.iteration import iterate
from theorems.coverage import UPDATES
from theorems.guarantees.runs.balls import Gap, balls, enclose, floats, rigorous
from theorems.guarantees.runs.proof import EXACT_SIZE, Hints, Orbit, check_orbit
from theorems.guarantees.runs.step import Problem
from theorems.numerics import FLOAT64, Array, Undefined
from theorems.quantities import Iterates
from theorems.verdicts import Verdict

LONGEST_PERIOD = 60
_HELP = {
    True: "More steps would help.",
    False: "More steps would not help.",
    None: "More steps may help.",
}


def undecided(regime: Regime, reason: object, more_steps: bool | None) -> Proof:
    text = f"No proof was found: {reason}. {_HELP[more_steps]}"
    return Proof("undecided", regime, reason=text, more_steps=more_steps)


@rigorous()
def prove_from(regime: Regime, step: int, iterate: Iterates) -> Proof:
    """`iterate` is the run's, after so many steps."""
    try:
        problem = rational_problem(regime)
        problem.check_x_step()
    except Gap as reason:
        return undecided(regime, reason, False)
    if step < len(regime.earlier_r):
        return undecided(regime, "r has not stopped changing", True)
    try:
        start = {k: Data.of(FLOAT64.array(v), k) for k, v in zip("xzy", iterate, strict=True)}
    except InputError:
        return undecided(regime, "the run diverges", False)
    fixed = regime.replace(r=regime.r, M1=regime.M1[0], M2=regime.M2[0])
    own = {name: getattr(regime, f"{name}0") for name in "xzy"}
    if step == 0 and all(np.array_equal(own[k].floats, start[k].floats) for k in own):
        start = own  # with every digit
    elif step == 0:
        fixed = fixed.replace(**fixed.start_of(**{f"{k}0": v.floats for k, v in start.items()}))
    with np.errstate(all="ignore"):
        found = _search(problem, fixed, step, start)
        if found.outcome == "undecided" and not regime.earlier_r:
            return (
                _exact_cycle(problem, fixed, step, start)
                or _exact_cycle(problem, fixed, 0, own)
                or found
            )
    if found.hints and regime.earlier_r:
        return replace(found, remarks=("That assumes that r keeps its last value from there on.",))
    return found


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


def _search(problem: Problem, regime: Regime, step: int, start: Mapping[str, Data]) -> Proof:
    try:
        ahead = _ahead(regime, start)
    except Undefined as failure:
        return undecided(regime, failure, False)
    pieces, exactly = pieces_of(problem, ahead.z), {k: v.fractions for k, v in start.items()}
    still = all(np.ptp(v, axis=0).max() <= 1e-11 * abs(v).max() for v in (ahead.x, ahead.y))
    reason, helps = "the prox still moves among its pieces, with no period that was found", None
    # At rest on a border, rounding may choose the piece.
    for period in [1] if still else _periods(pieces, ahead):
        hints = Hints(pieces[:period].tolist(), "kinks" if problem.is_large else False)
        try:
            try:
                point = _fixed_point(problem, exactly, hints, ahead)
            except Neutral:
                hints = Hints(hints.pieces, modulo=True)
                point = _fixed_point(problem, exactly, hints, ahead)
            result, hints = proved(point, hints, lambda: None)
            return Proof.of(result, regime, step, exactly, hints)
        except Neutral:
            reason, helps = (
                "on its present pieces the iteration drifts, or is slower than linear",
                False if still else None,
            )
        except OffPiece as entry:
            reason, helps = f"{entry} is bound to reach the border of its piece of the prox", None
            if still:
                reason, helps = (
                    (
                        f"{entry} rests on the border of its piece of the prox, or at a tie; "
                        "another r may move it"
                    ),
                    False,
                )
        except Repelling as radius:
            what = "fixed point" if period == 1 else f"cycle of period {period}"
            reason = (
                f"the nearby {what} does not attract, as the spectral radius is {radius}; try "
                "another r"
            )
            helps = False if still else None
        except (Gap, np.linalg.LinAlgError) as gap:
            reason, helps = f"the run is too far from its limit: {gap}", True
            if still:
                reason, helps = f"the run is at rest, but {gap}", False
    return undecided(regime, reason, helps)


def _fixed_point(
    problem: Problem, start: Mapping[str, Array], hints: Hints, ahead: Iterates
) -> FixedPoint:
    orbit, period = Orbit(problem, start, hints.pieces, hints.modulo), len(hints.pieces)
    points, last = [], (len(ahead.x) // period - 1) * period  # the last whole period
    for j, step in enumerate(orbit.steps, last):
        rows = {
            name + prime: v[j - (not prime)]
            for name, v in ahead._asdict().items()
            for prime in ("", "'")
        }
        values = {name: balls(row) for name, row in (rows | {"1": np.ones(1)}).items()}
        points.append(
            {name: floats(each.at(values))[:, 0] for name, each in step.arguments.items()}
        )
    return FixedPoint.near(orbit, points, enclose if problem.is_large else balls)


def _exact_cycle(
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


def proof_of(report: ReportData) -> Proof:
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
    last = Iterates(*(rows[-1] for rows in report.run.window.iterates))
    return prove_from(regime, report.iterations, last)
