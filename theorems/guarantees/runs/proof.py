"""That the exact iteration from one point converges, or tends to a cycle.

Let Φ be p steps, each on a given piece of the prox, and E = {centre + TXu : ‖u‖ ≤ 1} an ellipsoid
in the affine space that the iterates cannot leave. In the coordinate u, suppose that

1. E holds the start;
2. on all of E, each step stays on its piece, so that Φ is the true iteration there;
3. ‖Φ′‖ ≤ q on E, and ‖Φ(0)‖ ≤ 1 − q.

Then Φ is a contraction of E. By Banach's theorem the iterates converge to its one fixed point,
which has ‖u‖ ≤ ‖Φ(0)‖/(1 − q).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq_mat

from theorems.guarantees.runs.balls import (
    Ball,
    Gap,
    Matrix,
    balls,
    coarse,
    diagonal,
    entries,
    exact,
    frobenius,
    kernel,
    length,
    norm,
    rigorous,
)
from theorems.guarantees.runs.minimum import is_strict_minimum
from theorems.guarantees.runs.step import Problem, Step, Values, state_of
from theorems.numerics import Array

EXACT_SIZE = 40  # n + m up to which a cycle is followed in rationals
_EXACT_BITS = 2**15  # of a fraction on such a cycle


@dataclass(frozen=True, eq=False)
class Hints:
    """What the search supplies. None of it is trusted."""

    pieces: Sequence[Sequence[int]]  # for each step of the period, and each term of g
    modulo: bool = False  # whether to look for conserved quantities; if not, T = Id
    offset: Array | None = None  # centre = start + T·offset
    X: Array | None = None  # None if the start itself is on the cycle
    boxes: Sequence[Mapping[str, Array]] = ()  # middles and radii, for each step's `arguments`
    sharper: Array | None = None  # another X, in which Φ′ at the limit has a smaller norm


@dataclass(frozen=True)
class Proved:
    period: int  # 1 if the iterates converge
    x: Array = field(repr=False)  # balls that hold x at the limit, or at one point of the cycle
    factor: Ball  # an upper bound, for p steps
    local_minimum: bool | None  # whether it is a strict one; None if that was not decided

    @rigorous()
    def distance(self, x: Array, as_printed: bool = True) -> Ball:
        """A bound on that from a point in floats to the x that was enclosed."""
        point = [_readings(entry) if as_printed else arb(entry) for entry in x.tolist()]
        return frobenius(self.x - np.array(point))

    @rigorous()
    def is_within(self, radius: Any, x: Array, as_printed: bool = True) -> bool:
        return x.shape == self.x.shape and bool(self.distance(x, as_printed) <= _readings(radius))

    @rigorous()
    def confirm(
        self,
        period: int,
        x: Array,
        radius: Any,
        factor: Any,
        minimum: bool | None,
        as_printed: bool = True,
    ) -> None:
        """`Gap` unless these claims follow, for each float and for the decimal that it prints as.

        Without `as_printed`, x counts by its binary value alone.
        """
        if period != self.period:
            raise Gap(f"its hints prove the period {self.period}")
        if period > 1:
            return
        if not self.is_within(radius, x, as_printed):
            raise Gap("the limit is not seen to lie within the radius of x")
        if not self.factor < _readings(factor) < 1:
            raise Gap("the factor is not seen to bound the rate, and to be below 1")
        if minimum not in (None, self.local_minimum):
            raise Gap("what it says of a local minimiser does not follow")


def _readings(number: float) -> Ball:
    """A ball that holds the float, and the decimal that it prints as."""
    return arb(number).union(arb(repr(number)))


class Orbit:
    """Φ, on the affine space through the start."""

    def __init__(
        self,
        problem: Problem,
        start: Mapping[str, Array],
        pieces: Sequence[Sequence[int]],
        modulo: bool,
    ) -> None:
        distinct = {each: Step(problem, each) for each in dict.fromkeys(map(tuple, pieces))}
        self.problem, self.steps = problem, [distinct[tuple(each)] for each in pieces]
        self.state = state_of(self.steps)
        self.start = exact(np.concatenate([start[name] for name in self.state]))
        self.T, self.free = None, list(range(self.start.nrows()))
        if modulo:
            conserved = (step.conserved(self.state) for step in distinct.values())
            T, self.free = kernel(reduce(_common, conserved))
            self.T = arb_mat(fmpq_mat(T.tolist()))

    def centre(self, offset: Array) -> Matrix:
        return self.start + self._along(offset)

    def _along(self, directions: Array) -> Matrix:
        return balls(directions) if self.T is None else self.T * balls(directions)

    def from_ellipsoid(
        self, offset: Array, X: Array, boxes: Sequence[Mapping[str, Array]]
    ) -> list[Values]:
        """Each step's values, as matrices that multiply (u, 1)."""
        columns = np.hstack([entries(self._along(X)), entries(self.centre(offset))])
        return list(self.follow(columns, arb_mat, boxes))

    def follow(
        self, columns: Array, kind: type, boxes: Sequence[Mapping[str, Array]]
    ) -> Iterator[Values]:
        parts = np.split(columns, np.cumsum([self.problem.sizes[name] for name in self.state]))
        values = {name: kind(part.tolist()) for name, part in zip(self.state, parts, strict=False)}
        values["1"] = one = kind([[0] * (columns.shape[1] - 1) + [1]])
        for step, box in zip(self.steps, boxes, strict=True):
            yield (values := step.taken(values, box))
            values = {name: values[f"{name}'"] for name in self.state} | {"1": one}

    def returned(self, last: Values, offset: Array) -> Matrix:
        """[Φ′X | Φ(centre) − centre], in the coordinates of T."""
        rows = np.vstack([entries(last[f"{name}'"]) for name in self.state])
        rows[:, -1] -= entries(self.centre(offset))[:, 0]
        return balls(rows[self.free])


