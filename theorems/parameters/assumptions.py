"""Assumptions 1 and 2, part by part, each with its margin."""

from dataclasses import dataclass, replace

from theorems.numerics import Bounded, Relation, Undefined, as_float, minimum
from theorems.parameters.constants import Constants
from theorems.parameters.schedules import still_falls, still_grows

_TIE = 10**9  # a tie counts as equality if the sides agree to one part in this many
_ROUNDING = 1e-12  # of an estimated eigenvalue, relative to the norm


@dataclass(frozen=True)
class Part:
    id: str
    statement: str
    holds: bool
    margin: float | None = None  # by how much; negative where it fails
    remedy: str | None = None
    caveats: tuple[str, ...] = ()  # what it rests on that was not computed
    tie: bool = False  # the margin is within rounding of zero, so more digits may overturn it


@dataclass(frozen=True)
class Assumptions:
    parts: tuple[Part, ...]

    def __getitem__(self, id: str) -> Part:
        return {part.id: part for part in self.parts}[id]

    def hold_except(self, *ids: str) -> bool:
        return all(part.holds for part in self.parts if part.id not in ids)

    @property
    def assumption1(self) -> bool:
        return self.hold_except("eq79")

    @property
    def assumption2(self) -> bool:
        return self.hold_except()

    @property
    def caveats(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(caveat for part in self.parts for caveat in part.caveats))


def penalty_condition(c: Constants) -> Relation:
    """(14)."""
    return c.r >= 4 * c.T0 * c.L


def metric_condition(c: Constants, assumption: int) -> Relation:
    """(15) for Assumption 1 and (79) for Assumption 2, at the worst k."""
    C = c.C_M if assumption == 1 else c.C_M_prime
    return minimum(*(known.least for known in c.coercivity)) >= c.L + C / c.r


def check_assumptions(c: Constants) -> Assumptions:
    """The remedies for (14), (15) and (79) need a search over r: see `thresholds`."""
    parts = _smooth(c), _bounded_below(c), _surjective(c), _bounded_metrics(c)
    remedy = "the paper treats only z first, α = 1 and a constant r"
    method = Part("method", "the method is Algorithm 1 or 2", False, remedy=remedy)
    other = [] if c.setting.is_the_papers_method else [method]
    conditions = _eq14(c), _metric(c, 1), _metric(c, 2)
    return Assumptions((*other, *parts, *_drifting_metrics(c), *conditions))


def _drifting_metrics(c: Constants) -> list[Part]:
    """A failing part, if the known values of a metric show no sign of a bound for all k."""
    s, statement = c.setting, "the metrics keep their bounds at every step"
    if still_grows(s.M1) or still_grows(s.M2):
        trend = f"{'M1' if still_grows(s.M1) else 'M2'} is still growing"
    elif still_falls(s.M1) and not s.A.spectrum.injective:
        trend = "M1, which must exceed L/2 on the kernel of A, is still falling"
    else:
        return []
    remedy = f"{trend} at the end of the run; keep it fixed from some step on"
    return [Part("metrics_settle", statement, False, remedy=remedy)]


def _decide(id: str, statement: str, relation: Relation) -> Part:
    slack = relation.slack
    tie = not (slack.lower >= 0 or slack.upper < 0)
    if not tie:
        return Part(id, statement, bool(slack.lower >= 0), float(slack))
    if slack.error * _TIE <= relation.scale:
        return Part(id, statement, True, 0.0, tie=True)
    return Part(id, statement, False, float(slack), "too close to call at this precision", tie=True)


def _smooth(c: Constants) -> Part:
    L, statement = c.setting.L, "∇h is L-Lipschitz"
    if not c.setting.h.smooth:
        return Part("smooth", statement, False, remedy="no r can mend this: h is not smooth")
    if L.least is None or L.least is L.value:
        return Part("smooth", statement, True, caveats=L.caveats)
    part = _decide("smooth", statement, L.least <= c.L)
    remedy = f"h needs L ≥ {float(L.least):.6g}: raise L or leave it out"
    return replace(part, caveats=L.caveats) if part.holds else replace(part, remedy=remedy)


def _bounded_below(c: Constants) -> Part:
    functions = {"g": c.setting.g, "h": c.setting.h}
    missing = " and ".join(name for name, f in functions.items() if not f.bounded_below)
    remedy = f"no r can mend this: no lower bound is known for {missing}" if missing else None
    if missing and c.setting.h.doubt:
        remedy = f"{remedy}; {c.setting.h.doubt}"
    # Every guarantee of the paper has this part, so it speaks for all the properties of g and h.
    caveats = tuple(dict.fromkeys((*c.setting.g.caveats, *c.setting.h.caveats)))
    return Part("bounded_below", "g and h are bounded below", not missing, None, remedy, caveats)


def _surjective(c: Constants) -> Part:
    spectrum = c.setting.A.spectrum
    return Part(
        "surjective",
        "A is surjective: λ_min(AA*) > 0",
        spectrum.surjective,
        float(spectrum.lambda_min),
        None if spectrum.surjective else "no r can mend this: A must have independent rows",
        spectrum.caveats,
        tie=not spectrum.surjective and bool(spectrum.lambda_min.upper > 0),
    )


def _bounded_metrics(c: Constants) -> Part:
    metrics = c.setting.M1, c.setting.M2
    caveats = [caveat for M in metrics for caveat in M.caveats]
    caveats += [caveat for M in metrics for form in M.members for caveat in form.extremes.caveats]
    statement = f"the metrics are bounded: μ1 = {float(c.mu1):.4g}, μ2 = {float(c.mu2):.4g}"
    part = Part("bounded_metrics", statement, True, caveats=tuple(dict.fromkeys(caveats)))
    for name, M in zip(("M1", "M2"), metrics, strict=True):
        for known in (form.extremes for form in M.members):
            if known.attained.least.upper < 0:  # only a linearized step can be asked for so
                s = c.setting
                safe = as_float(max((s.r, *s.earlier)) * s.A.spectrum.norm_squared.upper) * 1.000005
                remedy = (
                    f"{name} is not positive semidefinite, as the linearized step is too long: "
                    f"it is safe for t ≥ r‖A‖² = {safe:.6g}, a step of {1 / safe / 1.000005:.6g}"
                )
                return replace(part, holds=False, remedy=remedy)
            if not known.converged and known.least.upper < -known.norm.value * _ROUNDING:
                remedy = (
                    f"{name} is too large to be shown positive semidefinite, and may have the "
                    f"eigenvalue {float(known.least):.2g}: add that much of the identity to it"
                )
                return replace(part, holds=False, remedy=remedy)
    return part


def _eq14(c: Constants) -> Part:
    statement = "(14) r ≥ 4·T0·L > 0"
    try:
        part = _decide("eq14", statement, penalty_condition(c))
    except Undefined:
        return Part("eq14", statement, False)
    return part if positive(c.L) else replace(part, holds=False, tie=False)


def _metric(c: Constants, assumption: int) -> Part:
    number, name = (15, "C_M") if assumption == 1 else (79, "C_M′")
    id, statement = f"eq{number}", f"({number}) 2·M1 + rA*A ⪰ L + {name}/r"
    try:
        part = _decide(id, statement, metric_condition(c, assumption))
    except Undefined:
        return Part(id, statement, False)
    caveats = (caveat for known in c.coercivity for caveat in known.caveats)
    return replace(part, caveats=tuple(dict.fromkeys(caveats)))


def positive(number: Bounded) -> bool:
    """Whether it is certainly above zero."""
    return bool(number.lower > 0)
