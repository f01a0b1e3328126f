"""How a run ends: at a KKT point, slowly on its way to one, or stalled away from all."""

from dataclasses import dataclass
from typing import Self

from theorems.numerics import Bounded, Index
from theorems.quantities.convergence import has_settled, has_stalled, in_units_of_x
from theorems.quantities.measurements import measured
from theorems.quantities.run import Run
from theorems.quantities.window import Window

_NEGLIGIBLE = 10**6  # times smaller
_STEADY = 10**9  # a number that varies by one part in so many is constant
_LAST_BITS = 1000  # units of roundoff


@measured(first=1, any_method=True)
def _extent(w: Window, k: Index) -> Bounded:
    parts = (Bounded.of(v[k].size, w.arithmetic) for v in (w.x, w.z, w.y))
    return in_units_of_x(w.constants, *parts)


@dataclass(frozen=True)
class Course:
    """A few numbers of a run, at evenly spaced steps."""

    kkt: Bounded
    gradient: Bounded  # ‖∇h‖
    objective: Bounded
    stride: Bounded  # the length of the step
    extent: Bounded  # the size of the iterate

    @classmethod
    def of_run(cls, s: Run) -> Self:
        """At every step."""
        k = s.kkt.index
        stride = in_units_of_x(s.constants, s.dx[k], s.dz[k], s.dy[k])
        return cls(s.kkt[k], s.grad.terms, s.objective[k], stride, _extent.of(s)[k])

    @classmethod
    def of_pairs(cls, w: Window) -> Self:
        """From a window that holds a sample of steps: for each, the iterates before and after."""
        k = w.kkt.index
        stride = in_units_of_x(w.constants, w.dx[k].norm, w.dz[k].norm, w.dy[k].norm)
        each = w.kkt[k], w.g[k] + w.h[k], stride, _extent.formula(w, k)
        kkt, objective, stride, extent = (series[::2] for series in each)
        gradient = w.grad.terms.norm if w.setting.h.smooth else w.grad[k].norm[::2]
        return cls(kkt, gradient, objective, stride, extent)

    @property
    def has_settled(self) -> bool:
        """Whether the KKT residual ends within its error bound, and is small."""
        return has_settled(self.kkt, self.gradient)

    @property
    def is_flat(self) -> bool:
        """Whether the KKT residual has stopped falling, or nearly so, above its error bound."""
        return has_stalled(self.kkt, self.gradient)

    @property
    def is_stuck(self) -> bool:
        """Whether the steps have vanished, and the KKT residual has not."""
        forces = max(self.kkt.value[-1], self.gradient.value[-1])
        if not self.is_flat or self.kkt.value[-1] * _NEGLIGIBLE <= forces:
            return False
        step, size = _quarters(self.stride)[-1].value.max(), self.extent.value[-1]
        if step <= size * self.stride.arithmetic.unit * _LAST_BITS:
            return True
        return bool(step * _NEGLIGIBLE <= min(size, self.stride.value.max()))

    @property
    def is_constant(self) -> bool:
        """Whether the KKT residual keeps its value, as when the iterates drift along a ray."""
        late = self.kkt.value[len(self.kkt) // 2 :]
        return bool((late.max() - late.min()) * _STEADY <= late.max())

    @property
    def gains_ground(self) -> bool:
        """Whether the objective or the KKT residual still falls steadily, however slowly."""
        return not self.is_constant and (_keeps_falling(self.objective) or _keeps_falling(self.kkt))


def _quarters(terms: Bounded) -> list[Bounded]:
    """The last three."""
    n, quarter = len(terms), len(terms) // 4
    return [terms[n - i * quarter : n - (i - 1) * quarter] for i in (3, 2, 1)]


def _keeps_falling(terms: Bounded) -> bool:
    """Unlike the terms of a cycle, or those that have all but reached their limit."""
    second, third, fourth = _quarters(terms)
    if not fourth.upper.max() < second.lower.min():
        return False
    earlier_fall = second.value.max() - third.value.max()
    return bool(4 * (third.value.max() - fourth.value.max()) >= earlier_fall)