def _common(L: Array, M: Array) -> Array:
    """Rows that span what the row spaces of both have in common."""
    return kernel(np.vstack([L, M]).T)[0].T[:, : len(L)] @ L


def enclosure(M: Matrix, reach: Ball = 1) -> Array:
    """Balls that hold M·(u, 1) for ‖u‖ ≤ reach."""
    rows = entries(arb_mat(M))
    return np.array([row[-1] + arb(0, (frobenius(row[:-1]) * reach).upper()) for row in rows])


def _in_basis(X: Array, M: Matrix) -> tuple[Array, Ball]:
    """YM and a factor c, where ‖X⁻¹w‖ ≤ c‖Yw‖ for every w."""
    try:
        sizes = np.ldexp(1.0, np.frexp(abs(X).max(axis=1))[1])
        Y = balls(coarse(np.linalg.inv(X) * sizes) / sizes)
    except np.linalg.LinAlgError:
        raise Gap("its ellipsoid is flat") from None
    if not (defect := frobenius((Y * balls(X) - diagonal([1] * len(X), arb_mat)).entries())) < 1:
        raise Gap("its ellipsoid is flat")
    return entries(Y * M), 1 / (1 - defect)


@rigorous()
def check(problem: Problem, start: Mapping[str, Array], hints: Hints) -> Proved:
    """`Gap` unless the hints make a proof."""
    return check_orbit(Orbit(problem, start, hints.pieces, hints.modulo), hints)


