"""Hints: a fixed point by Newton's method, and ellipsoids from Stein's equation."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import arb

from theorems.guarantees.runs.balls import Gap, coarse, floats
from theorems.guarantees.runs.proof import Hints, Image, Kind, Orbit, Proved, Taken, check_orbit
from theorems.guarantees.runs.step import Step
from theorems.numerics import Array

_NEWTON = 8
_SPENT = 1e-6  # a power of Φ′ this small adds only its square to an ellipsoid
_MANY = 400  # coordinates, from which the time of Stein's equation matters
_NEUTRAL = 1e-9  # an eigenvalue this near to 1 is taken for a conserved quantity
_FLOOR = 1e-13  # the least size of an ellipsoid, against that of the iterate
# The share of 1 − (spectral radius) that is given up, and how thin the ellipsoid may be.
_SHAPES = (0.03, 1), (0.4, 0.1), (0.9, 1e-3), (0.4, 10)


class Neutral(Gap):
    """Φ′ has the eigenvalue 1."""


class Repelling(Gap):
    pass


class OffPiece(Gap):
    """The fixed point of these pieces does not lie strictly inside them."""


@dataclass(frozen=True)
class FixedPoint:
    """Φ near its fixed point, in floats. Each matrix multiplies (a displacement, 1)."""

    orbit: Orbit
    kind: Kind
    offset: Array
    J: Array
    drift: Array  # Φ(centre) − centre
    v: list[Array]
    z: list[Array]
    arguments: list[dict[str, Array]]

    @classmethod
    def near(
        cls,
        orbit: Orbit,
        points: Sequence[Mapping[str, Array]],
        kind: Kind,
        advance: Callable[[], None],
    ) -> "FixedPoint":
        """`points` are guesses of each step's nonlinear arguments."""
        size, curved = len(orbit.free), any(step.arguments for step in orbit.steps)
        offset, identity, last = np.zeros(size), np.eye(size), np.inf
        for _ in range(_NEWTON):
            advance()
            values: list[Taken] = []
            pairs: list[tuple[Step, Taken]] = []  # the last ones are large, and must go first
            boxes = [
                {k: np.array(list(map(arb, each[k]))) for k in step.arguments}
                for step, each in zip(orbit.steps, points, strict=True)
            ]
            values = orbit.from_ellipsoid(offset, identity, boxes, kind)
            moved = _matrix(orbit.returned(values[-1], offset))
            J, drift = moved[:, :-1], moved[:, -1]
            if not np.isfinite(moved).all():
                raise Gap("the step cannot be linearised here")
            move = _newton_step(J, drift, 1e-14 if orbit.modulo is True else _NEUTRAL)

            def shifted(image: Image, move: Array = move) -> Array:
                M = _matrix(image)
                M[:, -1] += M[:, :-1] @ move
                return M

            pairs = list(zip(orbit.steps, values, strict=True))
            arguments = [
                {name: shifted(at.image(each)) for name, each in step.arguments.items()}
                for step, at in pairs
            ]
            offset, points = offset + move, [{k: M[:, -1] for k, M in a.items()} for a in arguments]
            if (
                not curved
                or not 1e-15 * abs(offset).max(initial=0) < abs(move).max(initial=0) < last
            ):
                break
            last = abs(move).max()
        v = [shifted(at.image(step.v)) for step, at in pairs]
        z = [shifted(at.image("z'")) for at in values]
        return cls(orbit, kind, offset, J, drift + J @ move - move, v, z, arguments)

    def strays(self, X: Array) -> list[int]:
        def held(M: Array) -> Array:
            return np.array([arb(*pair) for pair in _box(M, X).tolist()])

        each = zip(self.orbit.steps, self.v, self.z, strict=True)
        return [i for step, v, z in each for i in step.prox.strays(held(v), held(z))]

    @cached_property
    def spectral_radius(self) -> float:
        return float(abs(np.linalg.eigvals(self.J)).max(initial=0))


def _matrix(image: Image) -> Array:
    return np.hstack([floats(image.slopes), floats(image.centre)])


