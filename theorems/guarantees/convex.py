"""The hypotheses under which ADMM converges for convex g and h: at any r, and for any A.

The theorem is that of Fazel, Pong, Sun and Tseng (2013) for ρ and the metrics, of Banert, Boţ and
Csetnek (2021) for variable metrics and Algorithm 2, and of Eckstein and Bertsekas (1992) for α.
docs/guarantees.md has the proof of the form that is used here.
"""

from dataclasses import replace
from itertools import pairwise

from theorems.numerics import as_float
from theorems.parameters import Assumptions, Constants, Form, Part, Setting, positive
from theorems.parameters.schedules import still_falls, unsettled_r


def check_convex(c: Constants, paper: Assumptions, kkt_point: Part, steps: int = 0) -> Assumptions:
    """Decide each hypothesis.

    Parameters
    ----------
    c, paper
        The constants of the setting, and the paper's assumptions for it.
    kkt_point
        Whether one is known to exist. That depends on the problem alone.
    steps
        The length of the run, within which a changing r must settle.
    """
    s = c.setting
    caveats = tuple(dict.fromkeys((*s.g.caveats, *s.h.caveats)))
    convex = Part("convex", "g and h are convex", s.g.convex and s.h.convex, caveats=caveats)
    own = kkt_point, _relaxation(c), _metrics_fall(s), _x_step(c)
    changing = [_r_settles(s, steps)] if s.earlier else []
    # `_metrics_fall` assumes more of the later metrics than the paper does, and says so itself.
    bounded, later = paper["bounded_metrics"], (*s.M1.caveats, *s.M2.caveats)
    bounded = replace(bounded, caveats=tuple(each for each in bounded.caveats if each not in later))
    smooth = [paper["smooth"]] if s.h.smooth else []
    return Assumptions((convex, *changing, *own, *smooth, bounded))


def _r_settles(s: Setting, steps: int) -> Part:
    """If r goes on changing, the run may diverge, or converge to a point that is no solution."""
    statement = "r is constant from some step on"
    if reason := unsettled_r(s, steps):
        remedy = f"{reason}; keep r fixed for the second half of the run"
        return Part("r_settles", statement, False, remedy=remedy)
    stays = f"the assumption that r stays at {as_float(s.r):.6g}"
    return Part("r_settles", statement, True, caveats=(stays,))


def attains_its_minimum(s: Setting) -> Part:
    """Whether the growth of g and h gives a feasible problem a minimiser."""
    bounded, injective = s.g.bounded_below and s.h.bounded_below, s.A.spectrum.injective
    attained = (
        (bounded and (s.h.coercive or (s.g.coercive and injective)))
        or (s.g.supercoercive and injective)  # as a convex h lies above a plane
        or (bounded and s.g.piecewise_quadratic and s.h.piecewise_quadratic)
    )
    caveats = (*s.g.caveats, *s.h.caveats, *s.A.spectrum.caveats)
    if not attained and bounded and s.g.coercive and s.h.growth_form is not None:
        ends = _balanced(s.h.growth_form, s.gram).extremes
        attained, caveats = positive(ends.least), (*caveats, *ends.caveats)
    statement = "the objective grows, so that it has a minimiser"
    return Part("minimiser", statement, attained, caveats=tuple(dict.fromkeys(caveats)))


def _balanced(*forms: Form) -> Form:
    """A sum with the same kernel, whatever their scales."""
    first, *rest = (form * (1 / (form.extremes.norm.value or 1)) for form in forms)
    return sum(rest, first)


def _relaxation(c: Constants) -> Part:
    s, room = c.setting, 1 + c.rho - c.rho**2
    holds = bool(s.rho == 1 or (s.alpha == 1 and positive(room)))
    statement = "α = 1 and ρ < (1 + √5)/2, or ρ = 1"
    return Part("relaxation", statement, holds, remedy=None if holds else "set rho = 1")


def _metrics_fall(s: Setting) -> Part:
    statement, caveats = "the metrics do not increase", []
    for name, M in (("M1", s.M1), ("M2", s.M2)):
        # A function of k is known up to the last step, and a cycle begins again.
        sequence = M.period if M.caveats else [*M.period, M.period[0]]
        for old, new in dict.fromkeys(pairwise(sequence)):
            if old is not new and (old + new * -1).extremes.least.upper < 0:
                return Part("metrics_fall", statement, False, remedy=f"make {name} constant")
        if M.caveats:
            caveats.append(f"the assumption that {name} keeps its last value")
    return Part("metrics_fall", statement, True, caveats=tuple(caveats))


def _x_step(c: Constants) -> Part:
    s, M1 = c.setting, c.setting.M1.period[-1]
    falling = "M1 is still falling at the end of the run; keep it fixed from some step on"
    if s.algorithm == 2 and c.L.upper > 0:
        room = M1.extremes.least - c.L / 2
        remedy = None
        if not positive(room):
            remedy = f"add more than {abs(min(float(room), 0)):.6g}·Id to M1"
        elif still_falls(s.M1):
            remedy = falling
        statement = "M1 outweighs the gradient step: M1 ≻ L/2"
        return Part("x_step", statement, not remedy, float(room), remedy)
    forms = [s.gram] if still_falls(s.M1) else [s.gram, M1]
    if s.h.curvature_form is not None:
        forms.append(s.h.curvature_form)
    part = Part("x_step", "the x-step has one solution: M1 + rA*A + ∇²h ≻ 0", True)
    if any(positive(form.extremes.least) for form in forms):
        return part
    ends = _balanced(*forms).extremes
    remedy = None
    if not positive(ends.least):
        remedy = falling if still_falls(s.M1) else "add any positive multiple of Id to M1"
    return replace(part, holds=not remedy, remedy=remedy, caveats=ends.caveats)
