"""The z-step, (12a): minimise g(z) + (r/2)‖z − v‖² + ½‖z − zᵏ‖²_M2, for v = Axᵏ + yᵏ/r."""

from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from repro.errors import InputError
from repro.problems.forms import Form
from repro.problems.functions import Penalty
from repro.problems.penalties import L0, QuadraticPenalty, Zero
from repro.solver.linear import factor
from theorems.numerics import MPMATH, Array, Irrational, Undefined

Step: TypeAlias = Callable[[Array, Array], Array]

LARGEST_ENUMERATION = 12


def z_step(setting: Any, M2: Form, own: Callable[..., Array] | None) -> Step:
    """The map (v, zᵏ) ↦ zᵏ⁺¹."""
    g: Penalty = setting.g
    r, H = setting.r, M2.shifted(setting.r)
    if own is not None:
        return _users_own_step(own, r, M2)
    if M2.is_zero:
        step = 1 / r
        return lambda v, z: g.prox(v, step)
    if H.diagonal is not None and (np.ndim(H.diagonal) == 0 or g.takes_vector_step):
        step = 1 / H.diagonal
        return lambda v, z: g.prox((v * r + M2.apply(z)) * step, step)

    # What remains is g(z) + ½⟨z, Hz⟩ − ⟨b, z⟩ in a metric H that couples the entries.
    if isinstance(g, Zero | QuadraticPenalty) and not np.ndim(g.weight):
        minimise = _quadratic(g, H)
    elif g.convex:
        minimise = _convex(g, H, r)
    elif isinstance(g, L0) and H.n <= LARGEST_ENUMERATION:
        minimise = _enumeration(g, H)
    else:
        or_diagonal = "or diagonal, " if g.takes_vector_step else ""
        raise InputError(
            "M2",
            "couples the entries of z, so the z-step is no prox. That is solved for convex g, and "
            f"for l0 with up to {LARGEST_ENUMERATION} entries: make M2 a multiple of the identity "
            f"{or_diagonal}or pass your own `z_step` from Python",
        )
    return lambda v, z: minimise(v * r + M2.apply(z), z)


def _users_own_step(own: Callable[..., Array], r: Any, M2: Form) -> Step:
    matrix, arithmetic = M2.dense(), M2.arithmetic

    def step(v: Array, z: Array) -> Array:
        with ExitStack() as precision:
            if arithmetic.digits:
                precision.enter_context(MPMATH)
                precision.enter_context(import_module("mpmath").workdps(arithmetic.digits))
            new = np.asarray(own(v.copy(), z.copy(), r, matrix.copy()))
        if new.shape != z.shape or np.iscomplexobj(new):
            raise InputError("z_step", f"must return a real vector of {len(z)} entries")
        if new.dtype.kind == "f" and arithmetic.dtype is object:
            raise InputError("z_step", f"returns floats, so it cannot run with {arithmetic}")
        return arithmetic.array(new)

    return step


def _quadratic(g: Zero | QuadraticPenalty, H: Form) -> Step:
    weight, centre = (0, 0) if isinstance(g, Zero) else (g.weight, g.center)
    solve = factor(H.shifted(weight))
    return lambda b, z: solve(b + centre * weight)


def _convex(g: Penalty, H: Form, r: Any) -> Step:
    """Nesterov's method for a strongly convex function, until rounding is all that moves it."""
    arithmetic = H.arithmetic
    if arithmetic.is_exact:
        raise Irrational("its z-step in a dense M2 is found by iteration")
    step = 1 / H.extremes.greatest.upper
    root = arithmetic.sqrt(r * step)  # 1/√κ
    momentum = (1 - root) / (1 + root)
    limit = int(min(10 * (arithmetic.digits or 16) / root, 10**6)) + 10

    def minimise(b: Array, z: Array) -> Array:
        ahead = z
        for _ in range(limit):
            new = g.prox(ahead - (H.apply(ahead) - b) * step, step)
            size = arithmetic.norm(new) + arithmetic.norm(b) * step
            moved = arithmetic.norm(new - ahead)
            if not moved > size * arithmetic.unit * 2 + arithmetic.tiny:
                return new
            z, ahead = new, new + (new - z) * momentum
        if moved <= size * arithmetic.accumulated(len(z)):
            return z
        raise Undefined("its z-step did not converge, as M2 is too large against r")

    return minimise


def _enumeration(g: L0, H: Form) -> Step:
    """On a support S the minimiser solves H_SS·z = b_S, and has the value w|S| − ½⟨b_S, z⟩."""
    matrix, arithmetic = H.dense(), H.arithmetic
    weights = np.broadcast_to(g.weight, H.n)
    supports = [list(S) for size in range(1, H.n + 1) for S in combinations(range(H.n), size)]
    solvers = [arithmetic.solver(matrix[np.ix_(S, S)]) for S in supports]

    def minimise(b: Array, z: Array) -> Array:
        best, least = arithmetic.zeros(H.n), 0
        for S, solve in zip(supports, solvers, strict=True):
            entries = solve(b[S])
            if (value := weights[S].sum() - b[S] @ entries / 2) < least:
                best, least = arithmetic.zeros(H.n), value
                best[S] = entries
        return best

    return minimise
