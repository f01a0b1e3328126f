"""Somebody else's ADMM for least squares with an ℓ1 penalty. It shares no code with padmm."""

import numpy as np

import repro
from tests.instances import SQUARE, B, b

X0 = [1, -1, 2]
WEIGHT = 0.7


def lasso(**changes):
    """A regime that Assumption 2 covers, and that `admm` runs by default."""
    keys = {"A": SQUARE, "h": repro.LeastSquares(B, b), "g": repro.L1(WEIGHT), "x0": X0}
    return repro.Regime(**keys | {"r": 130, "M1": 0} | changes)


def soft(v, step):
    return np.sign(v) * np.maximum(abs(v) - WEIGHT * step, 0)


def admm(
    steps=30,
    *,
    A=SQUARE,
    r=130,
    rho=1,
    mu=0,
    linearized=False,
    x_first=False,
    prox=soft,
    solve=np.linalg.solve,
    y0=None,
    dtype=float,
):
    """The arrays x, z and y, with the start in row 0. M1 is mu·Id."""
    A, data, target, x = (np.array(v, dtype) for v in (A, B, b, X0))
    z = np.zeros(len(A), dtype)
    y = z if y0 is None else np.array(y0, dtype)
    hessian = data.T @ data
    system = r * A.T @ A + mu * np.eye(len(x), dtype=dtype) + (0 if linearized else hessian)
    rows = [(x, z, y)]
    for _ in range(steps):
        if not x_first:
            z = prox(A @ x + y / r, 1 / r)
        pull = data.T @ target + A.T @ (r * z - y) + mu * x
        x = solve(system, pull - hessian @ x if linearized else pull)
        if x_first:
            z = prox(A @ x + y / r, 1 / r)
        y = y + rho * r * (A @ x - z)
        rows.append((x, z, y))
    return dict(zip("xzy", map(np.array, zip(*rows, strict=True)), strict=True))


def printed(arrays, style):
    """As they come back from text in that style, such as "%.6g"."""
    return {key: np.char.mod(style, values).astype(float) for key, values in arrays.items()}


def without_y(arrays):
    return {key: arrays[key] for key in "xz"}
