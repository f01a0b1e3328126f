"""Blame for an update whose equation was not found, while the other two are right."""

from dataclasses import replace

import numpy as np

from repro.audits.traces.answer import Answer
from repro.audits.traces.course import may_hide_a_scaling, may_wait_for_the_dual, moves_of
from repro.audits.traces.equations import departing
from repro.audits.traces.faults import Departure, persists
from repro.audits.traces.inexact import LARGEST_TOLERANCE, is_inner
from repro.audits.traces.matches import Match
from repro.audits.traces.method import STEP
from repro.audits.traces.problem import norms
from repro.audits.traces.replay import CONSTANT
from repro.problems.data import rounded

FAR = 3e-3  # a relative KKT residual that no inner tolerance of a right solver explains


def with_evidence(departure: Departure, answer: Answer) -> Departure:
    """The same, with a bug if the trace shows one, and otherwise with what it does show."""
    match, update = departure.match, departure.update
    if departure.obeyed is not None or update == "y":
        return departure
    if (~match.fits[update]).sum() <= 2:
        return replace(departure, words="all but one or two steps conform")
    if update == "z":
        return _of_the_prox(departure)
    is_far = answer.is_best and answer.relative > FAR and persists(match, "x")
    is_far = is_far and not may_hide_a_scaling(match.view)
    if is_inner(match.replay):
        words = (
            f"the x-step looks inexact, to a relative {float(rounded(match.level, 1)):g}. That is "
            "more than is detected: tighten the solver’s inner solves, or pass --inner-tolerance"
        )
        return replace(departure, bug="inexact_x_step" if is_far else None, words=words)
    if is_far:
        words = (
            "only the x-update fails, and its error persists as the steps shrink, so it is no "
            "inner tolerance but wrong data in the x-step: check h, its scale, A and its adjoint"
        )
        if match.method.r_changes:
            words += ", and that a stored factorisation follows r"
        return replace(departure, bug="wrong_data", words=words)
    words = (
        f"the x-step is off by a relative {match.level:.1g}, which an inexact solve or a metric M1 "
        "could cause; state either with --inner-tolerance or in the regime"
    )
    return replace(departure, words=words)


def doubt(departure: Departure) -> str | None:
    """Why its wrong equation, though it fits, is no evidence of a bug."""
    match, view = departure.match, departure.match.view
    if departure.bug == "wrong_prox" and (departure.factor or 0) > 0 and view.problem.has_no_loss:
        return "the z-step may have another r"
    if departure.obeyed is None or match.method.r_changes:  # a slip may show once, as r changes
        return None
    if (~np.logical_and.reduce(list(match.fits.values()))).sum() == 1:
        return "all steps but one conform"
    if may_wait_for_the_dual(view):
        return "the run moves in too few steps to fix an equation"
    moving = [name for name, count in moves_of(view).items() if count]
    is_shifted = CONSTANT in departure.obeyed.departures_of("x") and view.z is not None
    is_vague = departure.bug == "wrong_equation" and view.problem.has_no_loss
    if view.dual is None and (is_vague or (is_shifted and "z" not in moving)):
        return "the dual may have another start than the regime’s"
    if moving == ["y"] and departure.update != "x" and view.problem.has_no_loss:
        return "only the dual moves, which shows too little to fix an equation"
    return None


def with_an_open_factor(departure: Departure) -> Departure:
    """While z rests on a kink of g, every large threshold fits, and so do other slips."""
    obeyed, factor = departure.obeyed, departure.factor or 0
    if departure.bug != "wrong_prox" or obeyed is None or factor <= 1:
        return departure
    if Match(departure.match.view, departing(obeyed, "z", {STEP: 10 * factor})).failing:
        return departure
    words = (
        "z stays put where the prox of g would move it. The threshold of the z-step is too large, "
        "or its argument is wrong; the trace does not show which, or by how much"
    )
    return replace(departure, words=words, factor=None)


def _of_the_prox(departure: Departure) -> Departure:
    match = departure.match
    errors = match.replay.residual("z")
    level = float((norms(errors) / match.view.lengths).max())
    is_r_open = match.view.problem.has_no_loss and match.method.r_changes and match.view.r is None
    if is_r_open or (match.view.dual is None and not match.view.problem.L):
        return replace(departure, words="the z-step may have a changing r")
    if level <= LARGEST_TOLERANCE or not (persists(match, "z") or _is_another_function(match)):
        words = (
            f"the z-step is off by a relative {level:.1g}, which an inexact prox or a metric M2 "
            "could cause; state either with --inner-tolerance or in the regime"
        )
        return replace(departure, words=words)
    words = f"the z-step is not the prox of g. {example(match)}"
    return replace(departure, bug="wrong_prox", words=words.removesuffix("."))


def example(match: Match) -> str:
    """The entry of z that is most wrong."""
    errors = np.nan_to_num(match.replay.residual("z"))
    k = int((norms(errors) / match.view.lengths).argmax())
    i = int(abs(errors[k]).argmax())
    has = match.replay.z[k + 1, i] + 0
    return (
        f"In iterate {k + 1}, entry {i + 1} of z is {has:.6g}, where the prox gives "
        f"{has - errors[k, i] + 0:.6g}."
    )


def _is_another_function(match: Match) -> bool:
    """Whether z′ depends on the argument of the prox alone, as no metric or warm start would."""
    replay = match.replay
    v, z = replay.combined(match.method.weights("z")), replay.z[1:]
    if match.method.r_changes or v.size < 50:
        return False
    noise = replay.allowance("z").max()
    rises = np.diff(z.ravel()[v.ravel().argsort()])
    if (rises >= -noise).all():
        return True
    # A function of the size of v, or one that jumps: it falls in few places, and is odd or even.
    sizes = np.diff(abs(z).ravel()[abs(v).ravel().argsort()])
    return bool((sizes >= -noise).all() or (rises < -noise).sum() <= 2 < len(rises) / 100)
