"""How a trace was read, and how much the audit could see in it."""

from typing import Any

import numpy as np

from repro.audits.traces.reading import Reading
from repro.regimes.precision import describe
from repro.regimes.trace import Trace
from repro.reports.data import Note, json_number
from repro.reports.report import Report
from theorems.coverage import Outcome
from theorems.numerics import FLOAT64
from theorems.verdicts import RESOLUTION

_LISTED = 4  # names


def resolution(report: Report, trace: Trace, reading: Reading) -> Note:
    precision, step = report.run.premises.precision, report["step.x"]
    name = describe(precision)
    if trace.arithmetic is not FLOAT64 and trace.precision is None:
        name = trace.arithmetic.name
    inner = f", inner tolerance {float(precision.inner):g}" if precision.inner else ""
    descent = min((report[id] for id in report.deciding), key=lambda o: o.resolved)
    checked = ("step.x",) if precision.z_rebuilt else ("step.x", "step.z")
    resolved = min(report[id].resolved for id in checked)
    level = _level(step)
    seen = "" if level is None else f", to a relative {level:.0e}"
    sentences = [
        f"Judged at {name}{inner}. That resolves the updates in {resolved:,} of "
        f"{step.steps:,} steps{seen}, and the descent in {descent.resolved:,}."
    ]
    if precision.rebuilt:
        unread = ", ".join(trace.ignored[:_LISTED])
        if len(trace.ignored) > _LISTED:
            unread += ", …"
        others = f" (it has {unread})" if unread else ""
        sentences.append(
            f"The trace has no y{others}, so y was rebuilt from the "
            "regime’s y0 and (12c); its error grows with k. The dual step is checked only through "
            "its effect on the other updates."
        )
    if precision.z_rebuilt:
        sentences.append(
            "The trace has no z, so z was rebuilt with the regime’s prox. That leaves the solver’s "
            "own z unchecked: a wrong prox shows only through the next x-step."
        )
    if "x" not in reading.arrays:
        sentences.append(
            "The trace has no x, so x was rebuilt by the x-step. That leaves the solver’s own x "
            "unchecked: a wrong x-step shows only through the next z-step."
        )
    if reading.supplied:
        starts = ", ".join(f"{key}0" for key in reading.supplied)
        sentences.append(f"The trace lacks {starts}, so the regime’s stood in.")
    if reading.square:
        sentences.append("Its shape is ambiguous; iterates were read as rows (see --layout).")
    data: dict[str, Any] = {
        "precision": name,
        "relative_error": json_number(precision.stored),
        "absolute_error": json_number(precision.absolute),
        "inner_tolerance": json_number(precision.inner),
        "level": level,
        "steps": step.steps,
        "resolved": resolved,
        "descent_resolved": descent.resolved,
        "y_rebuilt": precision.rebuilt,
        "z_rebuilt": precision.z_rebuilt,
        "x_rebuilt": "x" not in reading.arrays,
        "start_from_regime": [f"{key}0" for key in reading.supplied],
        "layout": reading.layout,
        "ignored": list(trace.ignored),
    }
    return Note("resolution", "Resolution", " ".join(sentences), data)


def _level(step: Outcome) -> float | None:
    """The largest residual, relative to its terms, that a resolved step could hide."""
    if step.relation is None:
        return None
    error, scale = step.relation.lhs.error, step.relation.scale
    resolved = (error * RESOLUTION <= scale) & (scale > 0) & (scale < np.inf)
    return json_number((error[resolved] / scale[resolved]).max()) if resolved.any() else None
