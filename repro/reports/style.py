"""One publication style. Measurements are drawn in colour, and theory over them in black."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from repro.files.atomic import replacing

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#8C8C8C"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)

WIDTH = 7.0  # inches: a full page
STEP = "iteration $k$"
THEORY: dict[str, Any] = {"color": "black", "linewidth": 0.8, "dashes": (4, 2.5), "zorder": 4}
BOUND: dict[str, Any] = {"color": "black", "linewidth": 1.0, "dashes": (1, 1.5), "zorder": 4}

# Only fonts that matplotlib ships, so that the figures look the same everywhere.
RC: dict[str, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9.5,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "lines.linewidth": 1.8,
    "lines.markersize": 4,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 170,
    "pdf.fonttype": 42,
    "svg.hashsalt": "padmm",
}
_TURN = threading.RLock()  # matplotlib's settings belong to the whole process
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def publication() -> Iterator[None]:
    """Draw within it, or decorate a function with `@publication()`. No user's setting gets in."""
    with _TURN, matplotlib.style.context(RC, after_reset=True):
        yield


def panels(
    *titles: str, columns: int = 0, height: float = 2.9, **shared: Any
) -> tuple[Figure, Any]:
    """A page-wide figure with one lettered panel for each title, in a row or in `columns`."""
    columns = columns or len(titles)
    figure = Figure(figsize=(WIDTH, height))
    grid = figure.subplots(-(-len(titles) // columns), columns, squeeze=False, **shared).ravel()
    for i, (axes, title) in enumerate(zip(grid, titles, strict=False)):
        axes.set_title(f"({chr(ord('a') + i)}) {title}" if len(titles) > 1 else title)
    for unused in grid[len(titles) :]:
        unused.set_axis_off()
    return figure, grid[: len(titles)]


def tag(
    axes: Axes, text: str, x: float, y: float, offset: tuple[float, float] = (3, 0), **look: Any
) -> None:
    """A label beside a point, `offset` points away: to its left if that is negative."""
    look = {"ha": "right" if offset[0] < 0 else "left", "va": "center", "size": 8.5} | look
    axes.annotate(text, (x, y), offset, textcoords="offset points", annotation_clip=False, **look)


def legend_below(figure: Figure, *sources: Axes, columns: int = 0) -> None:
    """One legend for the whole figure, with each label once."""
    entries: dict[str, Any] = {}
    for axes in sources or figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    ncols = columns or len(entries)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=ncols)


@publication()
def render(figure: Figure, format: str) -> bytes:
    """The same figure gives the same bytes."""
    stream = BytesIO()
    figure.savefig(stream, format=format, metadata=_UNDATED.get(format))
    return stream.getvalue()


def save(figure: Figure, path: Path) -> None:
    """In the format of the suffix."""
    with replacing(path) as stream:
        stream.write(render(figure, path.suffix[1:].lower()))
