"""One cell of a sweep: what is known of its class, and what the user's problem did there."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from repro.audits.auditing import audit
from repro.audits.witnesses.classes import RegimeClass
from repro.audits.witnesses.search import find_witness, undecided
from repro.errors import InputError
from repro.regimes.regime import Regime
from repro.reports.data import json_number
from repro.reports.report import Report
from repro.reports.terminal.text import printable
from theorems.numerics import Undefined


class Zone(StrEnum):
    PAPER = "paper"
    CERTIFIED = "certified"
    CONVEX = "convex"
    OPEN = "open"
    FAILING = "failing"
    OUTSIDE = "outside"
    INVALID = "invalid"


MEANINGS = {
    Zone.PAPER: "covered by the paper",
    Zone.CERTIFIED: "certified",
    Zone.CONVEX: "covered by convexity",
    Zone.OPEN: "open",
    Zone.FAILING: "failing by witness",
    Zone.OUTSIDE: "outside the assumptions for every r",
    Zone.INVALID: "invalid",
}


class Ending(StrEnum):
    REACHED = "reached"  # the tolerance
    UNFINISHED = "unfinished"
    DIVERGED = "diverged"
    STOPPED = "stopped"  # at a step that has no solution


@dataclass(frozen=True)
class Cell:
    """Its fields are the columns of the CSV. An invalid cell has no run."""

    rho: float
    r: float | None
    M1: float | None  # where it is a multiple of the identity
    zone: Zone
    status: str | None = None  # of the audit
    run: Ending | None = None
    iterations: int | None = None  # needed to reach the tolerance
    kkt_residual: float | None = None
    objective: float | None = None
    witness: str | None = None  # its kind
    message: str | None = None


def audit_cell(base: Regime, point: Mapping[str, Fraction]) -> Cell:
    try:
        regime = base.replace(**point)
        # Outside Assumption 1, the paper's claims cannot change the status.
        claims = None if regime.assumptions.assumption1 else ()
        report = audit(regime, claims=claims, explain=False)
    except (InputError, Undefined) as error:
        given = json_number(point.get("r")), json_number(point.get("M1"))
        return Cell(float(point.get("rho", base.rho)), *given, Zone.INVALID, message=_line(error))
    zone, witness = _zone(regime)
    ending = _ending(report)
    M1, *others = set(regime.M1)
    return Cell(
        float(regime.rho),
        float(regime.r),
        float(M1) if isinstance(M1, Fraction) and not others else None,
        zone,
        report.status.value,
        ending,
        report.iterations if ending is Ending.REACHED else None,
        json_number(report.solution.kkt_residual),
        json_number(report.solution.objective),
        witness,
        _line(report.conclusion if report.status in ("fail", "inconclusive") else report.stopped),
    )


def _zone(regime: Regime) -> tuple[Zone, str | None]:
    if regime.covered:
        return Zone(regime.covers[0].zone), None
    if not undecided(regime):
        return Zone.OUTSIDE, None
    witness = find_witness(RegimeClass.of(regime))
    return (Zone.FAILING, witness.kind) if witness else (Zone.OPEN, None)


def _ending(report: Report) -> Ending:
    kind = report.arrival.kind.value
    return Ending(kind) if kind in list(Ending) else Ending.UNFINISHED


def _line(message: object) -> str | None:
    """In ASCII, which every spreadsheet reads alike, and never the start of a formula."""
    return printable(str(message), "ascii").lstrip("=+-@ ") if message else None
