"""What an audit says of an uncovered regime's class and, apart from that, of the user's run."""

from repro.audits.witnesses.classes import RegimeClass
from repro.audits.witnesses.search import find_witness, undecided
from repro.reports.data import Note
from repro.reports.report import Report


def explain_class(report: Report) -> list[Note]:
    if not undecided(report.regime):
        return []
    within = RegimeClass.of(report.regime)
    witness, yours = find_witness(within), report.arrival.message.replace("The run", "Your own run")
    data = {"class": str(within), "your_run": yours}
    if witness is None:
        text = (
            f"No certificate was found, and no problem that fails, for this class ({within}). "
            f"That proves nothing either way. {yours}"
        )
        return [Note("witness", "Open", text, data | dict.fromkeys(("regime", "kind", "proof")))]
    text = (
        f"Another problem of the same class fails: {witness.proof} (--witness FILE saves it). "
        f"So no guarantee can cover the whole class ({within}). That speaks of the class, not of "
        f"your problem. {yours}"
    )
    found = {"regime": witness.to_toml(), "kind": witness.kind, "proof": witness.proof}
    return [Note("witness", "Witness", text, data | found)]