def _newton_step(J: Array, drift: Array, neutral: float) -> Array:
    """`Neutral` if J has an eigenvalue that near to 1. The inverse mostly rules that out."""
    try:
        inverse = np.linalg.inv(np.eye(len(J)) - J)
    except np.linalg.LinAlgError:
        raise Neutral from None
    size = abs(inverse).sum(axis=0).max(initial=0)
    if not size * neutral < 0.1 and abs(np.linalg.eigvals(J) - 1).min() < neutral:
        raise Neutral
    return np.linalg.solve(np.eye(len(J)) - J, drift)


def _box(M: Array, X: Array, wider: float = 1) -> Array:
    radii = np.linalg.norm(M[:, :-1] @ X, axis=1) * wider + abs(M[:, -1]).max() * 2e-15
    return np.column_stack([M[:, -1], radii + 1e-16 * radii.max()])


def _stein(M: Array, seed: Array) -> Array:
    """A triangular X with XXᵀ = Σ Mʲ·seed·seedᵀ·Mʲᵀ, so that M maps its ellipsoid into itself."""
    X = seed
    for _ in range(60):
        X, M = np.asarray(np.linalg.qr(np.hstack([X, M @ X]).T, mode="r")).T, M @ M
        if not _SPENT < abs(M).max() < 1e100:
            break
    return X


def _quick_stein(M: Array, seed: Array) -> Array:
    """As `_stein`, but by way of XXᵀ. That loses half the digits, so X must be nearly round."""
    if len(M) < _MANY:
        return _stein(M, seed)
    gram, power = seed @ seed.T, M
    for _ in range(60):
        gram, power = gram + power @ gram @ power.T, power @ power
        if not _SPENT < abs(power).max() < 1e100:
            break
    with suppress(np.linalg.LinAlgError):
        X = np.linalg.cholesky(gram)
        if (X.diagonal() > 1e-3 * np.sqrt(gram.diagonal())).all():
            return X
    return _stein(M, seed)


def proved(point: FixedPoint, hints: Hints, advance: Callable[[], None]) -> tuple[Proved, Hints]:
    """From the first ellipsoid that the verifier accepts."""
    orbit, J, offset = point.orbit, point.J, point.offset
    units = _units(orbit)
    size = (
        abs(floats(orbit.start)[orbit.free, 0] / units).max() or abs(offset / units).max() or 1e-80
    )
    # The border is looked for first, as that takes no eigenvalues.
    if strays := point.strays(np.diag(units) * size * _FLOOR):
        raise OffPiece(f"entry {min(strays) + 1} of z")
    radius = point.spectral_radius
    if radius >= 1 - 1e-14:
        raise Repelling(f"{radius:.6g}")
    away = max(np.linalg.norm(offset / units) / np.sqrt(len(J)), size * _FLOOR)

    def shaped(share: float, thinness: float) -> Array:
        q = radius + share * (1 - radius)
        seed = np.column_stack([np.diag(units) * away * thinness, offset])
        solve = _quick_stein if (share, thinness) == _SHAPES[0] else _stein
        X = solve(J / q, seed)
        if not np.isfinite(X).all():
            raise Gap("no ellipsoid was found")
        start, drift = np.linalg.norm(
            np.linalg.solve(X, np.column_stack([offset, point.drift])), axis=0
        )
        return X * max(start * 1.001, min(1, size * _FLOOR / away), 10 * drift / (1 - q))

    gap = Gap("no ellipsoid was found")
    for shape in _SHAPES:
        advance()
        X = coarse(shaped(*shape))
        if strays := point.strays(X):
            gap = Gap(f"entry {min(strays) + 1} of z may leave its piece of the prox")
            continue
        boxes = [{k: _box(M, X, 1.3) for k, M in each.items()} for each in point.arguments]
        hints = replace(hints, offset=offset, X=X, boxes=boxes)
        if shape != _SHAPES[0] or any(boxes):
            seed = np.diag(units)
            sharper = _quick_stein(J / (radius + 0.02 * (1 - radius)), seed)
            hints = replace(hints, sharper=coarse(sharper))
        advance()
        try:
            return check_orbit(orbit, hints, point.kind), hints
        except Gap as found:
            gap = found
    raise gap


def _units(orbit: Orbit) -> Array:
    """Of the coordinates, such that Ax, z and y/r weigh alike."""
    problem = orbit.problem
    own = {"x": 1 / (abs(problem.A.near.middle).max() or 1), "z": 1, "y": float(problem.r)}
    return np.concatenate([np.full(problem.sizes[k], own[k]) for k in orbit.state])[orbit.free]
