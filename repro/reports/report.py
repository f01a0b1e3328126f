"""The report that an audit returns: its data, which can show themselves as a page."""

from repro.reports.data import Note, ReportData, Solution, Status

__all__ = ["Note", "Report", "Solution", "Status"]


class Report(ReportData):
    """What `audit` found: a status, the sentence that explains it, and the outcome of each claim.

    ``report[id]`` is the outcome of one claim. It has ``verdict``, ``covered`` (whether its
    hypotheses are established), ``first_violation``, ``resolved`` (the number of steps at which
    rounding could not hide a violation), ``message`` and ``caveats``. A report renders in Jupyter.

    Attributes
    ----------
    status : {"pass", "fail", "uncovered", "inconclusive"}
        The result of the whole audit. "uncovered" means that no convergence theorem applies.
    conclusion : str
        Why, in a sentence or two.
    regime : Regime
        What was audited.
    claims : list
        The outcome of each claim, in the order of the paper.
    solution : Solution
        The last iterate ``x``, with its ``objective`` and ``kkt_residual``.
    rate : dict
        The rate of convergence that was fitted to the run.
    run : Run
        The measured numbers of every step, for plots: ``run.dx[k]`` is ‖xᵏ − xᵏ⁻¹‖.
    stopped : str or None
        Why the run ended early, if it did.
    notes : tuple of Note
        What the audit adds to its conclusion, such as a diagnosis or a remedy.
    arrival : Arrival
        Whether the run reached its tolerance.
    cover : Cover or None
        The guarantee that decided the status.
    proof : Proof or None
        The proof of the run, if one was asked for.

    Examples
    --------
    >>> import repro
    >>> report = repro.audit(repro.load("wide").replace(iterations=20))
    >>> print(report.status, report["lemma4"].verdict)
    pass holds
    >>> report.to_json()["iterations"]
    20
    """

    def to_html(self) -> str:
        """One page that works offline."""
        from repro.reports.html import render

        return render(self)

    def _repr_html_(self) -> str:
        from repro.reports.html import render

        return render(self, fragment=True)
