"""Lemma 15 and Remark 5, on the values of F that Theorem 18 gives them.

A trace knows neither F_* nor θ. So the sequence is the height of Section 3's F above its last
value, each case takes a θ of its own, and C_e is the largest that (71) then allows. The hypotheses
are thus checked on the trace, and the verdict is on the lemma's bound, not on the rate of the run.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from theorems.claim import claim, steps
from theorems.numerics import Bounded, Index, Series, TooShort, Undefined, multiprecision, once
from theorems.quantities import Run
from theorems.sequences import Recurrence, power
from theorems.sequences.terms import leading
from theorems.verdicts import Finding, judge

L0 = 2  # as in (86)
K0 = 1 + L0  # F starts at k = 1
FINITE, LINEAR, SUBLINEAR = Fraction(0), Fraction(1, 2), Fraction(3, 4)

Bound: TypeAlias = Callable[[Recurrence, Series[Bounded], Index], Bounded]


@once
def heights(s: Run) -> Series[Bounded]:
    """F[k] minus its value where it stops falling visibly. These numbers count as exact."""
    k, arithmetic = Index(1, steps(s, K0).last), s.setting.arithmetic
    fall = s.F3[k] - s.F3[k + 1]
    count = leading(fall.lower > arithmetic.tiny, fall, k)  # so that no e^(2θ) underflows
    if count < K0 and fall[count].upper < 0:
        raise Undefined(f"F rises at k = {count + 1}, so the trace gives no decreasing sequence")
    if count < K0:
        raise TooShort(f"F is constant to rounding at k = {count + 1}")
    values = s.F3[Index(1, count)].value - s.F3[count + 1].value
    if arithmetic.is_exact:  # rational powers would grow without end, and settle nothing more
        arithmetic = multiprecision(40)
    return Series(
        Bounded(arithmetic.array(values), arithmetic.zeros(count), arithmetic), Index(1, count)
    )


def fitted(theta: Fraction, s: Run) -> Recurrence:
    e = heights(s)
    k = Index(K0, e.index.last)
    largest = ((e[k - L0] - e[k]) / power(e[k], 2 * theta)).lower.min()
    return Recurrence(theta, largest, L0, K0)


_FITS = {theta: once(partial(fitted, theta)) for theta in (FINITE, LINEAR, SUBLINEAR)}


def _check(s: Run, theta: Fraction, first: int, *bounds: Bound) -> Finding:
    e, recurrence = heights(s), _FITS[theta](s)
    if not (k := Index(first, e.index.last)):
        raise TooShort(f"it needs {first + 1} steps in which F visibly falls")
    finding = judge([e[k] <= bound(recurrence, e, k) for bound in bounds], k)
    about = f"for θ = {theta} and C_e = {float(recurrence.C_e):.3g}, whatever the run's own rate"
    return finding.noting(about)


@claim(
    "lemma15.i",
    "Lemma 15(i)",
    "With θ = 0 a sequence loses C_e every l0 steps, until it is 0",
    r"e_k \le \max\{0, e_{k_0 - l_0} - (\lfloor (k - k_0)/l_0 \rfloor + 1) C_e\}",
    first=K0,
).on_run
def lemma15_i(s: Run) -> Finding:
    return _check(s, FINITE, K0, Recurrence.finite)


@claim(
    "lemma15.ii",
    "Lemma 15(ii)",
    "With θ ≤ 1/2 a sequence falls linearly",
    r"e_k \le e_0 (C_e e_0^{2\theta - 1} + 1)^{1 - (k - k_0)/l_0}",
    first=K0,
).on_run
def lemma15_ii(s: Run) -> Finding:
    return _check(s, LINEAR, K0, Recurrence.linear)


_EQ78 = r"e_k \le \left(\frac{C'}{%s}\right)^{-\frac{1}{2\theta - 1}} %s^{-\frac{1}{2\theta - 1}}"


@claim(
    "lemma15.iii",
    "Lemma 15(iii), (76), (78)",
    "With θ > 1/2 a sequence falls like a power of k, with (74) corrected and without (77)",
    r"e_k^{1 - 2\theta} \ge e_{k_0}^{1 - 2\theta} + \frac{k - k_0 - l_0 + 1}{l_0} C', \quad "
    + _EQ78 % ("l_0 (k_0 + 1)", "(k - l_0 + 1)"),
    first=K0 + L0,
).on_run
def lemma15_iii(s: Run) -> Finding:
    return _check(s, SUBLINEAR, K0 + L0, Recurrence.eq76, Recurrence.eq78)


@claim(
    "lemma15.iii.printed",
    "Lemma 15(iii), (78)",
    "As printed, with e0^(2θ − 1) in (74) and with (77)",
    _EQ78 % ("l_0", "(k - l_0 + 1)"),
    first=K0 + L0,
).on_run
def lemma15_iii_printed(s: Run) -> Finding:
    return _check(s, SUBLINEAR, K0 + L0, partial(Recurrence.eq78, printed=True))


@claim(
    "remark5",
    "Remark 5",
    "The corrected (78), in terms of k",
    _EQ78 % ("2 l_0 (k_0 + 1)", "k"),
    first=2 * (L0 + 1),
).on_run
def remark5(s: Run) -> Finding:
    return _check(s, SUBLINEAR, 2 * (L0 + 1), Recurrence.remark5)


@claim(
    "remark5.printed",
    "Remark 5",
    "As printed, with the constant of the printed (78)",
    _EQ78 % ("2 l_0", "k"),
    first=2 * (L0 + 1),
).on_run
def remark5_printed(s: Run) -> Finding:
    return _check(s, SUBLINEAR, 2 * (L0 + 1), partial(Recurrence.remark5, printed=True))
