"""With more digits, or in rationals, the checks run in GMP's numbers. No user sees one of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from repro.regimes.regime import Regime
from theorems.coverage import Outcome
from theorems.numerics import FLOAT64, Arithmetic, Quantity, Series, Span
from theorems.quantities import Iterates, Measurement, Premises, Run, Window

if TYPE_CHECKING:
    from theorems.numerics.quick import Quick

T = TypeVar("T")
Outcomes: TypeAlias = dict[str, Outcome]


def gmp_for(regime: Regime, arithmetic: Arithmetic) -> Quick | None:
    """GMP's form of this arithmetic, if the regime may be checked in it."""
    # Users' own functions are promised mpmath's numbers, or fractions.
    if arithmetic is FLOAT64 or not (regime.h.is_catalogued and regime.g.is_catalogued):
        return None
    from theorems.numerics.quick import quick

    return quick(arithmetic)


def run_in_gmp(regime: Regime, premises: Premises, blocks: Iterable[Iterates], gmp: Quick) -> Run:
    """The run in GMP's numbers. Make it and read it only within `gmp.active()`."""
    precision = premises.precision
    if precision.dual is not None:
        precision = replace(precision, dual=gmp.array(precision.dual))
    converted = replace(premises, constants=regime.bare(gmp).constants, precision=precision)
    return Run(converted, (Iterates(*map(gmp.array, block)) for block in blocks))


def checked_run(
    regime: Regime, premises: Premises, blocks: Iterable[Iterates], check: Callable[[Run], Outcomes]
) -> tuple[Run, Outcomes]:
    """The run and the outcomes of `check`, both in the arithmetic of the premises."""
    gmp = gmp_for(regime, premises.constants.setting.arithmetic)
    if gmp is None:
        run = Run(premises, blocks)
        return run, check(run)
    with gmp.active():
        run = run_in_gmp(regime, premises, blocks, gmp)
        outcomes = check(run)
    exported = {
        id: replace(outcome, relation=gmp.exported(outcome.relation))
        for id, outcome in outcomes.items()
    }
    return _Exported(premises, run, gmp), exported


class _Exported(Run):
    """The same run in the user's arithmetic. A measurement is converted when it is first read."""

    def __init__(self, premises: Premises, run: Run, gmp: Quick) -> None:
        Span.__init__(self, run.index)
        self.premises, self.constants = premises, premises.constants.at(premises.limit)
        self.setting, self._run, self._gmp = premises.constants.setting, run, gmp
        last = Iterates(*map(gmp.exported, run.window.iterates))
        self.window = Window(premises, last, run.window.index.first)

    def _compute(self, quantity: Quantity[T]) -> Series[T]:
        if not isinstance(quantity, Measurement):
            return super()._compute(quantity)
        with self._gmp.active():
            found = self._run.series(quantity)
        return Series(self._gmp.exported(found.terms), found.index)
