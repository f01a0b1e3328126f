"""Small problems on which a class of regimes fails to converge."""

from __future__ import annotations

from repro.report import Note, Report


def explain_class(report: Report) -> list[Note]:
    """Whether the class contains a failure, for a regime that lacks only (14) or (15)."""
    if report.assumptions.assumption1:
        return []
    from repro.witnesses.explanation import explain

    return explain(report)
