"""For L = λ_min = 1: the least r of the paper and of a certificate, and the largest that fails."""

from fractions import Fraction
from functools import partial

import repro
from benchmarks.timing import duration, seconds
from repro.audits.witnesses.classes import RegimeClass
from repro.audits.witnesses.search import find_witness
from repro.guarantees.certificates.classes import family
from repro.guarantees.certificates.search import find
from repro.guarantees.paper import least_r
from repro.problems.data import rounded
from repro.reports.advice import regime_of_class

CLASSES = [
    *({"rho": rho, "mu": 0} for rho in ("0.1", "0.5", "1", "1.5", "1.9")),
    {"rho": "1", "mu": 0, "convex": True},
    {"rho": "1.5", "mu": "1.5"},
    *({"rho": rho, "mu": "1.5", "wide": True} for rho in ("0.5", "1")),
]


def failing(describe, certified):
    """The first r with a witness, from the certified r down in steps of a thousandth of it."""
    for i in range(1000, 0, -1):
        r = rounded(certified * Fraction(i, 1000), 4)
        if find_witness(RegimeClass.of(describe(r=r))):
            return r
    return None


def rows():
    find(family(regime_of_class(mu=1))(Fraction(9)))  # so that no import is timed
    for keys in CLASSES:
        for algorithm in (1, 2):
            describe, found = partial(regime_of_class, algorithm=algorithm, **keys), []
            time = seconds(lambda d=describe, f=found: f.append(repro.least_certificate(d())))
            certified = found[0].parameters.r
            fails = failing(describe, certified)
            yield {
                "A": "wide" if keys.get("wide") else "square",
                "h": "convex" if keys.get("convex") else "any",
                "μ": str(keys["mu"]),
                "ρ": keys["rho"],
                "Algorithm": str(algorithm),
                "Paper": f"{float(least_r(describe(), 1)):g}",
                "Certified": f"{float(certified):g}",
                "History": str(found[0].history),
                "Fails at": f"{float(fails):g}" if fails else "none found",
                "Ratio": f"{float(certified / fails):.3f}" if fails else "",
                "Search": duration(time),
            }
