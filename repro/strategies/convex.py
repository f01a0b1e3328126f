"""Regimes that the convex guarantee covers: any r, any shape of A, either order."""

from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

from repro.problems.data import rounded
from repro.problems.losses import LeastSquares
from repro.problems.metrics import Splitting
from repro.problems.penalties import L1, Box, QuadraticPenalty, Zero
from repro.regimes.regime import Regime
from repro.strategies.numbers import between, powers_of_ten

_RELAXATIONS = (
    st.just((1, 1))
    | st.integers(1, 80).map(lambda i: (Fraction(1618, 1000) * i / 80, 1))
    | st.integers(-99, 99).map(lambda i: (1, 1 + Fraction(i, 100)))
)


@st.composite
def convex_regimes(
    draw: st.DrawFn, *, max_size: int = 4, decades: int = 4, iterations: int = 12
) -> Regime:
    """Regimes that the convex guarantee covers: any r, any shape of A, and either order.

    They reach the borders of that guarantee: ρ up to 1.618, α from 0.01 to 1.99, and for
    Algorithm 2, M1 down to 1.001·L/2.

    Parameters
    ----------
    max_size : int, default 4
        The most entries of x.
    decades : int, default 4
        L ranges over about 10^±decades.
    iterations : int, default 12
        The number of steps.

    Examples
    --------
    >>> from repro import strategies
    >>> [regime] = strategies.sample(strategies.convex_regimes(), 1)
    >>> regime.g.convex, regime.covered
    (True, True)
    """
    m, n = draw(st.integers(1, max_size + 1)), draw(st.integers(1, max_size))
    entries = st.lists(st.integers(-3, 3), min_size=n, max_size=n)
    A = np.array(draw(st.lists(entries, min_size=m, max_size=m)))
    if not A.any():
        A[0, 0] = 1
    B = np.array(draw(st.lists(entries, min_size=1, max_size=n + 1)))
    if not B.any():
        B[0, 0] = 1
    scale = draw(powers_of_ten(decades // 2))
    b = [scale * draw(st.integers(-9, 9)) for _ in B]
    h, curvature = LeastSquares((B * scale).tolist(), b), scale**2
    weight = curvature * draw(between(-2, 1))
    g = draw(
        st.sampled_from([L1(weight), Box(-1, 2), QuadraticPenalty(weight, 1), Box(0, 0), Zero()])
    )
    algorithm = draw(st.integers(1, 2))
    rho, alpha = draw(_RELAXATIONS)
    r = [curvature * draw(between(-3, 3)) for _ in range(draw(st.sampled_from([1, 1, 5])))]
    M1: Any = curvature * draw(between(-2, 2))
    if algorithm == 2:
        M1 = rounded(float(h.lipschitz.value.upper) / 2 * (1 + draw(between(-3, 1))), 6)
    elif np.linalg.matrix_rank(np.vstack([A, B])) == n and draw(st.booleans()):
        M1 = Fraction(0)
    if draw(st.integers(0, 3)) == 3:  # the linearized step
        M1 = Splitting(M1 + max(r) * int((A**2).sum() + 1))
    start: Any = {
        key: draw(st.lists(st.integers(-9, 9), min_size=size, max_size=size))
        for key, size in (("x0", n), ("z0", m))
    }
    return Regime(
        A=A.tolist(),
        h=h,
        g=g,
        algorithm=algorithm,
        order=draw(st.sampled_from(["zx", "xz"])),
        r=r,
        rho=rho,
        alpha=alpha,
        M1=M1,
        M2=r[-1] * draw(st.just(Fraction(0)) | between(-2, 1)),
        iterations=iterations,
        **start,
    )
