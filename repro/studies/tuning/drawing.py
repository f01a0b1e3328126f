"""The steps and the objective of every run against r, with the three choices marked."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from repro.regimes.regime import Regime
from repro.reports import style
from repro.studies.sweeps.cells import Cell
from repro.studies.tuning.choices import Choice

_MARKS = {"paper": ("s", 7), "certified": ("D", 6), "best": ("*", 12)}


@style.publication()
def draw_tuning(
    regime: Regime, cells: Sequence[Cell], choices: Mapping[str, Choice | None]
) -> Figure:
    figure, (steps, values) = style.panels(
        "Steps to the tolerance", "The objective there", sharex=True
    )
    reached = [cell for cell in cells if cell.iterations]
    r, rho = [cell.r for cell in reached], [cell.rho for cell in reached]
    for axes, key in ((steps, "iterations"), (values, "objective")):
        heights = [getattr(cell, key) for cell in reached]
        dots = axes.scatter(r, heights, c=rho, s=9, cmap="viridis", vmin=0.5, vmax=2)
        axes.set(xscale="log", xlabel="penalty $r$")
    if missed := [cell.r for cell in cells if cell.r and not cell.iterations]:
        label = f"not within {regime.iterations:,} steps"
        steps.plot(missed, [regime.iterations] * len(missed), "|", color=style.GREY, label=label)
    for name, choice in choices.items():
        if choice is not None:
            marker, size = _MARKS[name]
            found = choice.to_json()
            look = {"ms": size, "mfc": "none", "color": style.RED, "label": name}
            steps.plot(found["r"], found["iterations"], marker, **look)
            values.plot(found["r"], found["objective"], marker, **look)
    steps.set(yscale="log")
    low, high = values.get_ylim()
    margin = max(0, abs(high) * 0.01 - (high - low))  # one limit must not look like many
    values.set_ylim(low - margin, high + margin)
    figure.colorbar(dots, ax=values, label=r"$\rho$", pad=0.02, aspect=28)
    style.legend_below(figure, steps)
    return figure
