"""An audit as one self-contained page."""

from __future__ import annotations

from repro.report import Report


def render(report: Report, *, fragment: bool = False) -> str:
    raise NotImplementedError
