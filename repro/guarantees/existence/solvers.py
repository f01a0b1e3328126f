"""The libraries that find candidates. Nothing rests on what they return."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from theorems.numerics import Array

_SMALL = 300  # unknowns, up to which the simplex method alone is the quicker
_ACCURACY = 1e-12  # that the interior-point method aims at
_SECONDS = 60  # for the simplex method


class Constraints(NamedTuple):
    """E·w = e and G·w ≤ g, for sparse E and G."""

    E: Any
    e: Array
    G: Any
    g: Array


def minimisers(cost: Array, constraints: Constraints) -> Iterator[Array]:
    """Of a linear program: for a large one an interior point, and then a vertex."""
    from scipy.optimize import linprog

    if len(cost) > _SMALL:
        point = cone_minimiser(cost, constraints)
        if point is None:
            return
        yield point
    E, e, G, g = constraints
    # The presolve of HiGHS can corrupt the heap on long chains of equations, and end the process.
    options: Any = {"presolve": False, "time_limit": _SECONDS}
    found = linprog(cost, G, g, E, e, (None, None), method="highs-ds", options=options)
    if found.x is not None:
        yield found.x


def cone_minimiser(
    cost: Array, constraints: Constraints, C: Any = None, sizes: Sequence[int] = ()
) -> Array | None:
    """With C·w in second-order cones of these sizes. None if there seems to be no such point."""
    from scipy.sparse import csc_matrix, vstack

    clarabel: Any = import_module("clarabel")
    E, e, G, g = constraints
    A = vstack([E, G] if C is None else [E, G, -C])  # Clarabel keeps b − Ax in its cones
    b = np.concatenate([e, g, np.zeros(sum(sizes))])
    cones = [clarabel.ZeroConeT(len(e)), clarabel.NonnegativeConeT(len(g))]
    cones += [clarabel.SecondOrderConeT(size) for size in sizes]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _ACCURACY
    no_squares = csc_matrix((len(cost), len(cost)))
    found = clarabel.DefaultSolver(no_squares, cost, csc_matrix(A), b, cones, settings).solve()
    if str(found.status) == "PrimalInfeasible":
        return None
    point: Array = np.nan_to_num(np.array(found.x), posinf=0, neginf=0)
    return point
