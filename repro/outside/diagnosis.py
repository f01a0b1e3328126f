"""Why a trace is not a run of the algorithm."""

from __future__ import annotations

from repro.report import Note, Report
from repro.trace import Trace


def explain_trace(report: Report, trace: Trace) -> list[Note]:
    return []