def check_orbit(orbit: Orbit, hints: Hints) -> Proved:
    problem, steps, X, offset = orbit.problem, orbit.steps, hints.X, hints.offset
    problem.check_x_step()
    if X is None or offset is None:
        return _exact_cycle(orbit)
    boxes = [
        {name: np.array([arb(*pair) for pair in box.tolist()]) for name, box in each.items()}
        for each in hints.boxes
    ]
    fitting = [{name: problem.sizes[name[0]] for name in step.arguments} for step in steps]
    if (
        X.shape != (len(orbit.free),) * 2
        or offset.shape != X.shape[1:]
        or (hints.sharper is not None and hints.sharper.shape != X.shape)
        or fitting != [{name: len(box) for name, box in each.items()} for each in boxes]
    ):
        raise Gap("its hints do not have the sizes of this problem")
    repeats = any(steps[p:] + steps[:p] == steps for p in range(1, len(steps)))
    if repeats and not any(step.arguments for step in steps):
        # If a power of an affine map has one fixed point, then the map itself fixes that point.
        raise Gap("its affine pieces repeat within the period, so no such cycle attracts")

    values = orbit.from_ellipsoid(offset, X, boxes)
    _check_pieces(steps, values, boxes)  # 2
    moved = np.column_stack([entries(orbit.returned(values[-1], offset)), offset.astype(object)])
    images, c = _in_basis(X, balls(moved))
    q, drift, away = c * norm(balls(images[:, :-2])), *(c * length(v) for v in images.T[-2:])
    if not away <= 1:  # 1
        raise Gap("its ellipsoid does not hold the start")
    if not (q < 1 and drift <= 1 - q):  # 3
        raise Gap("the step is not seen to contract its ellipsoid")

    reach = drift / (1 - q)
    x = _limit(values, reach)
    if len(steps) > 1:
        return Proved(len(steps), x, q, None)
    [step], [at] = steps, values
    if hints.sharper is not None:
        near = {name: enclosure(each.at(at), reach) for name, each in step.arguments.items()}
        [again] = orbit.from_ellipsoid(offset, hints.sharper, [near])
        images, c = _in_basis(hints.sharper, orbit.returned(again, offset))
        q = q.min(c * norm(balls(images[:, :-1])))
    v, z = (enclosure(M, reach) for M in (step.v.at(at), at["z'"]))
    return Proved(1, x, q, is_strict_minimum(step, x, v, z))


def _check_pieces(
    steps: Sequence[Step], values: Sequence[Values], boxes: Sequence[Mapping[str, Array]]
) -> None:
    """By Brouwer's theorem a curved equation has a solution in its box: the true step."""
    for step, at, box in zip(steps, values, boxes, strict=True):
        for name, argument in step.arguments.items():
            if not all(map(arb.contains, box[name], enclosure(argument.at(at)))):
                raise Gap(f"the {name[0]}-step may leave the box in which it was linearised")
        for i in step.prox.strays(enclosure(step.v.at(at)), enclosure(at["z'"])):
            raise Gap(f"entry {i + 1} of z may leave its piece of the prox")


def _limit(values: Sequence[Values], reach: Ball) -> Array:
    """x at the fixed point of Φ, which must differ from the other points of its cycle."""
    *others, last = (
        np.concatenate([enclosure(at[k], reach) for k in ("x'", "z'", "y'")]) for at in values
    )
    if any(all(map(arb.overlaps, other, last)) for other in others):
        raise Gap("the points of its cycle are not seen to differ")
    return last[: values[-1]["x'"].nrows()]


def _exact_cycle(orbit: Orbit) -> Proved:
    """A cycle need not attract if the start is on it."""
    steps, none = orbit.steps, [dict[str, Array]()] * len(orbit.steps)
    if len(steps) < 2 or any(step.arguments for step in steps):
        raise Gap("it has no ellipsoid")
    if orbit.problem.sizes["x"] + orbit.problem.sizes["z"] > EXACT_SIZE:
        raise Gap(f"it has no ellipsoid, which it needs where n + m is above {EXACT_SIZE}")
    values = []
    for at in orbit.follow(entries(orbit.start), fmpq_mat, none):
        if any(e.height_bits() > _EXACT_BITS for M in at.values() for e in M.entries()):
            raise Gap("the fractions of its iterates grow, and are not seen to return")
        values.append(at)
    _check_pieces(steps, values, none)
    if [
        e for name in orbit.state for e in values[-1][f"{name}'"].entries()
    ] != orbit.start.entries():
        raise Gap("the iterates do not return to the start")
    return Proved(len(steps), _limit(values, arb(0)), arb(0), None)
