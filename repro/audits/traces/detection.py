"""Which method made this trace, and is each of its updates right?

The innocent readings come first: the arrays as they are named, then in other roles. Only if no
right method fits is an update suspected, and it is blamed only with evidence.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice, product

import numpy as np

from repro.audits.traces.answer import FEW_ROUNDS, SOLVED, Answer, answer
from repro.audits.traces.course import diverges, is_at_rest, is_braked
from repro.audits.traces.differences import rearranged
from repro.audits.traces.douglas_rachford import douglas_rachford, resting_points
from repro.audits.traces.equations import equations
from repro.audits.traces.evidence import FAR, doubt, with_an_open_factor, with_evidence
from repro.audits.traces.faults import Departure, departures, shared_with_the_dual_step
from repro.audits.traces.hidden_x import following_z
from repro.audits.traces.matches import HEAD, Match
from repro.audits.traces.method import LEAST, UPDATES, Dual, Method, Metric
from repro.audits.traces.other_methods import is_too_short, left_open
from repro.audits.traces.problem import Problem
from repro.audits.traces.recognition import candidates, following_the_dual, refined, with_relaxed_x
from repro.audits.traces.replay import Replay
from repro.audits.traces.restating import Restated, restate
from repro.audits.traces.seeds import Seed, seeds, stated
from repro.audits.traces.suspects import suspects, with_two_wrong
from repro.audits.traces.views import (
    UNUSED_DUAL,
    View,
    Viewer,
    primal_dual,
    shifted,
    without_offset,
)
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace

_CLEAR = 8  # steps
_EARLY = 10  # steps


@dataclass(frozen=True, eq=False)
class Detection:
    """The best reading of a trace."""

    match: Match  # a right method: the one that fits, or else the nearest
    given: View  # the first reading of the arrays, whose method is the stated one
    is_fitted: bool = True  # whether the numbers of `match` were read off the trace
    departures: tuple[Departure, ...] = ()  # the likeliest, and then those that are equivalent
    obeyed: dict[str, Method] = field(default_factory=dict)  # the equations of failing updates
    views: tuple[View, ...] = ()  # in which the last iterate is sought, if the reading is open
    known_answer: Answer | None = None  # if `match` does not reach the last iterate

    @property
    def is_recognised(self) -> bool:
        return self.is_fitted and not self.departures and self.match.is_right

    @property
    def fault(self) -> Departure | None:
        return self.departures[0] if self.departures and self.departures[0].bug else None

    @cached_property
    def restated(self) -> Restated:
        with np.errstate(all="ignore"):
            return restate(self.match, stated(self.given), self.given.given, self.is_recognised)

    @cached_property
    def answer(self) -> Answer:
        """Of the last x. If the roles of the arrays are open, of the best that could be x."""
        if self.known_answer is not None:
            return self.known_answer
        problem = self.match.view.problem
        with np.errstate(all="ignore"):
            if self.is_fitted:
                replay = self.match.replay
                if not self.is_recognised:
                    return answer(problem, replay.x[-1])
                return answer(problem, replay.x[-1], replay.u[-1] * replay.r[-1], FEW_ROUNDS)
            points = [rows[-1] for view in self.views for rows in _primal_arrays(view)]
            points = list({point.tobytes(): point for point in points}.values())
            found = [answer(problem, point) for point in points or [self.match.replay.x[-1]]]
            if len(points) == 1 and found[0].relative > FAR and is_at_rest(self.match.view):
                others = (answer(problem, x) for x in resting_points(problem, points[0]))
                found += [each for each in others if each.relative <= FAR]
        return min(found, key=lambda each: each.relative)

    @cached_property
    def misbehaviour(self) -> str | None:
        """Evidence of a fault that needs no equation."""
        view = self.match.view
        if self.is_recognised:
            return None
        if diverges(view):
            return "the run diverges"
        if view.x is None and not view.problem.is_identity:
            return None  # there is no x to judge
        far = max(FAR, 1e3 * view.noise, 30 * float(view.precision.inner))
        is_still = is_at_rest(view) and not is_braked(view)
        if is_still and self.answer.is_best and self.answer.relative > far:
            return "the run comes to rest away from every KKT point"
        return None


def _primal_arrays(view: View) -> list[np.ndarray]:
    arrays = (
        [view.x, view.z] if view.problem.is_identity and view.problem.offset is None else [view.x]
    )
    return [rows for rows in arrays if rows is not None]


def detect(regime: Regime, trace: Trace) -> Detection:
    with np.errstate(all="ignore"):
        return _Search(Viewer(Problem(regime), trace)).result()


class _Search:
    def __init__(self, viewer: Viewer) -> None:
        self.viewer = viewer
        self.named: list[View] = []  # the views in which a bug is sought
        self.near: list[Match] = []  # methods that fit the opening, and are not right
        self._seeds: dict[View, list[Seed]] = {}

    def seeds(self, view: View) -> list[Seed]:
        if view not in self._seeds:
            self._seeds[view] = seeds(view)
        return self._seeds[view]

    def result(self) -> Detection:
        if right := self._first_right(self._as_named()):
            if right.inner_tolerance and right.view.z is None:
                # A wrong threshold would look the same, but is fitted exactly.
                for match in refined(
                    right.view, right.method, UPDATES, ["z:step"], may_change=False
                ):
                    is_exact = match.fits["x"].all() and match.method.is_valid
                    if is_exact and match.method.departures_of("z"):
                        return self._departing(departures("z", match))
            return self._recognised(right)
        if not self.named:
            self.named = list(chain(self.viewer.renamed(), self.viewer.in_part()))
        if not self.named:
            assert self.viewer.refusal is not None
            raise self.viewer.refusal
        first = self.named[0]
        if first.steps < 1 or is_too_short(first):
            return Detection(Match(first, stated(first)), first, False, views=(first,))
        if self._longest() is None and (right := self._first_right(self._in_other_rows())):
            return self._recognised(right)

        # With x and z at hand a bug is found quickly, and it leaves few other readings to try.
        found = self._departures() if first.x is not None and first.z is not None else None
        if found and found[0].update == "z":  # perhaps it has a proximal term
            near = found[0].match
            if right := self._first_right(refined(near.view, near.method, UPDATES, ["mu2"])):
                return self._recognised(right)
        others: Iterator[Match]
        if found and found[0].obeyed is not None:
            others = _at_another_r(found)
            if not self._departing(found).misbehaviour:  # else no part of it is a right run
                others = chain(others, self._without_some_arrays(found[0].match))
        elif (longest := self._longest()) is not None:
            others = self._without_some_arrays(longest)
        else:
            others = self._in_other_roles()
        if right := self._first_right(others):
            return self._recognised(right)
        if found is None:
            found = self._departures()
            if right := self._first_right(_at_another_r(found)):
                return self._recognised(right)
        return self._explained(found)

    def _explained(self, found: list[Departure]) -> Detection:
        """No right method fits. A run that is seen to go wrong earns a wider search for its bug."""
        plain = self._departing(found) if found else self._unrecognised()
        if plain.fault is not None and plain.fault.obeyed is not None:
            return plain
        first, views = self.named[0], []
        if plain.misbehaviour and first.steps > _EARLY:
            # Later steps lose the small terms to rounding, or no longer move.
            views.append(first.head(_EARLY))
        if not plain.is_fitted and plain.answer.relative > FAR:
            views += self._guesses()
        for view in views:
            if slips := self._exact_slips(view):
                return replace(self._departing(slips), known_answer=plain.answer)
        return plain

    def _first_right(self, matches: Iterable[Match]) -> Match | None:
        for match in matches:
            if match.is_right:
                if _is_telling(match):
                    return match
            elif not match.view.remarks or (not match.failing and match.method.rho >= LEAST):
                self.near.append(match)
        return None

    def _recognised(self, match: Match) -> Detection:
        return Detection(_plainest(match), self.named[0])

    # The innocent readings

    def _as_named(self) -> Iterator[Match]:
        viewer = self.viewer
        for view in viewer.as_named():
            self.named.append(view)
            yield Match(view, stated(view))
            is_open = view.z is not None and self._longest() is None
            if view.steps and (len(self.named) == 1 or is_open):
                yield from candidates(view, self.seeds(view))
        if other := rearranged(viewer.problem, viewer.trace):
            self.named += viewer.of(*other)
        self.named += [other for view in self.named[:2] for other in without_offset(view)]
        for view in self.named:
            if view.steps and view not in self._seeds and self._longest() is None:
                yield from candidates(view, self.seeds(view))

    def _in_other_rows(self) -> Iterator[Match]:
        yield from following_the_dual(self.named[0])
        for view in self.named:
            for other in shifted(view):
                yield from candidates(other)

    def _in_other_roles(self) -> Iterator[Match]:
        for view in self.named[:2]:
            yield from with_relaxed_x(view)
        renamed = list(self.viewer.renamed())
        for view in self.named[:1] + renamed[:1]:
            for other in primal_dual(view):
                yield from candidates(other)
        yield from self._as_one_sequence()
        views = [*renamed, *self.viewer.in_part()]
        for view in views:
            yield from candidates(view)
        for view in self.named + views:
            yield from following_z(view)

    def _as_one_sequence(self) -> Iterator[Match]:
        for view, method in douglas_rachford(self.named[0]):
            yield Match(view, method)
            yield from refined(view, method, UPDATES)

    def _without_some_arrays(self, near: Match) -> Iterator[Match]:
        """The solver is right if x and z are a right run, or x is exactly one, whatever else."""
        yield from with_relaxed_x(near.view)
        if len(near.view.arrays) < 3:
            yield from self._as_one_sequence()
        is_first = True  # x alone, as it is named
        for view in islice(self.viewer.in_part(), 6):
            if view.x is None:
                continue
            if view.z is not None:
                # An inexact x-step could hide a slight fault of another update.
                is_strict = near.failing in (["z"], ["y"])
                yield from (m for m in candidates(view) if not is_strict or m.fits["x"].all())
                continue
            alike = (
                Match(view, replace(near.method, order=order, alpha=alpha, rho=1))
                for order, alpha in product(("xz", "zx"), dict.fromkeys((near.method.alpha, 1)))
            )
            for match in chain(alike, candidates(view) if is_first else ()):
                if Replay(view, match.method, 3).fits("x").all() and match.fits["x"].all():
                    yield match
            is_first = False

    # What is left

    def _departures(self) -> list[Departure]:
        """Of the first view that shows a bug, or else of all."""
        found: list[Departure] = []
        for view in self.named:
            for update, match in suspects(view, self.seeds(view)):
                found += departures(update, match)
            if any(each.bug for each in found):
                break
        if not any(each.bug for each in found):
            for match in with_two_wrong(self.named[0], self.seeds(self.named[0])):
                found += shared_with_the_dual_step(match)
        for match in self.near:  # a dual step that is too long, fitted as a ρ
            method = match.method
            if match.view in self.named and not (match.failing or LEAST <= method.rho < 2):
                right = replace(method, rho=1)
                has, should = method.weights("y"), right.weights("y")
                changes = {f"y:{name}": has[name] - should[name] for name in has}
                found += departures("y", Match(match.view, right.with_numbers(changes)))
        found = [each for each in found if each.match.method.is_valid]
        return sorted(found, key=lambda each: each.rank)

    def _guesses(self) -> list[View]:
        """Other roles of the arrays, in which a wrong loop may have been recorded."""
        first, renamed = self.named[0], list(self.viewer.renamed())
        views = [other for view in (first, *renamed[:1]) for other in primal_dual(view)]
        if len(first.arrays) == 3:
            views += islice(self.viewer.in_part(), 1)  # without the dual
        elif len(first.arrays) == 1:
            views += renamed
        return views

    def _exact_slips(self, view: View) -> list[Departure]:
        if view.steps > 2 * HEAD and not self._exact_slips(view.head(HEAD)):
            return []
        found = [
            each
            for update, match in suspects(view, self.seeds(view))
            for each in departures(update, match)
            if each.obeyed and each.bug not in (None, "wrong_equation")
        ]
        return sorted(found, key=lambda each: each.rank)

    def _departing(self, found: list[Departure]) -> Detection:
        first, given = found[0], self.named[0]
        out_of_range = self._out_of_range()
        if first.bug is None and out_of_range is not None:
            return out_of_range
        obeyed = dict.fromkeys(first.updates, first.obeyed) if first.obeyed else {}
        detection = Detection(first.match, given, True, (first,), obeyed)
        if first.bug == "wrong_equation" and detection.answer.relative <= SOLVED:
            # The run itself shows that a solution is a fixed point, so the fit is a coincidence.
            first = replace(first, bug=None, words="")
        elif first.bug is not None and (words := doubt(first)):
            first = replace(first, bug=None, words=words)
        if first.bug is None:
            return replace(detection, departures=(with_evidence(first, detection.answer),))
        same = {first.update: with_an_open_factor(first)}
        for other in found:
            if other.bug and other.rank[:4] == first.rank[:4]:
                same.setdefault(other.update, other)
        return replace(detection, departures=tuple(same.values()))

    def _out_of_range(self) -> Detection | None:
        """A method of our form whose numbers no regime can state, such as α = 2."""
        for match in self.near:
            if not match.failing and min(match.method.alpha, match.method.rho) >= LEAST:
                obeyed = dict.fromkeys(UPDATES, match.method)
                view = match.view
                nearest = Match(view, stated(view))
                return Detection(nearest, self.named[0], False, (), obeyed, (view,))
        return None

    def _longest(self) -> Match | None:
        """A right method that fits so much of the trace that the roles are clear."""
        valid = [match for match in self.near if match.method.is_valid]
        longest = max(valid, key=_reach, default=None)
        return longest if longest is not None and _reach(longest) >= _CLEAR else None

    def _unrecognised(self) -> Detection:
        if other := self._out_of_range():
            return other
        view = given = self.named[0]
        if (longest := self._longest()) is not None:
            return Detection(longest, given)
        obeyed = {}
        if len(view.arrays) == 3 and self.seeds(view):
            nearest = self.seeds(view)[0].method
            match = Match(view, replace(nearest, alpha=1, rho=1, metric=Metric.ZERO, mu=0))
            for update in UPDATES:
                if match.fits[update].all():
                    obeyed[update] = match.method
                elif methods := equations(match, update):
                    obeyed[update] = methods[0]
        return Detection(Match(view, stated(view)), given, False, (), obeyed, tuple(self.named))


def _reach(match: Match) -> int:
    """The steps before it fails. One wrong iterate, which spoils two steps, is passed over."""
    wrong = np.flatnonzero(~np.logical_and.reduce(list(match.fits.values())))
    if len(wrong) in (1, 2) and len(match.view.arrays) == 3:
        return match.view.steps - len(wrong)
    return match.first_failure(match.failing)


def _at_another_r(found: list[Departure]) -> Iterator[Match]:
    """Where two updates leave r open, a wrong factor in the third may only be a wrong r."""
    for each in found[:4]:
        if each.obeyed and each.bug in ("wrong_prox", "wrong_data") and (each.factor or 0) > 0:
            view, method = each.match.view, each.match.method
            factor = 1 + sum(each.obeyed.departures_of(each.update).values())  # with every digit
            other = method.at_r(float(f"{method.r[0] / factor:.15g}"))
            if view.r is None:
                yield Match(view, other)
                if view.dual is not None and method.dual is Dual.PLAIN:  # at r = 1, y is u
                    yield Match(view, replace(other, dual=Dual.SCALED))
            yield from refined(view, other, UPDATES, may_change=False)
            if method.r_changes and method.dual is Dual.PLAIN and len(view.arrays) == 3:
                # A multiple of y shows the changes of r, which x and z alone may not.
                match = Match(view.reread(UNUSED_DUAL, dual=None), replace(other, sign=1))
                if match.fits["x"].all():
                    yield match


def _is_telling(match: Match) -> bool:
    """Whether a fit is evidence. A little of a trace fits some method, whatever made it."""
    view = match.view
    if match.method == stated(view) and not view.remarks:
        return True
    if is_too_short(view):
        return False
    if match.inner_tolerance and "r" in left_open(match):
        return False
    recorded = [array for array in (view.given.x, view.given.z, view.given.y) if array is not None]
    return len(view.arrays) == len(recorded) or len(view.arrays) > 1 or "r" not in left_open(match)


def _plainest(match: Match) -> Match:
    """For A = Id, a splitting is a multiple of the identity."""
    view, method = match.view, match.method
    if not (view.problem.is_identity and method.metric is Metric.SPLITTING) or method.r_changes:
        return match
    mu = float(f"{method.mu - method.r[0]:.14g}")
    if stated(view).metric is Metric.SPLITTING or mu < 0:
        return match
    plain = Match(view, replace(method, metric=Metric.MULTIPLE if mu else Metric.ZERO, mu=mu))
    return plain if plain.is_right else match
