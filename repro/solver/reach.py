"""How many steps exact arithmetic can take, from the growth of its numbers in the first few."""

from collections.abc import Callable

from repro.errors import InputError
from repro.regimes.regime import Regime
from theorems.quantities import Iterates

_WATCHED = 16  # steps
_BUDGET = 3e12  # in the units of `_work`: an audit of a minute or two
_WHEN_ASKED = 30  # times as much, if the regime sets the number of steps


class Reach:
    """`watch` sees each step of an exact run, and refuses one that could not end in good time."""

    def __init__(self, regime: Regime, needed: Callable[[], int]) -> None:
        """`needed` gives the steps that the run will take."""
        self.regime, self.needed = regime, needed
        self.bits: list[int] = []
        self.settled = False

    def watch(self, step: Iterates) -> None:
        if self.settled:
            return
        parts = (part for rows in step for v in rows.flat for part in v.as_integer_ratio())
        self.bits.append(max(part.bit_length() for part in parts))
        costly = sum(map(self._work, self.bits)) > _BUDGET / 300
        self.settled = len(self.bits) >= (3 if costly else _WATCHED)
        if not self.settled:
            return
        asked = self.regime.arguments["iterations"] is not None
        most = self._most(_BUDGET * (_WHEN_ASKED if asked else 1))
        if most >= self.regime.iterations:
            return
        needed = self.needed()
        if most < needed:
            raise InputError(
                "iterations",
                f"exact numbers grow with each step, here to {self.bits[-1] * 3 // 10:,} digits"
                f" in {len(self.bits)}, so {needed:,} steps are out of reach. About"
                f" {self._most(_BUDGET):,} take a minute or two: set that many, or use `digits`",
            )

    def _work(self, bits: float) -> float:
        m, n = self.regime.m, self.regime.n
        return float((n * n + 10 * (m + n)) * bits**1.8)

    def _most(self, budget: float) -> int:
        """The length grows by a constant if the step is affine, and otherwise by a factor."""
        done = len(self.bits)
        a, b, bits = self.bits[-3:]
        factor = bits / b if b > 1.6 * a and bits > 1.6 * b else 1
        growth = max(0, bits - self.bits[done // 2 - 1]) / (done - done // 2)
        size = float(bits)
        while done < self.regime.iterations:
            budget -= self._work(size)
            if not budget > 0:
                break
            done, size = done + 1, max(size * factor, size + growth)
        return done
