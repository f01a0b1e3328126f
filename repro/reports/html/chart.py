"""A small logarithmic chart as inline SVG, whose colours are those of the page around it.

Heights are given as logarithms, so that 1e-400 can be drawn. Every property is set here, as
matplotlib's settings belong to the user: they are neither changed nor followed.
"""

import io
import math
import re
from typing import Any
from xml.etree import ElementTree

import numpy as np
from markupsafe import Markup
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, BboxTransform, BboxTransformTo

from repro.reports.html.numerals import power_of_ten
from repro.reports.html.thinning import COLUMNS, thin
from theorems.numerics import Array

# Each stands for the style sheet's variable of that name.
_COLOURS = {
    name: f"#0000{i:02x}"
    for i, name in enumerate(("muted", "rule", "band", "data", "ink", "tone"), 1)
}
_FRAME = Bbox.from_extents(0.14, 0.13, 0.945, 0.96)
_UPRIGHT: dict[str, Any] = dict.fromkeys(("style", "variant", "weight", "stretch"), "normal")
_FONT = FontProperties(family="DejaVu Sans", size=8.5, **_UPRIGHT)
_PLAIN: dict[str, Any] = {"path_effects": [], "clip_on": False}


class Chart:
    """For the steps `first` to `last`, and the logarithms in `heights`."""

    def __init__(self, first: int, last: int, heights: Array, *, log_k: bool) -> None:
        self.log_k = log_k
        self.figure = Figure((3.5, 2.2), dpi=72, frameon=False)
        self.figure.set_layout_engine("none")
        seen = heights[np.isfinite(heights)]
        low, high = (seen.min(), seen.max()) if len(seen) else (0, 0)
        room = max(0.06 * (high - low), 1.1 - (high - low) / 2)  # two powers of ten are in view
        self.low, self.high = low - room, high + room
        self.left, self.right = self._x_position(np.array([first, max(last, first + 1)]))
        view = Bbox.from_extents(self.left, self.low, self.right, self.high)
        self.transform = BboxTransform(view, _FRAME) + BboxTransformTo(self.figure.bbox)
        self._axes(first, max(last, first + 1))

    def band(self, k: Array, top: Array) -> None:
        """Everything below `top`."""
        x, y = self._points(k, np.where(np.isnan(top), math.inf, top))
        if len(x) == 1:
            x, y = np.array([self.left, self.right]), np.repeat(y, 2)
        outline = [(x[0], self.low), *zip(x, y, strict=True), (x[-1], self.low)]
        style: dict[str, Any] = {**_PLAIN, "facecolor": _COLOURS["band"], "linewidth": 0}
        self.figure.add_artist(Polygon(outline, transform=self.transform, **style))

    def line(self, k: Array, heights: Array, colour: str, *, dashed: bool = False) -> None:
        """Broken at each NaN. A point that has no neighbour is a dot."""
        x, y = self._points(k, heights)
        if dashed:
            self._draw(x, y, colour, linewidth=2, linestyle=(0, (2, 2.5)))
        else:
            self._draw(x, y, colour, linewidth=0.7 if colour == "muted" else 1.3, linestyle="-")
        seen = np.pad(~np.isnan(y), 1)
        alone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
        self._draw(x[alone], y[alone], colour, marker="o", markersize=2.6, markeredgewidth=0)

    def crosses(self, k: Array, heights: Array) -> None:
        """Thinned among themselves, so no stretch of them goes unmarked."""
        heights = np.where(np.isnan(heights), math.inf, heights)
        x, y = self._points(k, heights, COLUMNS // 5)
        self._draw(x, y, "tone", marker="x", markersize=4, markeredgewidth=1.1)

    def rule(self, k: int) -> None:
        x = self._x_position(np.array([k, k]))
        self._draw(x, [self.low, self.high], "tone", linewidth=0.8, linestyle=(0, (2, 2)))

    def svg(self, id: str, label: str) -> Markup:
        """Its ids all start with `id`."""
        stream = io.BytesIO()
        FigureCanvasSVG(self.figure).print_svg(stream)  # type: ignore[no-untyped-call]
        return _inline(ElementTree.fromstring(stream.getvalue()), id, label)

    def _x_position(self, k: Array | int) -> Any:
        return np.log10(np.maximum(k, 0.5)) if self.log_k else k

    def _points(self, k: Array, heights: Array, columns: int = COLUMNS) -> tuple[Array, Array]:
        x, y = self._x_position(k), np.clip(heights, self.low, self.high)
        rows = thin(x, y, columns)
        return x[rows], y[rows]

    def _draw(
        self, x: Array | list[float], y: Array | list[float], colour: str, **style: Any
    ) -> None:
        if len(x):
            paints = dict.fromkeys(
                ("color", "markeredgecolor", "markerfacecolor"), _COLOURS[colour]
            )
            style = {"linestyle": "none", "marker": "none"} | paints | _PLAIN | style
            self.figure.add_artist(Line2D(x, y, transform=self.transform, **style))

    def _label(self, x: float, y: float, text: str, ha: str, va: str) -> None:
        look: dict[str, Any] = {"fontproperties": _FONT, "color": _COLOURS["muted"], **_PLAIN}
        self.figure.text(x, y, text, ha=ha, va=va, transform=self.transform, usetex=False, **look)

    def _axes(self, first: int, last: int) -> None:
        width, height = self.right - self.left, self.high - self.low
        for power in _ticks(self.low, self.high):
            self._draw([self.left, self.right], [power] * 2, "rule", linestyle="-", linewidth=0.5)
            self._label(self.left - 0.02 * width, power, power_of_ten(power), "right", "center")
        self._draw([self.left, self.right], [self.low] * 2, "muted", linestyle="-", linewidth=0.6)
        steps = (
            [10**p for p in _ticks(self.left, self.right)] if self.log_k else _ticks(first, last)
        )
        under = self.low - 0.05 * height
        for k in steps:
            x = self._x_position(k)
            tick = [self.low, self.low - 0.025 * height]
            self._draw([x, x], tick, "muted", linestyle="-", linewidth=0.6)
            label = power_of_ten(round(x)) if self.log_k and k > 100 else f"{k}"
            self._label(x, under, label, "center", "top")
        self._label(self.left - 0.07 * width, under, "k", "right", "top")


def _ticks(low: float, high: float) -> list[int]:
    locator = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    return [round(t) for t in locator.tick_values(low, high) if low <= t <= high]


def _inline(root: ElementTree.Element, id: str, label: str) -> Markup:
    """Without matplotlib's style sheet, which would apply to the whole page, or its own ids."""
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        element.text = element.text if element.tag == "text" else None
        element.tail = None
    used = dict.fromkeys(element.attrib["href"][1:] for element in root.iter("use"))
    ids = {old: f"{id}-{i}" for i, old in enumerate(used)}
    for element in root.iter():
        element[:] = [child for child in element if child.tag not in ("metadata", "style")]
        if (old := element.attrib.pop("id", None)) in ids:
            element.set("id", ids[old])
        if element.tag == "use":
            element.set("href", f"#{ids[element.attrib['href'][1:]]}")
        if path := element.get("d"):
            short = re.sub(r"\s*([A-Za-z])\s*", r"\1", path)
            element.set("d", re.sub(r"(\.\d)\d+", r"\1", short))
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img"}
    text = ElementTree.tostring(root, encoding="unicode")
    for name, colour in _COLOURS.items():
        text = text.replace(colour, f"var(--{name})")
    return Markup('<svg aria-label="{}"').format(label) + Markup(text.removeprefix("<svg"))
