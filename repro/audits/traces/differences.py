"""Other ways to write the constraint: z with the other sign, or differences in another order."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from repro.audits.traces.problem import Problem
from repro.problems.operators import Difference
from repro.regimes.trace import Trace
from theorems.numerics import Array

_ROWS = 12  # iterates that are compared


def rearranged(problem: Problem, trace: Trace) -> tuple[Trace, str] | None:
    """The trace with z and its dual as the regime has them, if they look otherwise; and how."""
    if trace.x is None or trace.z is None or problem.regime.is_complex or trace.x.dtype == object:
        return None
    x, z = _as_rows(trace.x, trace.z)
    dual = None if trace.y is None else _as_rows(trace.x, trace.y)[1]
    count = min(len(x), len(z), _ROWS)
    if x.shape[1] != problem.n or (dual is not None and dual.shape[1] != z.shape[1]):
        return None
    # From the end, where z is nearest to Ax, and where rows line up even if a start is missing.
    Ax, last = problem.image(x[-count:]), z[-count:]
    orders = dict(_orders(problem, z.shape[1]))
    if not orders:
        return None

    def likeness(how: str) -> float:
        found = abs(_cosine(last[:, orders[how]], Ax))
        if dual is not None and not last.any():  # then the dual steps are multiples of Ax
            moves = np.diff(dual[:count], axis=0)[:, orders[how]]
            found += abs(_cosine(moves, problem.image(x[1 : len(moves) + 1])))
        return found

    how = max(orders, key=likeness)
    sign = -1 if _cosine(last[:, orders[how]], Ax) < 0 else 1
    changes = [how] if how else []
    if sign < 0:
        changes.append("z has the other sign")
    if not changes:
        return None
    z = sign * z[:, orders[how]]
    dual = None if dual is None else sign * dual[:, orders[how]]
    return replace(trace, x=x, z=z, y=dual, layout="rows"), " and ".join(changes)


def _as_rows(x: Array, other: Array) -> tuple[Array, Array]:
    """Iterates count along the first axis if the two arrays agree on it, and else the last."""
    if abs(len(x) - len(other)) > 1:
        x, other = np.moveaxis(x, -1, 0), np.moveaxis(other, -1, 0)
    return x.reshape(len(x), -1), other.reshape(len(other), -1)


def _cosine(a: Array, b: Array) -> float:
    a, b = np.nan_to_num(a), np.nan_to_num(b)
    return float(np.nan_to_num(np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b))))


def _orders(problem: Problem, size: int) -> Iterator[tuple[str, Array]]:
    """For each way to lay out `size` entries: its words, and where each entry of our z is."""
    if size == problem.m:
        yield "", np.arange(size)
    A = problem.regime.A.undeclared
    if not isinstance(A, Difference):
        return
    axes = [axis for axis, side in enumerate(A.grid) if side > 1]
    is_full = size == len(axes) * problem.n  # each axis has a difference for every entry of x
    if len(axes) > 3 or not (is_full or size == problem.m):
        return
    choices = (False, True) if is_full else (False,)
    for order, interleaved, backward in product(permutations(axes), choices, choices):
        shapes = [
            tuple(side - 1 if i == axis and not is_full else side for i, side in enumerate(A.grid))
            for axis in order
        ]
        if interleaved:
            blocks = list(np.arange(size).reshape(-1, len(axes)).T)
        else:
            blocks = np.split(np.arange(size), np.cumsum([math.prod(s) for s in shapes])[:-1])
        places = {}
        for axis, block, shape in zip(order, blocks, shapes, strict=True):
            place = np.roll(block.reshape(shape), -1 if backward else 0, axis)
            places[axis] = np.delete(place, -1, axis) if is_full and not A.periodic else place
        words = {
            f"the differences are along the axes {list(order)}": list(order) != axes,
            "the differences of one entry are adjacent": interleaved and len(axes) > 1,
            "the differences are backward": backward,
            "the differences are padded": size != problem.m,
        }
        how = " and ".join(text for text, applies in words.items() if applies)
        yield how, np.concatenate([places[axis] for axis in axes], axis=None)
