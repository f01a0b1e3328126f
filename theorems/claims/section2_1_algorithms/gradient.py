"""Is a user's gradient the gradient of their value? Every other claim about h assumes that.

A wrong L and a wrong gradient break the same inequalities between iterates. Along a very short
line they differ: the error of a wrong L shrinks with the line, and that of a wrong gradient stays.
"""

from fractions import Fraction

import numpy as np

from theorems.claim import claim
from theorems.hypotheses import Case
from theorems.numerics import Array, Bounded, Index, Undefined, as_float
from theorems.quantities import Iterates, Run, Window, measured
from theorems.verdicts import Finding, Verdict, judge

OWN_H = Case("a smooth h of your own", lambda c: c.setting.h.declared and c.setting.h.smooth)

_LENGTHS = Fraction(1, 10**4), Fraction(1, 10**5)  # of the lines, relative to the scale of x


def _is_probed(k: int) -> bool:
    """Iterates 0, 1, 2, 4, 8, …, since each probe costs a dozen evaluations of h."""
    return k & (k - 1) == 0


def _slope_error(w: Window, x: Array, step: Array) -> Bounded:
    """The slope of h from x − step to x + step, less what the gradient at x says that it is."""
    points = np.array([x - step, x, x + step])
    zeros = w.arithmetic.zeros(3, w.setting.A.shape[0])
    line = Window(w.premises.without_losses(), Iterates(points, zeros, zeros))
    chord = line.x[2] - line.x[0]
    error = line.h[2] - line.h[0] - line.grad[1] @ chord
    # By the mean value theorem, the gradient somewhere on the line gives the slope exactly.
    turn = (line.grad[2] - line.grad[1]).norm + (line.grad[1] - line.grad[0]).norm
    return (error / chord.length).widened((turn + w.constants.L * chord.length).upper)


def _mismatch(w: Window, x: Array, direction: Array, scale: Array) -> Bounded:
    """The error of the slope, if it is the same on a line and on one that is ten times shorter."""
    unit = direction * (scale / w.arithmetic.norm(direction))
    long, short = (_slope_error(w, x, unit * w.arithmetic.number(t)) for t in _LENGTHS)
    better = long if long.error < short.error else short
    return abs(better).widened(2 * abs(long.value - short.value))


def _worst_mismatch(w: Window, k: int) -> Bounded:
    """Along the gradient, and in a direction that is unrelated to it."""
    x, gradient = w.x[k], w.grad[k]
    unrelated = w.arithmetic.array(np.random.default_rng(k).integers(1, 100, len(x.rows)) - 50.5)
    directions = [unrelated, gradient.rows] if gradient.length.lower > 0 else [unrelated]
    scale = x.size
    if scale == 0:  # how far a gradient step would go is a scale too
        scale = gradient.length.value / (w.constants.L.value or 1)
    if scale == 0:
        scale = w.arithmetic.number(1)
    found = [_mismatch(w, x.rows, direction, scale) for direction in directions]
    return max(found, key=lambda mismatch: mismatch.lower)


@measured(first=0, any_method=True)
def _mismatches(w: Window, k: Index) -> Bounded:
    """0 at an iterate that is not probed."""
    if not OWN_H.applies(w.constants):
        raise Undefined(OWN_H.otherwise)
    value, error = w.arithmetic.zeros(len(k)), w.arithmetic.zeros(len(k))
    for i, each in enumerate(k.values):
        if _is_probed(each) and w.magnitude[each].value < 1e100:
            found = _worst_mismatch(w, each)
            value[i], error[i] = found.value, found.error
    return Bounded(value, error, w.arithmetic)


@claim(
    "gradient",
    "(1), for an h of your own",
    "The gradient that was given matches the values of h",
    r"\lim_{t \to 0} \frac{h(x^k + td) - h(x^k - td)}{2t} = \langle \nabla h(x^k), d \rangle",
    cases=(OWN_H,),
    any_method=True,
).on_run
def gradient(s: Run) -> Finding:
    mismatch, size = _mismatches.of(s).terms, s.grad.terms.value
    probed = np.array([_is_probed(k) for k in s.index.values])
    wrong = np.flatnonzero(mismatch.lower > 0)
    if len(wrong):
        k = int(wrong[0])
        message = (
            f"at iterate {k}, a slope of h differs by {as_float(mismatch.value[k]):.3g} from what "
            f"the gradient gives, whose norm is {as_float(size[k]):.3g}"
        )
        return Finding(Verdict.VIOLATED, message, k, int(probed.sum()), len(wrong))
    finding = judge([(mismatch[probed] <= 0).at_scale(size[probed])], Index(1, int(probed.sum())))
    if finding.verdict is not Verdict.HOLDS:
        return Finding(Verdict.INCONCLUSIVE, "differences of h are too inexact to tell")
    message = f"it matches differences of h at {finding.resolved} of {probed.sum()} iterates tried"
    return Finding(Verdict.HOLDS, message, steps=finding.steps, resolved=finding.resolved)
