"""Runs for checking claims one at a time, with wrong constants or made-up iterates if need be."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

import repro
from theorems.claims import CLAIMS
from theorems.numerics.arithmetic import FLOAT64
from theorems.quantities.run import Run
from theorems.quantities.window import Iterates


def run_of(regime, trace=None, limit=None, **constants):
    """Of the trace, or of the regime's own. `constants` are overridden; a function edits one."""
    trace = repro.solve(regime) if trace is None else trace
    premises = regime.premises(trace.arithmetic)
    c = premises.constants
    wrong = {name: new(c) if callable(new) else new for name, new in constants.items()}
    premises = replace(premises, constants=c.replace(**wrong), limit=limit or premises.limit)
    return Run(premises, [Iterates(trace.x, trace.z, trace.y)])


def made_up(x, z, y):
    """A trace of scalars, which need not be a run."""
    rows = (np.array(v, dtype=float)[:, None] for v in np.broadcast_arrays(x, z, y))
    return repro.Trace(*rows, FLOAT64)


@cache
def _built(build, algorithm, rho):
    regime = build(algorithm=algorithm, rho=rho)
    return regime, regime.bare(FLOAT64).constants


def in_its_case(id, build):
    """The regime `build(algorithm=, rho=)` that the claim is stated for."""
    for algorithm, rho in product((1, 2), (1, "1.2")):
        regime, constants = _built(build, algorithm, rho)
        if all(case.applies(constants) for case in CLAIMS[id].cases):
            return regime
    raise LookupError(id)
