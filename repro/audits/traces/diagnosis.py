"""Why a trace is not a run of the algorithm."""

from typing import Any

import numpy as np

from repro.audits.traces.causes import Cause, find_cause, find_misfit, find_rounding, find_tolerance
from repro.audits.traces.reading import Reading, understand
from repro.audits.traces.resolution import resolution
from repro.audits.traces.trials import Trial
from repro.regimes.trace import Trace
from repro.reports.data import Note
from repro.reports.report import Report
from theorems.coverage import UPDATES
from theorems.numerics import FLOAT64
from theorems.quantities import Iterates, Window, rival
from theorems.verdicts import Verdict

# For a flag: what it means, and what to do, when it has to be turned on and when off.
_FLAGS = {
    ("scaled_dual", True): ("y is the scaled dual y/r", "pass --scaled-dual"),
    ("scaled_dual", False): ("y is not scaled", "leave out --scaled-dual"),
    ("opposite_sign", True): ("y has the opposite sign", "pass --opposite-sign"),
    ("opposite_sign", False): ("y has the paper’s sign", "leave out --opposite-sign"),
    ("late", True): (
        "the first row is iterate 1",
        "record the start, or put it in the regime and pass --no-start",
    ),
    ("x_first", True): (
        "x is updated before z",
        "update z first, as the other order is another algorithm",
    ),
}
_USUAL = "a scaled dual, the opposite sign, x before z, another r or ρ, the other algorithm"


def explain_trace(report: Report, trace: Trace) -> list[Note]:
    """The diagnosis if an update fails, and the resolution unless the trace is our own."""
    failed = [id for id in UPDATES if report[id].verdict is Verdict.VIOLATED]
    if not failed and trace.regime is not None and not report.run.premises.precision.lossy:
        return []
    reading = understand(report.regime, trace, FLOAT64)
    notes = [_diagnosis(report, reading, failed)] if failed else []
    return [*notes, resolution(report, trace, reading)]


def _diagnosis(report: Report, reading: Reading, failed: list[str]) -> Note:
    first = min(failed, key=lambda id: report[id].first_violation or 0)
    k, name, trial = report[first].first_violation or 0, first[-1], reading.trial
    text = f"The first update that does not conform is that of {name}, from iterate {k} to {k + 1}."
    cause = None
    if trial.follows():
        text += " The error is too small to show in float64."
    elif cause := find_cause(report.regime, trial):
        text += " Every step fits if {}: {}.".format(*_words(cause))
    else:
        text += f" None of the usual causes fits ({_USUAL})."
        text += _suspect(report, reading, failed, k) + _excuse(report, trial, failed)
    data = {"k": k, "update": first, "causes": cause.changes if cause else {}}
    return Note("diagnosis", "Diagnosis", text, data)


def _excuse(report: Report, trial: Trial, failed: list[str]) -> str:
    """An option that would let it pass. It would hide a small fault too, so it comes last."""
    if rounding := find_rounding(trial):
        name = rounding.changes["precision"]
        return f' If the numbers were rounded to {name}, pass --precision "{name}".'
    relation = report[failed[0]].relation
    # One wrong step shows in two at most, and inexact solves in many.
    often = relation is not None and (relation.lhs.lower > relation.rhs.upper).sum() > 2
    if (often or failed == ["step.z"]) and (inexact := find_tolerance(trial)):
        inner = inexact.changes["inner_tolerance"]
        return (
            f" Only if the solver’s inner solves stop that early, pass --inner-tolerance {inner:g}."
        )
    return ""


def _suspect(report: Report, reading: Reading, failed: list[str], k: int) -> str:
    """Where to look."""
    trial = reading.trial
    if failed == ["step.x"] and (misfit := find_misfit(trial)):
        name, factor = misfit
        if name == "h":
            return f" The x-update behaves as if h were multiplied by {1 + factor:.4g}."
        return f" The x-update behaves as if {factor:.4g}·Id were added to M1."
    if k == 0 and reading.supplied:
        return " Check that the regime has the solver’s start."
    if failed == ["step.z"]:
        return f" Only the z-update fails, so check the prox and g’s weight{_rival(trial, k)}."
    if "step.x" in failed and (partial := find_cause(report.regime, trial, "step.y", "step.x")):
        return f" All but the z-update fit if {_words(partial)[0]}; then check the prox."
    if k == 0 and "y" not in trial.arrays:
        return " Check the regime’s y0, h, A and M1 against the solver’s."
    if k == 0 and failed == ["step.x"]:
        return " Only the x-update fails, so check h, its scale, and M1."
    return " The steps before it conform." if k else ""


def _rival(trial: Trial, k: int) -> str:
    """The entry in which a better z differs most."""
    w = Window(trial.given, Iterates(*(v[k : k + 2] for v in trial.iterates)), k)
    with np.errstate(all="ignore"):
        best, found = rival.of(w).terms.rows[0], w.iterates.z[1]
        i = int(abs(best - found).argmax())
    if not abs(best[i] - found[i]) > 1e-4 * abs(best[i]):
        return ""
    return f": entry {i + 1} of z is {found[i] + 0:.6g}, where {best[i] + 0:.6g} does better"


def _words(cause: Cause) -> tuple[str, str]:
    """What it is, and what to do about it."""
    facts, remedies = zip(*(_change(*item) for item in cause.changes.items()), strict=True)
    return _listed(facts), "; ".join(remedies)


def _listed(parts: tuple[str, ...]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _change(key: str, value: Any) -> tuple[str, str]:
    if isinstance(value, bool):
        return _FLAGS[key, value]
    if key == "algorithm":
        kind = ("proximal", "linearized")[value - 1]
        return f"it is Algorithm {value} ({kind})", f"set algorithm = {value} in the regime"
    shown = repr(value).removesuffix(".0")
    return f"{key.replace('rho', 'ρ')} = {value:.6g}", f"set {key} = {shown} in the regime"
