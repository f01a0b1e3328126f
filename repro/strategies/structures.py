"""Regimes with weights, groups, singular values, images or complex data."""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from repro.problems.complex import Complex
from repro.problems.losses import LeastSquares
from repro.problems.operators import Difference
from repro.regimes.regime import Regime
from repro.strategies.functions import penalties
from repro.strategies.numbers import between, vector
from repro.strategies.options import Kinds, chosen, pick

STRUCTURES = ("weights", "groups", "matrix", "image", "complex")
_EVEN = ("l1", "l0", "mcp", "scad", "lp", "log", "capped_l1")


def structured_regimes(
    *, structure: Kinds = None, g: Kinds = None, iterations: int = 12
) -> st.SearchStrategy[Regime]:
    """Regimes with weights, groups, singular values, images or complex data.

    Each is covered: an image, whose g is l1, by the convex guarantee, and the rest by the paper.

    Parameters
    ----------
    structure : str or list of str, optional
        Any of "weights", "groups", "matrix", "image" and "complex". All by default.
    g : str or list of str, optional
        Kinds of penalty that take such a structure, such as "l1" or "mcp". All by default.
    iterations : int, default 12
        The number of steps.

    Examples
    --------
    >>> from repro import strategies
    >>> [regime] = strategies.sample(strategies.structured_regimes(structure="complex"), 1)
    >>> regime.is_complex, regime.covered
    (True, True)
    """
    kinds = chosen("g", g, (*_EVEN, "sparsity"))
    return _structured(chosen("structure", structure, STRUCTURES), kinds, iterations)


@st.composite
def _structured(
    draw: st.DrawFn, structures: list[str], kinds: list[str], iterations: int
) -> Regime:
    structure, shape = pick(draw, structures), [draw(st.integers(2, 3)), draw(st.integers(1, 3))]
    n, image = shape[0] * shape[1], structure == "image"
    g = draw(penalties(3, kinds="l1" if image else kinds, curvature=draw(between(-1, 1))))
    keys: dict[str, Any] = dict(g.parameters)
    if structure == "weights" and "weight" in keys:
        keys["weight"] = [keys["weight"] * Fraction(draw(st.integers(0, 4)), 2) for _ in range(n)]
    elif structure == "groups":
        keys["groups"] = pick(draw, [shape[0], [draw(st.integers(0, 2)) for _ in range(n)]])
    elif structure == "matrix":
        keys["matrix"] = shape
    elif image:
        keys["groups"] = "pixels"

    def data() -> Any:
        return (
            Complex(vector(draw, n), vector(draw, n)) if structure == "complex" else vector(draw, n)
        )

    return Regime(
        A=Difference(shape, draw(st.booleans())) if image else "identity",
        h=LeastSquares("identity", data()),
        g=type(g)(**keys),
        algorithm=draw(st.integers(1, 2)),
        rho=pick(draw, [Fraction(1), Fraction(1, 2), Fraction(3, 2)]),
        r=draw(between(-1, 1)) if image else "auto",
        x0=data(),
        iterations=iterations,
    )
