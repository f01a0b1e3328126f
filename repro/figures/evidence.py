"""A run is drawn only if its audit bears the figure out."""

from repro.audits.auditing import audit
from repro.figures.ledger import require
from repro.regimes.regime import Regime
from repro.reports.data import Status
from repro.reports.report import Report
from theorems.verdicts import Verdict


def passed(regime: Regime, *ids: str, digits: int | None = None) -> Report:
    """The audit, which must pass, with each of these claims covered and borne out."""
    report = audit(regime, digits=digits, claims=ids, explain=False)
    require(report.status is Status.PASS, f"{regime.name}: {report.conclusion}")
    for outcome in (report[id] for id in ids):
        require(outcome.covered, f"{regime.name}: {outcome.id} needs {', '.join(outcome.missing)}")
        good = outcome.verdict in (Verdict.HOLDS, Verdict.CONSISTENT)
        require(good, f"{regime.name}: {outcome.id} is {outcome.verdict}: {outcome.message}")
    return report
