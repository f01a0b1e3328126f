"""For L = λ_min = 1: the least r of the paper and of a certificate, and the largest that fails."""

from contextlib import suppress
from fractions import Fraction
from functools import partial

import repro
from benchmarks.timing import duration, seconds
from repro.audits.witnesses.classes import RegimeClass
from repro.audits.witnesses.rotations import Plane, find_rotation
from repro.audits.witnesses.search import find_witness
from repro.guarantees.certificates.classes import family
from repro.guarantees.certificates.search import find
from repro.guarantees.certificates.spectral.classes import splittings_of
from repro.guarantees.certificates.spectral.splittings import least_at_rho
from repro.guarantees.paper import least_r
from repro.problems.data import rounded
from repro.recipes import full_splitting
from repro.reports.advice import regime_of_class
from theorems.guarantees.spectral import SpectralCertificate

CLASSES = [
    *({"rho": rho, "mu": 0} for rho in ("0.1", "0.5", "1", "1.5", "1.9")),
    {"rho": "1", "mu": 0, "convex": True},
    {"rho": "1.5", "mu": "1.5"},
    *({"rho": rho, "mu": "1.5", "wide": True} for rho in ("0.5", "1")),
    *(
        {"rho": 1 / (2 * Fraction(kappa)), "kappa": Fraction(kappa), "wide": wide}
        for kappa in ("1", "1.25", "1.5", "2", "9", "100")
        for wide in (False, True)
    ),
]


def described(keys, algorithm, r=None):
    """A class with a κ is that of the full splitting with t = r‖A‖²."""
    if "kappa" in keys and r is not None:
        keys = keys | {"t": r * keys["kappa"]}
    return regime_of_class(algorithm=algorithm, r=r, **keys)


def least_certificate(keys, algorithm):
    regime = described(keys, algorithm)
    if "kappa" in keys:
        return least_at_rho(splittings_of(regime), regime.rho)
    return repro.least_certificate(regime)


def fails(keys, algorithm, r):
    """Whether a member of the class with a constant M1 provably fails at this r."""
    if find_witness(RegimeClass.of(described(keys, algorithm, r))):
        return True
    if "kappa" in keys:
        sigma = Fraction(1), keys["kappa"]
        mu = r * (keys["kappa"] - 1), Fraction(0)
    elif keys.get("wide"):
        sigma, mu = (Fraction(1), Fraction(0)), (Fraction(keys["mu"]),) * 2
    else:
        return False
    return find_rotation(Plane(algorithm, Fraction(keys["rho"]), r, sigma, mu)) is not None


def failing(keys, algorithm, certified):
    """The first r with a witness, from the certified r down in steps of a thousandth of it."""
    for i in range(1000, 0, -1):
        r = rounded(certified * Fraction(i, 1000), 4)
        if fails(keys, algorithm, r):
            return r
    return None


def by_the_paper(keys, algorithm):
    with suppress(repro.Undefined, repro.InputError):
        regime = described(keys, algorithm)
        if "kappa" in keys:
            return f"{full_splitting(regime).least_r:g}"
        return f"{float(least_r(regime, 1)):g}"
    return "none"


def rows():
    find(family(regime_of_class(mu=1))(Fraction(9)))  # so that no import is timed
    for keys in CLASSES:
        for algorithm in (1, 2):
            search, found = partial(least_certificate, keys, algorithm), []
            time = seconds(lambda search=search, found=found: found.append(search()))
            certified = found[0].parameters.r
            fails_at = failing(keys, algorithm, certified)
            is_split = "kappa" in keys
            yield {
                "A": "wide" if keys.get("wide") else "square",
                "h": "convex" if keys.get("convex") else "any",
                "M1": f"splitting, κ = {float(keys['kappa']):g}" if is_split else str(keys["mu"]),
                "ρ": str(keys["rho"]),
                "Algorithm": str(algorithm),
                "Paper": by_the_paper(keys, algorithm),
                "Certified": f"{float(certified):g}",
                "Kind": "spectral" if isinstance(found[0], SpectralCertificate) else "general",
                "Fails at": f"{float(fails_at):g}" if fails_at else "none found",
                "Ratio": f"{float(certified / fails_at):.3f}" if fails_at else "",
                "Search": duration(time),
            }
