"""A long series, cut down to what a small plot can show, with its extremes kept."""

from itertools import pairwise
from typing import Any

import numpy as np

from theorems.numerics import Array

COLUMNS = 120  # of a plot, each of which keeps at most four points


def thin(x: Array, y: Array, columns: int = COLUMNS) -> Array:
    """The rows to draw: both ends, and in each column the least, the largest and a gap.

    `x` rises, and is the position on the axis. A NaN in `y` is a gap in the line.
    """
    if len(x) <= 2 * columns:
        return np.arange(len(x))
    edges = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], columns, endpoint=False)))
    rows: list[Any] = [0, len(x) - 1]
    for start, stop in pairwise([*edges, len(x)]):
        column = y[start:stop]
        gaps = np.isnan(column)
        if gaps.any():
            rows.append(start + gaps.argmax())
        if not gaps.all():
            rows += [start + np.nanargmin(column), start + np.nanargmax(column)]
    return np.unique(rows)
