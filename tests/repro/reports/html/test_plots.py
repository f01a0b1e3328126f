import math

import matplotlib as mpl
import numpy as np
import pytest

import repro
from repro.reports.html.chart import Chart
from repro.reports.html.plots import rate_plots, slack_plot, slack_plots
from repro.reports.html.thinning import COLUMNS, thin
from tests.instances import scalar
from tests.repro.reports.html.pages import report


def points(plot, **style):
    """Those of the last line that has this style."""
    lines = [
        line
        for line in plot.chart.figure.artists
        if isinstance(line, mpl.lines.Line2D)
        and all(getattr(line, f"get_{key}")() == value for key, value in style.items())
    ]
    return lines[-1].get_data()


def test_the_curve_is_the_slack():
    outcome = report("passing")["lemma4"]
    k, heights = points(slack_plot(outcome), linewidth=1.3)
    assert list(k) == list(range(1, 40))
    assert 10**heights == pytest.approx(outcome.relation.rhs.value - outcome.relation.lhs.value)


def test_the_crosses_are_at_the_faulty_steps():
    """x⁷ was edited, and (19) reads it at k = 6 and 7."""
    first = slack_plots(report("failing"))[0]
    assert (first.claim, first.caption) == ("step.x", "Fails first at k = 6.")
    assert list(points(first, marker="x")[0]) == [6, 7]


def test_a_certified_run_leads_with_its_certificate():
    plots = slack_plots(report("certified"))
    assert plots[0].claim == "certificate.descent"
    for plot in plots:
        assert ("Not promised" in plot.caption) != report("certified")[plot.claim].covered


def test_an_inequality_between_zeros_is_not_called_an_equation():
    still = repro.audit(scalar(), claims=[])
    assert "equation" not in slack_plot(still["lemma4"]).caption


def test_the_dashed_line_has_the_slope_of_the_rate():
    """Here z = 0 and y = −x, so each step divides x by 1 + r."""
    steps, _ = rate_plots(repro.audit(scalar(r=4, y0=[1], iterations=60), claims=[]))
    k, heights = points(steps, linewidth=2)
    assert np.diff(heights) / np.diff(k) == pytest.approx(-math.log10(5))


def test_remote_rounding_does_not_flatten_the_curve():
    plot = slack_plot(report("digits")["lemma4"])
    assert plot.chart.low > -30
    assert "Rounding is below 10⁻⁹" in plot.caption


def test_thinning_keeps_the_ends_a_spike_and_a_gap():
    y = np.zeros(100_000)
    y[[777, 778, 50_001]] = 1, -1, math.nan
    rows = thin(np.arange(len(y)), y)
    assert {0, 777, 778, 50_001, len(y) - 1} <= set(rows)
    assert len(rows) <= 4 * COLUMNS


def test_the_settings_of_matplotlib_are_neither_followed_nor_changed():
    def drawing():
        k, heights = np.arange(3), np.array([0, -200, -400])
        chart = Chart(0, 2, heights, log_k=False)
        chart.band(k, heights - 1)
        chart.line(k, heights, "data")
        chart.crosses(k, heights)
        return chart.svg("id", "label")

    plain = drawing()
    theirs = {"font.size": 30, "lines.linewidth": 9, "lines.marker": "s", "text.usetex": True}
    with mpl.rc_context(theirs):
        assert drawing() == plain
        assert {key: mpl.rcParams[key] for key in theirs} == theirs
