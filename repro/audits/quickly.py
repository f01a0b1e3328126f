"""With more digits, or in rationals, the checks run in GMP's numbers. No user sees one of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from repro.regimes.regime import Regime
from theorems.coverage import Outcome
from theorems.numerics import FLOAT64, Quantity, Series, Span
from theorems.quantities import Iterates, Measurement, Premises, Run, Window

if TYPE_CHECKING:
    from theorems.numerics.quick import Quick

T = TypeVar("T")
Outcomes: TypeAlias = dict[str, Outcome]


def checked_run(
    regime: Regime, premises: Premises, blocks: Iterable[Iterates], check: Callable[[Run], Outcomes]
) -> tuple[Run, Outcomes]:
    arithmetic = premises.constants.setting.arithmetic
    # Users' own functions are promised mpmath's numbers, or fractions.
    if arithmetic is FLOAT64 or not (regime.h.is_catalogued and regime.g.is_catalogued):
        return (run := Run(premises, blocks)), check(run)
    from theorems.numerics.quick import quick

    fast, precision = quick(arithmetic), premises.precision
    with fast.active():
        if precision.dual is not None:
            precision = replace(precision, dual=fast.array(precision.dual))
        own = replace(premises, constants=regime.bare(fast).constants, precision=precision)
        run = Run(own, (Iterates(*map(fast.array, block)) for block in blocks))
        outcomes = check(run)
    return _Exported(premises, run, fast), {
        id: replace(each, relation=fast.exported(each.relation)) for id, each in outcomes.items()
    }


class _Exported(Run):
    """The same run in the user's arithmetic. A measurement is converted when it is first read."""

    def __init__(self, premises: Premises, run: Run, fast: Quick) -> None:
        Span.__init__(self, run.index)
        self.premises, self.constants = premises, premises.constants.at(premises.limit)
        self.setting, self._run, self._fast = premises.constants.setting, run, fast
        last = Iterates(*map(fast.exported, run.window.iterates))
        self.window = Window(premises, last, run.window.index.first)

    def _compute(self, quantity: Quantity[T]) -> Series[T]:
        if not isinstance(quantity, Measurement):
            return super()._compute(quantity)
        with self._fast.active():
            found = self._run.series(quantity)
        return Series(self._fast.exported(found.terms), found.index)
