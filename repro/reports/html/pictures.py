"""The solution as a picture, beside its data, where x is a signal or an image."""

import base64
import io
from dataclasses import dataclass

import numpy as np

from repro.problems.losses.of_penalty import OfPenalty
from repro.problems.operators import Difference, Identity
from repro.regimes.exact import parts_of
from repro.regimes.regime import Regime
from repro.reports.data import ReportData
from repro.reports.html.numerals import numeral
from theorems.numerics import FLOAT64, Array

_SIDE = 256  # pixels; a larger image is thinned, to keep the page small
_POINTS = 600


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    image: str = ""  # a data URI
    lines: tuple[tuple[str, str], ...] = ()  # a colour, and SVG points in a box of 600 × 200


def pictures(report: ReportData) -> list[Picture]:
    regime = report.regime
    grid, data = _grid_and_data(regime)
    if not grid:
        return []
    found = {"Last x": FLOAT64.array(report.run.window.iterates.x[-1])}
    if data is not None:
        found = {"Data b": data} | found
    if regime.is_complex:
        found = {f"{k}, in modulus": np.hypot(v[::2], v[1::2]) for k, v in found.items()}
    if not all(np.isfinite(values).all() for values in found.values()):
        return []
    low, high = min(v.min() for v in found.values()), max(v.max() for v in found.values())
    width = high - low if high > low else 1
    shares = {k: ((v - low) / width).reshape(grid).squeeze() for k, v in found.items()}
    dimensions = sum(length != 1 for length in grid)
    span = f"{numeral(low, 3)} to {numeral(high, 3)}"
    if dimensions <= 1:
        has_data = len(shares) > 1
        colours = ("muted", "data") if has_data else ("data",)
        lines = tuple(zip(colours, map(_points, shares.values()), strict=True))
        grey = " The data are in grey." if has_data else ""
        *_, title_of_x = found
        return [Picture(title_of_x, f"From {span}.{grey}", lines=lines)]
    cut = " The middle slice." if dimensions > 2 else ""
    return [Picture(k, f"Black to white is {span}.{cut}", _image(v)) for k, v in shares.items()]


def _grid_and_data(regime: Regime) -> tuple[tuple[int, ...], Array | None]:
    """The shape of x, if it has one, and the data of that shape to which x is fitted."""
    grid: tuple[int, ...] = ()
    data = None
    if isinstance(regime.h, OfPenalty):
        grid = regime.h.penalty.matrix
    for A, g, offset, _ in parts_of(regime):
        if isinstance(A, Difference):
            grid = A.grid
        elif isinstance(A, Identity):
            grid = grid or g.matrix
            data = data if offset is None else offset.floats
    if isinstance(regime.h.parameters.get("B"), Identity):
        data = regime.h.parameters["b"].floats
    return grid, data


def _points(signal: Array) -> str:
    """A long signal keeps the least and the greatest value of each stretch."""
    signal = np.atleast_1d(signal)
    if len(signal) > 2 * _POINTS:
        signal = np.ravel([(part.min(), part.max()) for part in np.array_split(signal, _POINTS)])
    places = zip(np.linspace(0, 600, len(signal)), 196 - 192 * signal, strict=True)
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in places)


def _image(values: Array) -> str:
    from matplotlib.image import imsave

    while values.ndim > 2:
        axis = int(np.argmin(values.shape))
        values = values.take(values.shape[axis] // 2, axis)
    stride, stream = -(-max(values.shape) // _SIDE), io.BytesIO()
    imsave(
        stream,
        values[::stride, ::stride],
        0,
        1,
        "gray",
        "png",
        "upper",
        metadata={"Software": "padmm"},
    )
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
