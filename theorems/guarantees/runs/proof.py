"""That the exact iteration from one point converges, or tends to a cycle.

Let Φ be p steps, each on a given piece of the prox, and E = {centre + TXu : ‖u‖ ≤ 1} an ellipsoid
in the affine space that the iterates cannot leave. In the coordinate u, suppose that

1. E holds the start;
2. on all of E, each step stays on its piece, so that Φ is the true iteration there;
3. ‖Φ′‖ ≤ q on E, and ‖Φ(0)‖ ≤ 1 − q.

Then Φ is a contraction of E. By Banach's theorem the iterates converge to its one fixed point,
which has ‖u‖ ≤ ‖Φ(0)‖/(1 − q).

Φ(0) is enclosed in balls. So is Φ′ if the problem is small, or if floats are too coarse for it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from flint import arb, arb_mat

from theorems.guarantees.runs.balls import (
    Ball,
    Gap,
    Matrix,
    balls,
    coarse,
    enclose,
    entries,
    exact,
    frobenius,
    kernel,
    norm,
    readings,
    rigorous,
)
from theorems.guarantees.runs.enclosures import Enclosure
from theorems.guarantees.runs.maps import Columns, Map, Scalar, Stored
from theorems.guarantees.runs.minimum import is_strict_minimum
from theorems.guarantees.runs.step import Affine, Curved, Problem, Step, Values, state_of
from theorems.numerics import Array

Modulo: TypeAlias = bool | Literal["kinks"]
Kind: TypeAlias = Callable[[Array], Columns]  # `balls` or `enclose`: how Φ′ is enclosed

EXACT_SIZE = 40  # n + m up to which a cycle is followed in rationals
_EXACT_BITS = 2**15  # of a fraction on such a cycle


@dataclass(frozen=True, eq=False)
class Hints:
    """What the search supplies. None of it is trusted."""

    pieces: Sequence[Sequence[int]]  # for each step of the period, and each term of g
    modulo: Modulo = False  # which conserved quantities count: none, all, or those on kinks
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
    y: Array | None = field(default=None, repr=False)  # balls that hold y at the limit

    @rigorous()
    def distance(self, x: Array, as_printed: bool = True) -> Ball:
        """A bound on that from a point in floats to the x that was enclosed."""
        point = [readings(entry) if as_printed else arb(entry) for entry in x.tolist()]
        return frobenius(self.x - np.array(point))

    @rigorous()
    def is_within(self, radius: Any, x: Array, as_printed: bool = True) -> bool:
        return x.shape == self.x.shape and bool(self.distance(x, as_printed) <= readings(radius))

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
        if not self.factor < readings(factor) < 1:
            raise Gap("the factor is not seen to bound the rate, and to be below 1")
        if minimum not in (None, self.local_minimum):
            raise Gap("what it says of a local minimiser does not follow")


class Image(NamedTuple):
    """A vector that depends on u as slopes·u + centre."""

    slopes: Columns
    centre: Matrix

    def within(self, reach: Ball = 1) -> Array:
        """Balls that hold it for ‖u‖ ≤ reach."""
        if isinstance(self.slopes, Enclosure):
            sizes = map(arb, self.slopes.length(axis=1).tolist())
        else:
            sizes = map(frobenius, entries(self.slopes))
        pairs = zip(self.centre.entries(), sizes, strict=True)
        return np.array([middle + arb(0, (size * reach).upper()) for middle, size in pairs])


class Taken(NamedTuple):
    """The values of one step, on an ellipsoid."""

    slopes: Values
    centre: Values

    def image(self, of: Affine | str) -> Image:
        if isinstance(of, str):
            return Image(self.slopes[of], self.centre[of])
        return Image(of.at(self.slopes), of.at(self.centre))


class Orbit:
    """Φ, on the affine space through the start."""

    def __init__(
        self,
        problem: Problem,
        start: Mapping[str, Array],
        pieces: Sequence[Sequence[int]],
        modulo: Modulo,
    ) -> None:
        distinct = {each: Step(problem, each) for each in dict.fromkeys(map(tuple, pieces))}
        self.problem, self.steps = problem, [distinct[tuple(each)] for each in pieces]
        self.state, self.modulo = state_of(self.steps), modulo
        self.start = exact(np.concatenate([start[name] for name in self.state]))
        self.T: Map = Scalar(1, self.start.nrows())
        self.free = list(range(self.start.nrows()))
        if modulo:
            rows = Step.conserved_on_kinks if modulo == "kinks" else Step.conserved
            conserved = reduce(_common, (rows(step, self.state) for step in distinct.values()))
            if len(conserved):
                T, self.free = kernel(conserved)
                self.T = Stored.of(T)

    def centre(self, offset: Array) -> Matrix:
        return self.start + self.T.times(balls(offset))

    def from_ellipsoid(
        self, offset: Array, X: Array, boxes: Sequence[Mapping[str, Array]], kind: Kind
    ) -> list[Taken]:
        curved = [step.linearised(box) for step, box in zip(self.steps, boxes, strict=True)]
        slopes = self.follow(self.T.times(kind(X)), curved, {})
        centre = self.follow(self.centre(offset), curved, {"1": arb_mat([[1]])})
        return list(map(Taken, slopes, centre))

    def follow(
        self, columns: Columns, curved: Sequence[Mapping[str, Curved]], constant: Values
    ) -> Iterator[Values]:
        ends = np.cumsum([0, *(self.problem.sizes[name] for name in self.state)])
        values = {
            name: _rows(columns, slice(*ends[i : i + 2])) for i, name in enumerate(self.state)
        }
        for step, terms in zip(self.steps, curved, strict=True):
            values = step.taken(values | constant, terms)
            yield values
            values = {name: values[f"{name}'"] for name in self.state}

    def returned(self, last: Taken, offset: Array) -> Image:
        """Φ′X and Φ(centre) − centre, in the coordinates of T."""
        slopes, centre = (_stacked([each[f"{name}'"] for name in self.state]) for each in last)
        return Image(_rows(slopes, self.free), _rows(centre - self.centre(offset), self.free))


def _rows(M: Columns, index: slice | list[int]) -> Columns:
    return M[index] if isinstance(M, Enclosure) else type(M)(entries(M)[index].tolist())


def _stacked(parts: Sequence[Columns]) -> Columns:
    if isinstance(parts[0], Enclosure):
        return Enclosure.joined(parts)
    return type(parts[0])([row for part in parts for row in part.tolist()])


def _common(L: Array, M: Array) -> Array:
    """Rows that span what the row spaces of both have in common."""
    return kernel(np.vstack([L, M]).T)[0].T[:, : len(L)] @ L


class _Basis:
    """Norms in the coordinate u: ‖X⁻¹w‖ ≤ ‖Yw‖/(1 − ‖YX − Id‖), for any Y."""

    def __init__(self, X: Array, kind: Kind) -> None:
        try:
            sizes = np.ldexp(1.0, np.frexp(abs(X).max(axis=1))[1])
            self.Y = kind(coarse(np.linalg.inv(X) * sizes) / sizes)
        except np.linalg.LinAlgError:
            raise Gap("its ellipsoid is flat") from None
        defect = _frobenius(self._times(kind(X)) - kind(np.eye(len(X))))
        if not defect < 1:
            raise Gap("its ellipsoid is flat")
        self.kind, self.stretch = kind, 1 / (1 - defect)

    def _times(self, M: Columns) -> Columns:
        return self.Y @ M if isinstance(M, Enclosure) else self.Y * M

    def norm(self, M: Columns) -> Ball:
        return self.stretch * norm(self._times(M))

    def length(self, column: Matrix) -> Ball:
        return self.stretch * _frobenius(self._times(self.kind(entries(column))))


def _frobenius(M: Columns) -> Ball:
    return arb(float(M.length())) if isinstance(M, Enclosure) else frobenius(M.entries())


@rigorous()
def check(problem: Problem, start: Mapping[str, Array], hints: Hints) -> Proved:
    """`Gap` unless the hints make a proof."""
    orbit = Orbit(problem, start, hints.pieces, hints.modulo)
    if problem.is_large:
        with suppress(Gap):
            return check_orbit(orbit, hints, enclose)
    return check_orbit(orbit, hints, balls)


def check_orbit(orbit: Orbit, hints: Hints, kind: Kind = balls) -> Proved:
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

    values = orbit.from_ellipsoid(offset, X, boxes, kind)
    _check_pieces(steps, values, boxes)  # 2
    moved, basis = orbit.returned(values[-1], offset), _Basis(X, kind)
    q, drift, away = (
        basis.norm(moved.slopes),
        basis.length(moved.centre),
        basis.length(balls(offset)),
    )
    if not away <= 1:  # 1
        raise Gap("its ellipsoid does not hold the start")
    if not (q < 1 and drift <= 1 - q):  # 3
        raise Gap("the step is not seen to contract its ellipsoid")

    reach = drift / (1 - q)
    x = _limit(values, reach)
    if len(steps) > 1:
        return Proved(len(steps), x, q, None)
    [step], [at] = steps, values
    v, z, y = (at.image(each).within(reach) for each in (step.v, "z'", "y'"))
    near = {name: at.image(each).within(reach) for name, each in step.arguments.items()}
    del values, at, moved, basis  # they are large
    if hints.sharper is not None:
        moved = orbit.returned(orbit.from_ellipsoid(offset, hints.sharper, [near], kind)[0], offset)
        q = q.min(_Basis(hints.sharper, kind).norm(moved.slopes))
    return Proved(1, x, q, is_strict_minimum(step, x, v, z), y)


def _check_pieces(
    steps: Sequence[Step], values: Sequence[Taken], boxes: Sequence[Mapping[str, Array]]
) -> None:
    """By Brouwer's theorem a curved equation has a solution in its box: the true step."""
    for step, at, box in zip(steps, values, boxes, strict=True):
        for name, argument in step.arguments.items():
            if not all(map(arb.contains, box[name], at.image(argument).within())):
                raise Gap(f"the {name[0]}-step may leave the box in which it was linearised")
        for i in step.prox.strays(at.image(step.v).within(), at.image("z'").within()):
            raise Gap(f"entry {i + 1} of z may leave its piece of the prox")


