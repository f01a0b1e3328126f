"""Numbers and vectors that stand for all values. They offer what `Bounded` and `Vectors` offer.

A number is a polynomial in unknowns, such as norms, inner products and values of g, and its
coefficients are rational functions of the parameters. A vector is a sum of iterates and gradients
under A, A* and the metrics. Nothing here has a dimension.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, ClassVar, NoReturn, Self, TypeAlias, cast

from theorems.derivations.cases import NONNEGATIVE, NONZERO, POSITIVE, Case, Unsupported
from theorems.numerics import as_fraction, maximum
from theorems.numerics.ratios import ONE, ZERO, Ratio, added

Monomial: TypeAlias = tuple[int, ...]  # the unknowns that are multiplied, in order
Atom: TypeAlias = tuple[str, ...]  # operators, and last the vector that they act on
Operand: TypeAlias = "Scalar | int | float | Fraction"

_ADJOINT = {"A": "A*", "A*": "A"}  # the metrics are symmetric


class DividesByZero(ArithmeticError):
    """In this case a divisor is zero."""

    def __init__(self, case: Case) -> None:
        self.case = case


class Symbols:
    """The arithmetic of one case: its unknowns, and what holds of them by definition."""

    is_symbolic = True

    def __init__(self, case: Case) -> None:
        self.case = case
        self._unknowns: dict[Hashable, int] = {}
        self.nonnegative: set[int] = set()
        self.norms: dict[int, Vector] = {}  # the vector whose norm an unknown is
        self.roots: dict[int, Scalar] = {}  # the number whose root it is
        self.maxima: dict[int, list[Scalar]] = {}  # the numbers whose largest it is
        self.eliminated: dict[str, Vector] = {}  # vectors for which an equation was solved

    def number(self, value: Operand | Ratio) -> Scalar:
        if isinstance(value, Scalar):
            return value
        if not isinstance(value, Ratio):
            value = Ratio.of(value if isinstance(value, int) else as_fraction(value))
        return Scalar(self, {(): value} if value else {})

    def unknown(self, name: Hashable, *, nonnegative: bool = False) -> Scalar:
        i = self._unknowns.setdefault(name, len(self._unknowns))
        if nonnegative:
            self.nonnegative.add(i)
        return self.product((i,))

    def product(self, monomial: Monomial) -> Scalar:
        return Scalar(self, {monomial: ONE})

    def vector(self, name: str) -> Vector:
        return Vector(self, {(name,): ONE})

    def eliminate(self, zero: Vector) -> bool:
        """Solve `zero` = 0 for a gradient, or else a z, if it can be. That then takes its place."""
        terms = zero.reduced.terms
        for atom in sorted(terms, key=lambda atom: not atom[0].startswith("grad")):
            alone = len(atom) == 1 and sum(other[-1] == atom[0] for other in terms) == 1
            if not (alone and atom[0].startswith(("grad", "z"))):
                continue
            if self.case.always(self.case.condition(terms[atom], NONZERO)):
                rest = {other: -c / terms[atom] for other, c in terms.items() if other != atom}
                self.eliminated[atom[0]] = Vector(self, rest)
                return True
        return False


class Exact:
    """A symbol has no rounding error, so all that concerns errors and scales does nothing."""

    error = 0

    def widened(self, error: object) -> Self:
        return self

    about = at_scale = widened


class Opaque:
    """Stands for many values, so no formula may branch on it. Python would answer silently."""

    what: ClassVar[str]

    def _refuse(self, *others: object) -> NoReturn:
        raise Unsupported(f"it branches on {self.what}")

    __bool__ = __eq__ = __hash__ = _refuse


class Scalar(Exact):
    def __init__(self, arithmetic: Symbols, terms: dict[Monomial, Ratio]) -> None:
        self.arithmetic, self.terms = arithmetic, terms

    @property
    def value(self) -> Scalar:
        return self

    lower = upper = value

    @property
    def unknowns(self) -> set[int]:
        return {i for monomial in self.terms for i in monomial}

    @property
    def ratio(self) -> Ratio:
        """Of a number that depends on the parameters alone."""
        if self.unknowns:
            raise Unsupported("it divides by, or branches on, a quantity of the run")
        return self.terms.get((), ZERO)

    @property
    def key(self) -> str:
        return str(sorted(self.terms.items()))

    def summands(self) -> Iterator[Scalar]:
        return (Scalar(self.arithmetic, {monomial: c}) for monomial, c in self.terms.items())

    def is_evidently_nonnegative(self) -> bool:
        """Whether each term is a nonnegative multiple of squares and nonnegative unknowns."""
        case, nonnegative = self.arithmetic.case, self.arithmetic.nonnegative
        return all(
            all(i in nonnegative or monomial.count(i) % 2 == 0 for i in monomial)
            and case.always(case.condition(c, NONNEGATIVE), quick=True)
            for monomial, c in self.terms.items()
        )

    def __add__(self, other: Operand) -> Scalar:
        more = self.arithmetic.number(other).terms.items()
        return Scalar(self.arithmetic, added(self.terms, more))

    def __mul__(self, other: Operand) -> Scalar:
        if isinstance(other, Vector):
            return NotImplemented
        theirs = self.arithmetic.number(other).terms.items()
        products = ((tuple(sorted(m + n)), a * b) for m, a in self.terms.items() for n, b in theirs)
        return Scalar(self.arithmetic, added({}, products))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Scalar:
        return Scalar(self.arithmetic, {monomial: -c for monomial, c in self.terms.items()})

    def __sub__(self, other: Operand) -> Scalar:
        return self + -self.arithmetic.number(other)

    def __rsub__(self, other: Operand) -> Scalar:
        return -self + other

    def __truediv__(self, other: Operand) -> Scalar:
        divisor = self.arithmetic.number(other)
        if not divisor.terms or divisor == 0:
            raise DividesByZero(self.arithmetic.case)
        return self * self.arithmetic.number(ONE / divisor.ratio)

    def __rtruediv__(self, other: Operand) -> Scalar:
        return self.arithmetic.number(other) / self

    def __pow__(self, exponent: int | Fraction) -> Scalar:
        exponent = Fraction(exponent)
        if exponent < 0:
            return 1 / self**-exponent
        if exponent.denominator == 2:
            return self.sqrt() ** exponent.numerator
        if exponent.denominator != 1:
            raise Unsupported(f"it has the exponent {exponent}")
        return reduce(Scalar.__mul__, [self] * exponent.numerator, self.arithmetic.number(1))

    def __abs__(self) -> Scalar:
        if not self.unknowns:
            return self.arithmetic.number(self.arithmetic.case.absolute(self.ratio))
        return self if self.is_evidently_nonnegative() else _maximum(self, -self)

    def sqrt(self) -> Scalar:
        if not self.unknowns:
            return self.arithmetic.number(self.arithmetic.case.root(self.ratio))
        radicand = self if self.is_evidently_nonnegative() else _maximum(self, self * 0)
        root = self.arithmetic.unknown(("root", radicand.key), nonnegative=True)
        self.arithmetic.roots[min(root.unknowns)] = radicand
        return root

    # ≤ and ≥ state a relation. The other comparisons serve only to branch.

    def __le__(self, other: Operand) -> Inequality:
        return Inequality(self, self.arithmetic.number(other))

    def __ge__(self, other: Operand) -> Inequality:
        return Inequality(self.arithmetic.number(other), self)

    def __gt__(self, other: Operand) -> bool:
        return self.arithmetic.case.decide((self - other).ratio, POSITIVE)

    def __lt__(self, other: Operand) -> bool:
        return self.arithmetic.number(other) > self

    def __bool__(self) -> bool:
        return self.arithmetic.case.decide(self.ratio, NONZERO)

    def __eq__(self, other: Any) -> bool:
        return not self - other

    def __float__(self) -> float:
        raise Unsupported("it turns a number into a float")

    def __format__(self, style: str) -> str:
        return "…"


@maximum.register(cast(Any, Scalar))
def _maximum(*terms: Scalar) -> Scalar:
    arithmetic = terms[0].arithmetic
    if not any(term.unknowns for term in terms):
        return arithmetic.number(arithmetic.case.largest([term.ratio for term in terms]))
    largest = arithmetic.unknown(("max", *(term.key for term in terms)))
    arithmetic.maxima[min(largest.unknowns)] = list(terms)
    return largest


@dataclass(frozen=True, eq=False)
class Inequality(Exact):
    """lhs ≤ rhs. An equation of vectors says that the norm of its `difference` is at most 0."""

    lhs: Scalar
    rhs: Scalar
    difference: Vector | None = None

    @cached_property
    def slack(self) -> Scalar:
        return self.rhs - self.lhs

    def __bool__(self) -> bool:
        return self.lhs.arithmetic.case.decide(self.slack.ratio, NONNEGATIVE)


class Vector(Exact, Opaque):
    what = "a vector; state an equation with `equals`"
    size = None  # on a trace, the scale of its rounding
    __array_ufunc__ = None

    def __init__(self, arithmetic: Symbols, terms: dict[Atom, Ratio]) -> None:
        self.arithmetic, self.terms = arithmetic, terms

    def under(self, *operators: str) -> Vector:
        return Vector(self.arithmetic, {operators + atom: c for atom, c in self.terms.items()})

    @property
    def reduced(self) -> Vector:
        """The same vector, without those that were eliminated."""
        solved = self.arithmetic.eliminated
        terms = {atom: c for atom, c in self.terms.items() if atom[-1] not in solved}
        for atom, c in self.terms.items():
            if atom[-1] in solved:
                inserted = solved[atom[-1]].reduced.under(*atom[:-1]).terms.items()
                terms = added(terms, ((other, c * d) for other, d in inserted))
        return Vector(self.arithmetic, terms)

    @property
    def key(self) -> str:
        return str(sorted(self.reduced.terms.items()))

    def __add__(self, other: Vector) -> Vector:
        return Vector(self.arithmetic, added(self.terms, other.terms.items()))

    def __neg__(self) -> Vector:
        return self * -1

    def __sub__(self, other: Vector) -> Vector:
        return self + -other

    def __mul__(self, factor: Operand) -> Vector:
        ratio = self.arithmetic.number(factor).ratio
        return Vector(self.arithmetic, added({}, ((a, c * ratio) for a, c in self.terms.items())))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Operand) -> Vector:
        return self * (1 / self.arithmetic.number(divisor))

    def __matmul__(self, other: Vector) -> Scalar:
        """⟨self, other⟩, expanded into an unknown for each pair of atoms."""
        ours, theirs = self.reduced.terms.items(), other.reduced.terms.items()
        pairs = ((self._inner(u, v), a * b) for u, a in ours for v, b in theirs)
        return Scalar(self.arithmetic, added({}, pairs))

    def _inner(self, u: Atom, v: Atom) -> Monomial:
        """⟨Su, Tv⟩ is named as ⟨u, S*Tv⟩ or as ⟨v, T*Su⟩, whichever comes first."""
        name = min((u[-1], *_adjoint(u[:-1]), *v), (v[-1], *_adjoint(v[:-1]), *u))
        return tuple(self.arithmetic.unknown(("inner", name)).unknowns)

    @cached_property
    def norm(self) -> Scalar:
        reduced = self.reduced
        if not reduced.terms:
            return self.arithmetic.number(0)
        norm = self.arithmetic.unknown(("norm", reduced.key), nonnegative=True)
        self.arithmetic.norms[min(norm.unknowns)] = reduced
        return norm

    def equals(self, other: Vector) -> Inequality:
        difference = self - other
        return Inequality(difference.norm, self.arithmetic.number(0), difference)


def _adjoint(operators: Atom) -> Atom:
    return tuple(_ADJOINT.get(operator, operator) for operator in reversed(operators))
