"""The plots of a report: the slack of some claims, and the rate."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from repro.reports.data import ReportData
from repro.reports.html.chart import Chart
from repro.reports.html.claims import by_urgency, tone
from repro.reports.html.numerals import power_of_ten
from theorems.coverage import Outcome
from theorems.numerics import Array, Bounded, logarithms
from theorems.quantities import step_lengths
from theorems.verdicts import Verdict

SLACK_PLOTS = 6
_USUAL = ("step.x", "lemma5.iii", "lemma9.bound", "eq83", "step.y", "lipschitz")
_EQUATIONS = ("step.x", "step.y")
_REMOTE = 6  # powers of ten


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    chart: Chart
    tone: str = "plain"
    claim: str | None = None


def slack_plots(report: ReportData) -> list[Plot]:
    """Broken promises, the descent, two other violations, then one claim of each other kind."""
    drawable = {o.id: o for o in report.claims if o.relation is not None and o.k}
    violated = by_urgency(
        o for o in drawable.values() if o.verdict is Verdict.VIOLATED and not o.claim.printed
    )
    broken = [o.id for o in violated if o.covered][: SLACK_PLOTS - 2]
    unpromised = [o.id for o in violated if not o.covered][:2]
    ids = dict.fromkeys((*broken, *report.deciding, *unpromised, *_USUAL))
    chosen = [drawable[id] for id in ids if id in drawable]
    return [slack_plot(outcome) for outcome in chosen[:SLACK_PLOTS]]


def slack_plot(outcome: Outcome) -> Plot:
    assert outcome.relation is not None
    assert outcome.k is not None
    k, at = np.array(outcome.k.values), outcome.first_violation
    with np.errstate(all="ignore"):
        slack = outcome.relation.slack
        clear = slack.value > slack.error
        fails = (slack.value < -slack.error) | (slack.value == -math.inf)
    # The verdict has the last word: a suspected violation may have been withdrawn.
    fails &= outcome.verdict is Verdict.VIOLATED
    size, level = _heights(slack)

    chart = _chart(k, size, level, clear, fails)
    chart.crosses(k[fails], size[fails])
    if at is not None:
        chart.rule(at)
        caption = f"Fails first at k = {at:,}"
        if not fails[k == at].any():
            caption += ", in a part of the claim that is not drawn"
    elif np.all(size == -math.inf):
        caption = "Its two sides are equal at every step"
    elif outcome.id in _EQUATIONS:
        caption = "An equation, so it belongs in the grey"
    else:
        caption = f"Above rounding in {clear.sum():,} of {len(k):,} steps"
    caption += "." if outcome.covered else ". Not promised here."
    caption += _off_scale(chart, level)
    return Plot(outcome.claim.place, caption, chart, tone(outcome), outcome.id)


def rate_plots(report: ReportData) -> list[Plot]:
    if report.solution.kkt_residual is None:
        return []
    run, rate = report.run, report.rate
    k, log_k = np.arange(1, report.iterations + 1), rate["kind"] == "sublinear"
    size, level = (log / math.log(10) for log in step_lengths(run))
    steps = _chart(k, size, level, size > level, log_k=log_k)
    caption = f"Of x, z and y together.{_off_scale(steps, level)}"
    if fit := _fit(rate, k, size):
        steps.line(*fit, "ink", dashed=True)
        caption += f" Dashed: the rate fitted to k = {fit[0][0]:,} to {fit[0][-1]:,}."
    size, level = _heights(run.kkt.terms)
    residual = _chart(k, size, level, size > level, log_k=log_k)
    return [
        Plot("Step length", caption, steps),
        Plot("KKT residual", f"Zero only at a KKT point.{_off_scale(residual, level)}", residual),
    ]


def _fit(rate: dict[str, Any], k: Array, size: Array) -> tuple[Array, Array] | None:
    """The slope that the estimated rate gives to the steps, laid through them."""
    factor, exponent = rate.get("factor"), rate.get("exponent")
    fitted = (k >= (rate.get("first") or 0)) & (k <= (rate.get("last") or 0)) & np.isfinite(size)
    k, size = k[fitted], size[fitted]
    if len(k) < 2:
        return None
    if factor:
        shape = k * math.log10(factor)
    elif exponent:
        shape = (exponent - 1) * np.log10(k)  # a step is the derivative of the distance
    else:
        return None
    return k, shape + np.median(size - shape)


def _heights(series: Bounded) -> tuple[Array, Array]:
    """log₁₀ of its size and of its rounding level."""
    return logarithms(series.value) / math.log(10), logarithms(series.error) / math.log(10)


def _chart(
    k: Array,
    size: Array,
    level: Array,
    clear: Array,
    fails: Array | bool = False,
    *,
    log_k: bool = False,
) -> Chart:
    """k is logarithmic, too, where all that happens would be squeezed against the axis."""
    eventful = clear | fails
    if len(k) > 200 and eventful.any() and not eventful[len(k) // 8 :].any():
        log_k = True
    # With 100 digits, a scale that reached down to the rounding would flatten the curve.
    remote = clear.all() and size.min() > level.max() + _REMOTE
    heights = size if remote else np.concatenate([size, level])
    chart = Chart(k[0], k[-1], heights, log_k=log_k and len(k) > 20)
    chart.band(k, level)
    chart.line(k, np.where(eventful, math.nan, size), "muted")
    chart.line(k, np.where(clear, size, math.nan), "data")
    return chart


def _off_scale(chart: Chart, level: Array) -> str:
    if not -math.inf < level.max() < chart.low:
        return ""
    return f" Rounding is below {power_of_ten(math.ceil(level.max()))}."
