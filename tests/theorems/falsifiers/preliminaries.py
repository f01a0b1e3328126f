"""Proposition 1, Lemmas 2, 3 and 15 and Remarks 2 and 5, each with one wrong constant."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from unittest.mock import patch

import repro
from repro.solver.admm import Solver
from tests.instances import scalar
from theorems.claims import CLAIMS
from theorems.claims.section3_rates import lemma15_recurrence as recurrence
from theorems.numerics.arithmetic import FLOAT64
from theorems.parameters import recipes
from theorems.quantities.run import Run
from theorems.sequences import Recurrence


def slow(id, **wrong):
    """A run whose steps barely shrink."""
    regime = scalar(g=repro.Zero(), r=10**4, M1=1, x0=[100], y0=[-100], iterations=400)
    solver = Solver(regime, FLOAT64)
    premises = replace(solver.premises, constants=solver.premises.constants.replace(**wrong))
    return CLAIMS[id].check(Run(premises, solver))


def with_large_C_e(id):
    fits = {theta: lambda _, t=theta: Recurrence(t, 1e6, 2, 3) for theta in recurrence._FITS}
    with patch.dict(recurrence._FITS, fits):
        return slow(id)


def in_recipe(id, **keys):
    return repro.audit(scalar(iterations=0, **keys), claims=[id])[id]


def without_C_M(id):
    with patch.object(recipes, "_C", lambda c, assumption: 0 * c.L):
        return in_recipe(id, r=5, M1=20)


def with_printed_range():
    with patch.object(recipes.FullSplitting, "t_range", lambda s, r: recipes.printed_range(s.c, r)):
        return in_recipe("remark2.c", **ERRATUM)


ERRATUM = {"r": 6, "M1": repro.Splitting(Fraction(63, 8))}
ON_HEIGHTS = "lemma15.i lemma15.ii lemma15.iii lemma15.iii.printed remark5 remark5.printed"

FALSIFIERS = {
    "proposition1.i": partial(slow, "proposition1.i", L=0.9),
    "proposition1.ii": partial(slow, "proposition1.ii", L=0.9),
    "lemma2": partial(slow, "lemma2", C1=1e6),
    "lemma3": partial(slow, "lemma3", C11=1e-12),
    "remark2.a": partial(without_C_M, "remark2.a"),
    "remark2.b": partial(without_C_M, "remark2.b"),
    "remark2.c": with_printed_range,
    "remark2.c.printed": partial(in_recipe, "remark2.c.printed", **ERRATUM),
    **{id: partial(with_large_C_e, id) for id in ON_HEIGHTS.split()},
}
