"""Seeded parameters that lie in a case, in general position."""

import math
import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from flint import fmpq

from theorems.derivations.cases import NOUGHT, Case, Condition, sign_of
from theorems.numerics.ratios import MOST_PARAMETERS, Ratio

Point: TypeAlias = Mapping[int, Fraction]  # values of the parameters

_TRIES = 4  # of one parameter, before the point is begun anew


def arguments(point: Point) -> list[fmpq]:
    """The point, as a polynomial takes it."""
    values = (point.get(i, Fraction(1)) for i in range(MOST_PARAMETERS))
    return [fmpq(value.numerator, value.denominator) for value in values]


def value_of(ratio: Ratio, at: Sequence[fmpq]) -> fmpq:
    return ratio.numerator(*at) / ratio.denominator(*at)


def holds(condition: Condition, at: Sequence[fmpq]) -> bool:
    return sign_of(condition.polynomial(*at)) in condition.signs


def drawn(case: Case, count: int, attempts: int) -> list[Point]:
    """At most so many. Each parameter in turn is drawn until the clauses that end with it hold."""
    due: list[list[tuple[Condition, ...]]] = [[] for _ in case.names]
    for clause in case.clauses:
        i = max((i for each in clause for i in each.variables), default=0)
        # A root or a maximum is rounded, so it misses the equation that defines it.
        if not (i in case.defined and clause[0].signs == NOUGHT):
            due[i].append(clause)
    draws, found = random.Random(0), list[Point]()
    at, i, tries = arguments({}), 0, 0
    for _ in range(attempts):
        guides = due[i][1:] if tries else []  # the first clause gives only the sign
        try:
            at[i] = _defined(case, i, at) if i in case.defined else _draw(i, guides, at, draws)
            fits = all(any(holds(each, at) for each in clause) for clause in due[i])
        except (ArithmeticError, ValueError):
            fits = False
        i, tries = (i + 1, 0) if fits else (i, tries + 1)
        if i == len(due):
            found.append({j: Fraction(int(at[j].p), int(at[j].q)) for j in range(i)})
        if i == len(due) or tries == _TRIES or (tries and i in case.defined):
            i = tries = 0
        if len(found) == count:
            break
    return found


def _defined(case: Case, i: int, at: Sequence[fmpq]) -> fmpq:
    kind, terms = case.defined[i]
    values = [value_of(term, at) for term in terms]
    if kind == "root":
        return fmpq(*math.sqrt(values[0]).as_integer_ratio())
    return max(values) + abs(max(values)) / 10**15  # in general position, it equals no term


def _draw(
    i: int, due: Sequence[tuple[Condition, ...]], at: Sequence[fmpq], draws: random.Random
) -> fmpq:
    """Near where one of these clauses turns, or else of any size. It has four digits."""
    value = 10 ** draws.gauss(0, 1)
    if due:
        roots = _positive_roots(draws.choice(due)[0], i, at)
        if roots:
            distance = 10 ** draws.uniform(-2, 0.5)
            value = draws.choice(roots) * (1 + distance) ** draws.choice((-1, 1))
    return fmpq(*Fraction(f"{value:.4g}").as_integer_ratio())


def _positive_roots(condition: Condition, i: int, at: Sequence[fmpq]) -> list[float]:
    alone = condition.polynomial.subs({j: at[j] for j in condition.variables - {i}})
    coefficients = np.zeros(max(int(alone.total_degree()), 0) + 1)
    for exponents, coefficient in alone.terms():
        coefficients[int(exponents[i])] = float(coefficient)
    roots = np.roots(coefficients[::-1])
    return sorted(float(root.real) for root in roots if root.imag == 0 and root.real > 0)
