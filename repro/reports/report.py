"""The report that an audit returns: its data, which can show themselves as a page."""

from repro.reports.data import Note, ReportData, Solution, Status

__all__ = ["Note", "Report", "Solution", "Status"]


class Report(ReportData):
    def to_html(self) -> str:
        """One page that works offline."""
        from repro.reports.html import render

        return render(self)

    def _repr_html_(self) -> str:
        from repro.reports.html import render

        return render(self, fragment=True)
