"""Why no guarantee covers a regime, and what would be covered."""

from contextlib import suppress
from fractions import Fraction

from repro.errors import InputError
from repro.guarantees.catalogue import THRESHOLDS
from repro.guarantees.certificates.regimes import covered_splittings
from repro.guarantees.certificates.spectral.written_out import written_r
from repro.guarantees.paper import decide
from repro.problems.data import rounded
from repro.regimes.regime import Regime
from theorems.guarantees.certificate import REPLACED
from theorems.numerics import Undefined
from theorems.parameters import Part
from theorems.parameters.schedules import unsettled_r

_NONE = "No convergence theorem applies"
_PAPERS = "assumption1"


def r_has_settled(regime: Regime) -> bool:
    return not regime.earlier_r or unsettled_r(regime.over(), regime.iterations) is None


def why_uncovered(regime: Regime, search: bool) -> list[str]:
    """The sentences of the headline. Without `search`, only the paper's least r is given."""
    convex, covered = regime.convex_case, covering_r(regime, search)
    if convex is not None and not r_has_settled(regime):
        return [f"{_NONE}: {convex['r_settles'].remedy}."]
    if covered:
        sentences = _another_r(regime, covered)
    else:
        sentences = [f"{_NONE}.", f"The paper needs {_unmet(_first_cause(regime))}."]
        if search and _is_splitting(regime):
            sentences += _another_splitting(regime)
    if convex is not None:
        part = next(part for part in convex.parts if not part.holds)
        if part.remedy != _first_cause(regime).remedy:
            # With no r to offer, this guarantee is the nearer one.
            sentences.insert(len(sentences) if covered else 1, _convex_lacks(part))
    if regime.h.doubt and not any(regime.h.doubt in sentence for sentence in sentences):
        sentences.append(f"Note that {regime.h.doubt}.")
    return sentences


def covering_r(regime: Regime, search: bool) -> dict[str, Fraction]:
    """For each guarantee that a change of r alone would bring in, its least r, rounded up."""
    if regime.earlier_r:
        return {}
    # A threshold answers only (14) and (15), and another part may fail whatever r is.
    only_r_fails = regime.assumptions.hold_except(*REPLACED)
    # With x first, a guarantee of the paper's order may still apply, through a change of variables.
    subject = regime.replace(order="zx") if regime.order == "xz" and regime.h.quadratic else regime
    found = {}
    for key, (_, threshold) in THRESHOLDS.items():
        if key == "assumption2" or not (search or key == _PAPERS):
            continue
        with suppress(Undefined, InputError):
            least = threshold(subject)
            for r in (rounded(least, 4), least) if least else ():
                is_plain = only_r_fails and subject is regime and not _is_splitting(regime)
                if is_plain or regime.replace(r=r).covered:
                    found[key] = r
                    break
    return found


def _is_splitting(regime: Regime) -> bool:
    """Whether M1 is given as a full splitting, or is the matrix of one for some r."""
    return regime.largest_r is not None or written_r(regime) is not None


def _another_r(regime: Regime, covered: dict[str, Fraction]) -> list[str]:
    least = min(covered.values())
    if regime.r > least or regime.largest_r is not None or regime.order == "xz":
        # Here a larger r need not be covered too, so only one that was tried is named.
        return [f"{_NONE} at r = {float(regime.r):g}.", f"r = {float(least):.15g} is covered."]
    sentences = [f"{_NONE}: r = {float(regime.r):g} is too small."]
    for key, r in covered.items():
        if key == _PAPERS:
            binding = "(15)" if decide(regime, r * Fraction(99, 100))["eq14"].holds else "(14)"
            sentences.append(f"The paper needs r ≥ {float(r):.15g}, by {binding}.")
        else:
            sentences.append(f"With {THRESHOLDS[key][0]}, r = {float(r):.15g} is enough.")
    return sentences


def _another_splitting(regime: Regime) -> list[str]:
    try:
        choices = ", or with ".join(map(str, covered_splittings(regime).values()))
    except Undefined:
        return []
    return [f"A certificate covers the full splitting with {choices}."] if choices else []


def _first_cause(regime: Regime) -> Part:
    """A part that no r can mend comes before those that depend on r."""
    failing = [part for part in regime.assumptions.parts if not part.holds]
    for part in failing:
        if part.id == "bounded_metrics":
            return part
    hopeless = (p for p in failing if p.id not in REPLACED or "no r can" in (p.remedy or ""))
    return next(hopeless, failing[0])


def _unmet(part: Part) -> str:
    remedy = (part.remedy or "").removeprefix("no r can mend this: ")
    hopeless = ", which no r can bring about" if remedy != part.remedy else ""
    return f"“{part.statement}”{hopeless}: {remedy}"


def _convex_lacks(part: Part) -> str:
    return f"The convex guarantee needs {_unmet(part)}."