def _limit(values: Sequence[Taken], reach: Ball) -> Array:
    """x at the fixed point of Φ, which must differ from the other points of its cycle."""
    *others, last = (
        np.concatenate([at.image(name).within(reach) for name in ("x'", "z'", "y'")])
        for at in values
    )
    if any(all(map(arb.overlaps, other, last)) for other in others):
        raise Gap("the points of its cycle are not seen to differ")
    return last[: values[-1].centre["x'"].nrows()]


def _exact_cycle(orbit: Orbit) -> Proved:
    """A cycle need not attract if the start is on it."""
    steps = orbit.steps
    if len(steps) < 2 or any(step.arguments for step in steps):
        raise Gap("it has no ellipsoid")
    if orbit.problem.sizes["x"] + orbit.problem.sizes["z"] > EXACT_SIZE:
        raise Gap(f"it has no ellipsoid, which it needs where n + m is above {EXACT_SIZE}")
    values = []
    for at in orbit.follow(orbit.start, [{}] * len(steps), {"1": exact(np.ones(1))}):
        if any(e.height_bits() > _EXACT_BITS for M in at.values() for e in M.entries()):
            raise Gap("the fractions of its iterates grow, and are not seen to return")
        no_slopes = {name: arb_mat(M.nrows(), 1) for name, M in at.items() if name != "1"}
        values.append(Taken(no_slopes, at))
    _check_pieces(steps, values, [{}] * len(steps))
    if _stacked([values[-1].centre[f"{name}'"] for name in orbit.state]) != orbit.start:
        raise Gap("the iterates do not return to the start")
    return Proved(len(steps), _limit(values, arb(0)), arb(0), None)
