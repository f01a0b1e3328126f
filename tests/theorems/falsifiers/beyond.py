"""The convex case on a g or an h that is not, and what carries over with wrong constants."""

from functools import partial
from unittest.mock import patch

import repro
from tests.instances import edited, scalar
from tests.theorems.runs import run_of
from theorems.claims import CLAIMS
from theorems.claims.beyond_the_paper import carried_over


class NotConvex(repro.MCP):
    convex = True


def with_a_concave_g(id):
    return CLAIMS[id].check(
        run_of(scalar(g=NotConvex(1, 2), r=1, M1=0, x0=[5], h=repro.Quadratic([["0.1"]])))
    )


def closed_form():
    return scalar(
        h=repro.Quadratic([[1]]), g=repro.QuadraticPenalty(1), r=2, x0=[1], rho="0.9", iterations=40
    )


def with_wrong(id, **wrong):
    run = run_of(closed_form())
    with patch.object(carried_over, "constants", lambda span: run.constants.replace(**wrong)):
        return CLAIMS[id].check(run)


def with_a_concave_h():
    h = repro.CustomPenalty(
        value=lambda x: -(x @ x) / 8, prox=lambda v, step: v / (1 - step / 4), convex=True
    )
    regime = repro.Regime(A=[[1]], h=h, g=repro.QuadraticPenalty(), r=1, x0=[1], iterations=6)
    return CLAIMS["convex.h"].check(run_of(regime))


def escaping():
    regime = closed_form()
    return CLAIMS["certificate.bounded"].check(
        run_of(regime, edited(repro.solve(regime), "z", 9, 99))
    )


FALSIFIERS = {id: partial(with_a_concave_g, id) for id in ("convex.g", "convex.descent")} | {
    "convex.h": with_a_concave_h,
    "convex.limit": lambda: CLAIMS["convex.limit"].check(
        run_of(scalar(algorithm=2, r="1/2", x0=[1], iterations=50))
    ),
    "certificate.bounded": escaping,
    "certificate.subgradient": partial(with_wrong, "certificate.subgradient", C14=0, C15=0, C16=0),
    "certificate.convergence": partial(
        with_wrong, "certificate.convergence", C17=10**6, steepest=0
    ),
    "certificate.rate": partial(with_wrong, "certificate.rate", C17=1, C19=10**6),
}
