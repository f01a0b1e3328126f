"""What an audit says of an uncovered regime's class and, apart from that, of the user's run."""

from __future__ import annotations

from repro.report import Note, Report
from repro.witnesses.classes import RegimeClass
from repro.witnesses.search import find_witness, undecided
from theorems.arithmetic import FLOAT64


def explain(report: Report) -> list[Note]:
    if not undecided(report.regime):
        return []
    within = RegimeClass.of(report.regime)
    witness, yours = find_witness(within), own_run(report)
    data = {"class": str(within), "your_run": yours}
    if witness is None:
        text = (
            f"No certificate was found, and no problem that fails, for this class ({within}). "
            f"That proves nothing either way. {yours}"
        )
        return [Note("witness", "Open", text, data | dict.fromkeys(("regime", "kind", "proof")))]
    text = (
        f"This class ({within}) contains a failure, so no guarantee can cover all of it: "
        f"{witness.proof} (--witness FILE saves it). That speaks of the class, not of your "
        f"problem. {yours}"
    )
    found = {"regime": witness.to_toml(), "kind": witness.kind, "proof": witness.proof}
    return [Note("witness", "Witness", text, data | found)]


def own_run(report: Report) -> str:
    """What the trace shows, which is never a limit."""
    steps, tolerance = report.iterations, report.regime.tolerance
    if report.stopped:
        return f"Your own run ended early: {report.stopped}."
    if steps == 0:
        return "Your own run took no step."
    kkt = report.run.kkt.terms
    residuals, last = FLOAT64.array(kkt.value), f"{float(kkt.value[-1]):.2g}"
    if tolerance is not None and residuals[-1] <= tolerance:
        return f"Your own run reached its tolerance, {float(tolerance):g}, in {steps:,} steps."
    if kkt.value[-1] <= kkt.error[-1]:
        return f"Your own run brought the KKT residual down to the rounding level, {last}."
    if steps < 8:
        return f"Your own run is too short to show a trend: its KKT residual ends at {last}."
    quarter = steps // 4
    earlier, recent = residuals[-2 * quarter : -quarter].max(), residuals[-quarter:].max()
    trend = "is still falling" if recent < 0.99 * earlier else "is not falling"
    return f"In your own run the KKT residual is {last} after {steps:,} steps, and {trend}."
