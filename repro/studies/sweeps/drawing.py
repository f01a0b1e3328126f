"""The map of a sweep: what is proved of each cell's class, beside what the user's problem did."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from repro.regimes.regime import Regime
from repro.reports import style
from repro.studies.sweeps.cells import MEANINGS, Cell, Ending, Zone
from repro.studies.sweeps.grid import Axis
from theorems.numerics import Array

_COLOURS = {
    Zone.PAPER: style.BLUE,
    Zone.CERTIFIED: style.SKY,
    Zone.CONVEX: style.GREEN,
    Zone.OPEN: style.YELLOW,
    Zone.FAILING: style.RED,
    Zone.OUTSIDE: style.GREY,
    Zone.INVALID: "white",
}
_UNFINISHED = "#E4E4E4"
_LABELS = {"rho": r"relaxation $\rho$", "r": "penalty $r$", "M1": r"$\mu$, with $M_1 = \mu\,$Id"}
_MOST_TICKS = 10


@style.publication()
def draw_map(regime: Regime, grid: Sequence[Axis], cells: Sequence[Cell]) -> Figure:
    tolerance = f"{float(regime.tolerance or 0):g}".replace("e-0", "e-").replace("-", "−")
    figure, (left, right) = style.panels(
        "Guarantees for the whole class",
        f"This problem, to a KKT residual of {tolerance}",
        height=3.5,
        sharex=True,
        sharey=True,
    )
    (x, x_edges), (y, y_edges) = (_place(left, *pair) for pair in zip("xy", grid, strict=True))
    left.set_ylabel(_LABELS[grid[1].name])

    def table(entries: list[Any]) -> Array:
        return np.array(entries).reshape(len(x), len(y)).T

    def paint(axes: Axes, values: Array, **colours: Any) -> Any:
        return axes.pcolormesh(x_edges, y_edges, values, edgecolors="face", lw=0.1, **colours)

    zones = table([list(Zone).index(cell.zone) for cell in cells])
    paint(left, zones, cmap=ListedColormap([*_COLOURS.values()]), vmin=-0.5, vmax=len(Zone) - 0.5)
    legend: list[Any] = [
        Patch(facecolor=_COLOURS[zone], edgecolor="black", lw=0.4, label=MEANINGS[zone])
        for zone in Zone
        if any(cell.zone is zone for cell in cells)
    ]

    needed = np.ma.masked_equal(table([cell.iterations or 0 for cell in cells]), 0)
    if needed.count():
        norm = LogNorm(needed.min(), max(needed.max(), 2 * needed.min()))
        shades = ListedColormap(colormaps["viridis_r"](np.linspace(0, 0.85, 256)))
        bar = figure.colorbar(paint(right, needed, cmap=shades, norm=norm), pad=0.02, aspect=28)
        bar.set_label("iterations")
        bar.outline.set_linewidth(0.6)
        _plain_log_ticks(bar.ax.yaxis, needed.max() / needed.min())
    unfinished = table([cell.run is Ending.UNFINISHED for cell in cells])
    if unfinished.any():
        paint(right, np.ma.masked_equal(unfinished, 0), cmap=ListedColormap([_UNFINISHED]))
        label = f"not within {regime.iterations:,} steps"
        legend.append(Patch(facecolor=_UNFINISHED, edgecolor="black", lw=0.4, label=label))

    marks: list[tuple[str, str, list[bool]]] = [
        ("fewest iterations", "*", [cell.iterations == needed.min() for cell in cells]),
        ("diverged", "x", [cell.run is Ending.DIVERGED for cell in cells]),
        ("a step has no solution", "+", [cell.run is Ending.STOPPED for cell in cells]),
        ("a claim is violated", "v", [cell.status == "fail" for cell in cells]),
    ]
    size = min(6, 110 / max(len(x), len(y)))
    for label, marker, chosen in marks:
        rows, columns = np.nonzero(table([bool(entry) for entry in chosen]))
        if len(rows):
            look: dict[str, Any] = {"color": "black", "marker": marker, "ls": "", "mew": 0.6}
            right.plot(x[columns], y[rows], ms=7 if marker == "*" else size, mfc="white", **look)
            legend.append(Line2D([], [], ms=6, mfc="white", label=label, **look))

    for axes in (left, right):
        borders = _borders(zones, x_edges, y_edges)
        axes.add_collection(LineCollection(borders, colors="black", lw=0.7, capstyle="projecting"))
        axes.set(xlim=x_edges[[0, -1]], ylim=y_edges[[0, -1]], xlabel=_LABELS[grid[0].name])
        axes.spines[:].set_visible(True)
    per_row = len(legend) if len(legend) <= 5 else 4
    figure.legend(handles=legend, loc="outside lower center", ncols=per_row)
    return figure


def _place(axes: Axes, side: str, axis: Axis) -> tuple[Array, Array]:
    """The centres and edges of the cells, on a linear scale, a log scale, or else one by one."""
    values, ruler = np.array(axis.values, dtype=float), getattr(axes, f"{side}axis")
    if _evenly_spaced(values):
        return values, _edges(values)
    if values[0] > 0 and _evenly_spaced(np.log(values)):
        axes.set(**{f"{side}scale": "log"})
        _plain_log_ticks(ruler, values[-1] / values[0])
        return values, np.exp(_edges(np.log(values)))
    places, stride = np.arange(len(values)), -(-len(values) // _MOST_TICKS)
    ruler.set_ticks(places[::stride], [f"{value:.4g}" for value in values[::stride]])
    return places, np.arange(len(values) + 1) - 0.5


def _evenly_spaced(values: Array) -> bool:
    steps = np.diff(values)
    return len(values) > 5 and bool(np.ptp(steps) < 0.25 * steps.mean())


def _edges(centres: Array) -> Array:
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return cast(Array, (padded[:-1] + padded[1:]) / 2)


def _plain_log_ticks(ruler: Any, span: float) -> None:
    if span > 300:
        subs = [1]
    elif span > 8:
        subs = [1, 2, 5]
    else:
        subs = list(range(1, 10))
    ruler.set_major_locator(LogLocator(subs=subs))
    ruler.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    ruler.set_minor_formatter(NullFormatter())


def _borders(zones: Array, x: Array, y: Array) -> list[Any]:
    """The sides that two cells of different zones share."""
    upright = [[(x[j + 1], y[i]), (x[j + 1], y[i + 1])] for i, j in np.argwhere(np.diff(zones))]
    level = np.argwhere(np.diff(zones, axis=0))
    return upright + [[(x[j], y[i + 1]), (x[j + 1], y[i + 1])] for i, j in level]
