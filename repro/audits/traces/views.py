"""What the arrays of a trace may be. Their names are only hints."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from repro.audits.traces.layout import readings
from repro.audits.traces.problem import Problem, norms
from repro.audits.traces.reading import as_recorded
from repro.errors import InputError
from repro.regimes.trace import Trace
from theorems.numerics import FLOAT64, Array
from theorems.quantities import Precision

UNUSED_DUAL = "the dual array is not the multiplier of this run, and was not used"
_SOON = 30  # steps
_OPENING = 8  # iterates


@dataclass(frozen=True, eq=False)
class View:
    """The arrays of a trace in the roles of x, z and the dual, with the start in row 0."""

    problem: Problem
    given: Trace  # as the user stated it
    trace: Trace  # whose options give these roles, unless there are `remarks`
    precision: Precision
    x: Array | None
    z: Array | None
    dual: Array | None
    r: tuple[float, ...] | None = None  # if it was recorded
    supplied: str = ""  # those of x, z and y whose start is the regime's
    remarks: tuple[str, ...] = ()  # how the arrays were read, where no option can say it
    extrapolation: Array | None = None  # what u has beyond the dual of a primal–dual method
    stopped: str | None = None

    @property
    def arrays(self) -> dict[str, Array]:
        named = {"x": self.x, "z": self.z, "y": self.dual}
        return {name: rows for name, rows in named.items() if rows is not None}

    @property
    def is_linear(self) -> bool:
        """Whether the x-step is a linear relation among vectors that are known."""
        return self.x is not None and self.z is not None and self.problem.is_smooth

    @cached_property
    def steps(self) -> int:
        return min(map(len, self.arrays.values())) - 1

    @cached_property
    def Ax(self) -> Array:
        assert self.x is not None
        return self.problem.image(self.x)

    def gradients(self, count: int) -> Array:
        """∇h at so many iterates. Most views are given up before all of them are needed."""
        assert self.x is not None
        count = min(count, len(self.x))
        if not self._gradients or len(self._gradients[0]) < count:
            self._gradients[:] = [self.problem.gradient(self.x[: max(count, _OPENING)])]
        return self._gradients[0][:count]

    @cached_property
    def _gradients(self) -> list[Array]:
        return []

    @cached_property
    def noise(self) -> float:
        """The relative error that rounding leaves in an update."""
        unit = max(FLOAT64.unit, float(self.precision.solver))
        size = max(self.problem.m, self.problem.n)
        return float(FLOAT64.accumulated(size, unit)) + float(self.precision.stored)

    @cached_property
    def floor(self) -> float:
        """The absolute error of an iterate."""
        size = max(self.problem.m, self.problem.n)
        return float(self.precision.absolute) * math.sqrt(size) + 1e-150

    @cached_property
    def lengths(self) -> Array:
        """For each step, the size of Ax and z up to its end."""
        sizes = np.zeros(self.steps + 1)
        if self.x is not None:
            sizes = norms(self.Ax)
        if self.z is not None:
            sizes = np.maximum(sizes, norms(self.z))
        so_far = np.maximum.accumulate(sizes)[1:]
        first = so_far[so_far > 0][:1]
        return np.maximum(so_far, first[0] if len(first) else 1)

    @cached_property
    def first_move_of_z(self) -> int:
        """The number of steps after the first before z moves, or 0 if it does not move soon."""
        assert self.z is not None
        moves = norms(np.diff(self.z[1:_SOON], axis=0)) > 0
        return int(moves.argmax()) if len(moves) else 0

    def reread(self, remark: str, **changes: object) -> View:
        return replace(self, remarks=(*self.remarks, remark), **changes)  # type: ignore[arg-type]

    def head(self, steps: int) -> View:
        """The first steps only."""
        x, z, dual = (None if v is None else v[: steps + 1] for v in (self.x, self.z, self.dual))
        return replace(self, x=x, z=z, dual=dual)

    def rows(self, x: slice, z: slice, dual: slice, remark: str) -> View:
        """Other rows of each array. A recorded r no longer lines up with them."""
        return self.reread(
            remark,
            x=None if self.x is None else self.x[x],
            z=None if self.z is None else self.z[z],
            dual=None if self.dual is None else self.dual[dual],
            r=None,
            supplied="",
        )


class Viewer:
    """Makes the views of one trace, which share its precision."""

    def __init__(self, problem: Problem, trace: Trace) -> None:
        self.problem, self.trace = problem, trace
        self.refusal: InputError | None = None  # why the arrays do not suit their own names
        self._precision: Precision | None = None

    def of(self, trace: Trace, remark: str | None = None) -> Iterator[View]:
        """With row 0 as the start and, where it matters, as iterate 1."""
        is_whole = all(array is not None for array in (trace.x, trace.z, trace.y))
        traces = [trace]
        if not (is_whole or trace.no_start):
            traces.append(replace(trace, no_start=True))
        for each in traces:
            try:
                view = self._read(each)
            except InputError as error:
                self.refusal = self.refusal or error
                continue
            yield view if remark is None else view.reread(remark)

    def _read(self, trace: Trace) -> View:
        regime = self.problem.regime
        layouts = readings(regime, trace)
        layout = "rows" if "rows" in layouts else next(iter(layouts))
        plain = replace(trace, r=None, precision=self._precision or trace.precision)
        reading = as_recorded(regime, plain, FLOAT64, layout, layouts[layout])
        self._precision = reading.precision
        x, z, dual = (reading.arrays.get(name) for name in "xzy")
        r = None if trace.r is None else tuple(map(float, trace.r))
        view = View(self.problem, self.trace, trace, reading.precision, x, z, dual, r)
        return replace(view, supplied=reading.supplied, stopped=reading.stopped)

    def as_named(self) -> Iterator[View]:
        """What the options of a trace can say."""
        trace = self.trace
        yield from self.of(trace)
        if trace.x is not None and trace.z is not None:
            yield from self.of(replace(trace, exchanged=not trace.exchanged))

    def renamed(self) -> Iterator[View]:
        """The first array as z, or the second as the dual."""
        trace = replace(self.trace, exchanged=False)
        x, z, y = trace.x, trace.z, trace.y
        if x is None:
            yield from self.of(replace(trace, x=z, z=None), "the array z holds x")
        elif z is None:
            yield from self.of(replace(trace, x=None, z=x), "the array x holds z")
        elif y is None:
            yield from self.of(replace(trace, z=None, y=z), "the array z holds the dual")
        else:
            yield from self.of(replace(trace, z=y, y=z), "z and the dual are exchanged")

    def in_part(self) -> Iterator[View]:
        """Without some arrays, which may hold anything. So recording more does no harm."""
        trace = replace(self.trace, exchanged=False)
        x, z, y = trace.x, trace.z, trace.y
        if x is not None and z is not None and y is not None:
            yield from self.of(replace(trace, y=None), UNUSED_DUAL)
            yield from self.of(replace(trace, y=None, exchanged=True), UNUSED_DUAL)
        given = {
            name: array for name, array in zip("xzy", (x, z, y), strict=True) if array is not None
        }
        if len(given) == 1:
            return
        for role in "xz":
            for name in [name for name in given if name != "y"]:
                alone = {"x": None, "z": None, "y": None} | {role: given[name]}
                remark = f"only the array {name} was used"
                if name != role:
                    remark += f", and it holds {role}"
                yield from self.of(replace(trace, **alone), remark)  # type: ignore[arg-type]


_EARLY, _LATE = slice(None, -1), slice(1, None)


def shifted(view: View) -> Iterator[View]:
    """The same loop, entered at another of its three updates."""
    if view.x is None or view.dual is None or view.steps < 3:
        return
    if view.z is None:
        yield view.rows(_EARLY, _EARLY, _LATE, "each row holds the dual from before its step")
        return
    if view.supplied:
        yield view.rows(_LATE, _LATE, _LATE, "the start is not the regime's, and was left out")
    yield view.rows(_LATE, _EARLY, _LATE, "each row holds the z of the next step")
    yield view.rows(_EARLY, _LATE, _LATE, "each row holds the x of the next step")
    yield view.rows(_EARLY, _EARLY, _LATE, "each row holds the dual from before its step")


def without_offset(view: View) -> Iterator[View]:
    """A solver may split at Ax, and keep the offset inside g."""
    offset = view.problem.offset
    if offset is not None and view.z is not None:
        z = view.z - offset
        if "z" in view.supplied:
            z[0] = view.z[0] - offset
        yield view.reread("the array z holds z + offset", z=z)


def primal_dual(view: View) -> Iterator[View]:
    """Chambolle–Pock and Condat–Vũ keep p = y − r(Ax − Ax⁻), before or after the x-step."""
    if view.x is None or view.dual is None or view.steps < 3:
        return
    remark = (
        "the dual array is that of a primal–dual method (Chambolle–Pock, Condat–Vũ), "
        "y − r(Ax − Ax⁻)"
    )
    for rows in (_LATE, _EARLY):
        moved = view.rows(_LATE, _LATE, rows, remark)
        yield replace(moved, z=None, extrapolation=np.diff(view.Ax, axis=0))
