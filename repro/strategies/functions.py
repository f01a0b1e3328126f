"""Every h and g of the catalogue, bounded below, and sized so that their features are met."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

from repro.problems.data import rounded
from repro.problems.functions import Loss, Penalty
from repro.problems.losses import LOSSES
from repro.problems.penalties import PENALTIES
from repro.strategies.matrices import spectrum, with_eigenvalues, with_singular_values
from repro.strategies.numbers import ONE, between, vector
from repro.strategies.options import Kinds, chosen, pick


def losses(
    size: int, *, kinds: Kinds = None, curvature: Fraction = ONE, length: Fraction = ONE
) -> st.SearchStrategy[Loss]:
    """h with L near `curvature` (but L = 1 for `power`), and minimisers about `length` away."""
    return _losses(chosen("kinds", kinds, LOSSES), size, curvature, length)


@st.composite
def _losses(
    draw: st.DrawFn, kinds: Sequence[str], n: int, curvature: Fraction, length: Fraction
) -> Loss:
    kind = pick(draw, kinds)
    keys: dict[str, Any]
    match kind:
        case "quadratic":  # bounded below: Q ⪰ 0, and c is in its range
            Q = with_eigenvalues(draw, spectrum(draw, n, curvature, singular=True))
            keys = {"Q": Q, "c": (np.array(Q) @ vector(draw, n, length)).tolist()}
        case "power":
            keys = {"p": pick(draw, [2, 3, 4, 6, 10, Fraction(5, 2)])}
        case "cosine":
            keys = {"weight": curvature * pick(draw, [1, -1])}
        case _:  # a regression, with fewer, as many or more rows than unknowns
            rows = pick(draw, [n, n + 1, max(1, n - 1)])
            norm = rounded(math.sqrt(curvature), 2)
            values = spectrum(draw, min(rows, n), norm, singular=True)
            b = vector(draw, rows, norm * length)
            labels = [-1 if entry < 0 else 1 for entry in b]
            B = with_singular_values(draw, values, rows, n)
            keys = {"B": B, "b": labels if kind == "logistic" else b}
            keys |= {"delta": norm * length} if kind == "huber" else {}
    return LOSSES[kind](**keys)


def penalties(
    size: int, *, kinds: Kinds = None, curvature: Fraction = ONE, length: Fraction = ONE
) -> st.SearchStrategy[Penalty]:
    """g that bends by about `curvature`, and has its kinks and corners about `length` away."""
    return _penalties(chosen("kinds", kinds, PENALTIES), size, curvature, length)


@st.composite
def _penalties(
    draw: st.DrawFn, kinds: Sequence[str], m: int, curvature: Fraction, length: Fraction
) -> Penalty:
    kind, ratio = pick(draw, kinds), draw(between(-1, 1))
    slope = curvature * length
    keys: dict[str, Any] = {}
    match kind:
        case "l0":
            keys = {"weight": slope * length}
        case "l1":
            keys = {"weight": slope}
        case "quadratic":
            keys = {"weight": curvature, "center": vector(draw, m, length)}
        case "mcp":
            keys = {"weight": slope, "gamma": rounded(ratio / curvature, 2)}
        case "scad":  # a must exceed 1 in float64 too
            keys = {"weight": slope, "a": 1 + rounded(max(ratio / curvature, ONE / 10**12), 2)}
        case "lp":
            p = pick(draw, [Fraction(1, 2), Fraction(2, 3), Fraction(1, 10), Fraction(9, 10)])
            keys = {"weight": rounded(slope * length ** (1 - p), 2), "p": p}
        case "log":
            keys = {"weight": slope * length, "epsilon": ratio * length}
        case "capped_l1":
            keys = {"weight": slope, "cap": ratio * length}
        case "box":  # a point, a box, or an orthant
            lower = vector(draw, m, length)
            width = pick(draw, [0, ratio * length, None])
            keys = {"lower": lower, "upper": "inf" if width is None else [v + width for v in lower]}
        case "finite_set":
            keys = {"values": vector(draw, draw(st.integers(1, 4)), length)}
        case "table":
            values = list(dict.fromkeys(vector(draw, draw(st.integers(1, 4)), length)))
            keys = {"values": values, "costs": vector(draw, len(values), slope * length)}
        case "sparsity":
            keys = {"k": draw(st.integers(0, m))}
        case "sphere" | "ball":
            keys = {"radius": ratio * length}
    return PENALTIES[kind](**keys)
