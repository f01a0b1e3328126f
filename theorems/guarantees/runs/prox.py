"""The prox of g on one piece: z = a + bv + F, where F is zero unless the piece is curved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np
from flint import arb

from theorems.guarantees.runs.balls import Ball, Gap, ball, length
from theorems.guarantees.runs.profiles import Arcs, Concave
from theorems.numerics import Array

_STIFF = Fraction(1, 10**6)  # stands for b = 0 in a lower bound on the curvature


@dataclass(frozen=True)
class Term:
    """φ(zᵢ) for one entry, or φ(‖z_G‖) for a group G."""

    entries: list[int]
    profile: Arcs | Concave

    @property
    def radial(self) -> bool:
        return len(self.entries) > 1


@dataclass(frozen=True)
class Penalty:
    terms: Sequence[Term]
    most: int | None = None  # for sparsity: how many terms may be nonzero


class Prox:
    def __init__(self, g: Penalty, pieces: Sequence[int], tau: Array) -> None:
        self.g, self.tau, self.parts = g, tau, list(zip(g.terms, pieces, strict=True))
        self.a, self.b = np.full((2, len(tau)), Fraction(0))
        self.curved: list[tuple[Term, int]] = []
        for term, piece in self.parts:
            if not 0 <= piece <= 2 * len(term.profile.knots):
                raise Gap("g has no such piece")
            a, b = term.profile.law(piece, tau[term.entries[0]])
            concave = isinstance(term.profile, Concave) and b != 0
            if concave and term.radial:
                raise Gap("the verifier has no formula for lp or log on groups")
            self.a[term.entries] = Fraction(0) if term.radial else a
            self.b[term.entries] = b
            if concave or (term.radial and a):
                self.curved.append((term, piece))
        self.bent = [i for term, _ in self.curved for i in term.entries]
        # F is a function of v on a group, and of z on a concave arc.
        self.reads_v = any(term.radial for term, _ in self.curved)

    def nonlinear(self, point: Array) -> tuple[Array, Array]:
        """F and its Jacobian: −τφ′(z) on a concave arc, and a·v/‖v‖ on a group."""
        F, jacobian = np.full(len(point), arb(0)), np.full((len(point),) * 2, arb(0))
        for term, piece in self.curved:
            G, tau = term.entries, self.tau[term.entries[0]]
            if isinstance(term.profile, Concave):
                _, slope, bend = term.profile.derivatives(point[G[0]] * (piece - 1))
                F[G], jacobian[G, G] = -ball(tau) * slope * (piece - 1), -ball(tau) * bend
            else:
                a, size = ball(term.profile.law(piece, tau)[0]), length(point[G])
                F[G], jacobian[np.ix_(G, G)] = point[G] * (a / size), _across(point[G]) * (a / size)
        return F, jacobian

    def strays(self, v: Array, z: Array) -> Iterator[int]:
        """An entry of each term whose prox is not certain to be on its piece, and unique."""
        sizes = [length(v[t.entries]) if t.radial else v[t.entries[0]] for t, _ in self.parts]
        if self.g.most is not None:
            yield from self._outranked(sizes)
            return
        for (term, piece), size in zip(self.parts, sizes, strict=True):
            i = term.entries[0]
            if not term.profile.holds(piece, self.tau[i], size, z[i]):
                yield i

    def _outranked(self, sizes: Sequence[Ball]) -> Iterator[int]:
        """The prox of sparsity keeps the terms with the largest ‖v‖²/τ."""
        kept, dropped = [], []
        for (term, piece), size in zip(self.parts, sizes, strict=True):
            i = term.entries[0]
            score = size / ball(self.tau[i]).sqrt()
            if piece == 1:
                dropped.append((i, score.abs_upper()))
            else:
                kept.append(score.abs_lower())
        if len(kept) != min(self.g.most or 0, len(sizes)):
            yield 0
        yield from (i for i, score in dropped if kept and not score < min(kept))

    def curvature(self, v: Array, z: Array) -> tuple[list[int], Array, bool]:
        """The entries on a kink, g's Hessian in the others, and whether that is no mere bound."""
        held, D, sharp = [], np.full((len(v),) * 2, arb(0)), True
        for term, piece in self.parts:
            G, tau = term.entries, self.tau[term.entries[0]]
            a, b = term.profile.law(piece, tau)
            if term.radial and a:
                along, around = (
                    ball(1 / (b or _STIFF) - 1),
                    1 / (ball(b) + ball(a) / length(v[G])) - 1,
                )
                block = np.eye(len(G), dtype=object) * along + _across(v[G]) * (around - along)
                D[np.ix_(G, G)], sharp = block / ball(tau), sharp and b != 0
            elif not b:
                held += G
            elif isinstance(term.profile, Concave):
                D[G, G] = term.profile.derivatives(abs(z[G[0]]))[2]
            else:
                D[G, G] = ball((1 / b - 1) / tau)
        return held, D, sharp


def _across(v: Array) -> Array:
    """The projection on the plane normal to v."""
    unit = v / length(v)
    return cast(Array, np.eye(len(v), dtype=object) - np.outer(unit, unit))
