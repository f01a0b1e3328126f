"""Small problems on which a class of regimes fails to converge."""

from __future__ import annotations

from repro.report import Note, Report


def explain_class(report: Report) -> list[Note]:
    return []
