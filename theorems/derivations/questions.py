"""Does an inequality follow from others, for all parameters of one case?

There are two kinds of proof. A *combination* writes the slack of the goal as a sum of quantities
that are known to be nonnegative, each times a function of the parameters. The sum is checked
exactly, and Z3 checks that the multipliers are nonnegative. Without a combination, Z3 is asked the
whole question.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import TypeAlias

from theorems.derivations.cases import (
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    NOUGHT,
    OPERATORS,
    POSITIVE,
    Condition,
)
from theorems.derivations.decision import Answer, all_of, any_of, write_cleared, write_polynomial
from theorems.derivations.symbols import Inequality, Scalar, Symbols, Vector
from theorems.numerics.ratios import Ratio

Combination: TypeAlias = Mapping[int, Ratio]  # multipliers, by position


class Question:
    def __init__(self, goal: Inequality, premises: Sequence[Inequality]) -> None:
        self.goal, self.premises = goal, list(premises)
        self.arithmetic: Symbols = goal.lhs.arithmetic
        self.case = self.arithmetic.case
        self._joint_norms: set[int] = set()  # the roots of which (5) is all that is assumed

    def follows(self, found: Sequence[Combination]) -> bool:
        """Whether the goal is shown to follow, by these combinations or without them."""
        if found and self.not_covered(found).impossible:
            return True
        return self.case.is_empty() or self.fails_anywhere().impossible

    @property
    def unknowns(self) -> list[int]:
        """Those of the premises and the goal, and those that define them, as they first occur."""
        roots, maxima = self.arithmetic.roots, self.arithmetic.maxima
        found: dict[int, None] = {}
        numbers = [relation.slack for relation in (*self.premises, self.goal)]
        for number in numbers:
            for i in sorted(number.unknowns - found.keys()):
                found[i] = None
                numbers.extend([roots[i]] if i in roots else maxima.get(i, []))
        return list(found)

    @property
    def vectors(self) -> list[Vector]:
        """Those whose norms occur."""
        return [self.arithmetic.norms[i] for i in self.unknowns if i in self.arithmetic.norms]

    def add_triangles(self, dependencies: Iterable[Combination]) -> None:
        """The triangle inequality, for each sum of `vectors` that is zero, and for (5)."""
        vectors, number = self.vectors, self.arithmetic.number
        for weights in dependencies:
            if not all(weight.denominator.is_one() for weight in weights.values()):
                raise ValueError("the weights of a dependency must be polynomials")
            terms = [vectors[i] * number(weight) for i, weight in weights.items()]
            if reduce(Vector.__add__, terms).terms:
                raise ValueError("these vectors do not add up to zero")
            sides = [abs(number(weight)) * vectors[i].norm for i, weight in weights.items()]
            self.premises += [side <= sum(sides, -side) for side in sides]
        for i in self.unknowns:
            radicand = self.arithmetic.roots.get(i)
            if radicand is not None and all(map(self._is_a_square, radicand.terms)):
                parts = [number(c).sqrt() * self._unknown(m[0]) for m, c in radicand.terms.items()]
                self.premises.append(self._unknown(i) <= sum(parts))
                self._joint_norms.add(i)

    def _is_a_square(self, monomial: tuple[int, ...]) -> bool:
        return len(monomial) == 2 and monomial[0] == monomial[1] in self.arithmetic.nonnegative

    def _unknown(self, i: int) -> Scalar:
        return self.arithmetic.product((i,))

    # Combinations

    def expanded(self, number: Scalar) -> Scalar:
        """With ⟨v, v⟩ for each ‖v‖², and the radicand for each squared root."""
        total = self.arithmetic.number(0)
        for monomial, c in number.terms.items():
            if self._is_a_square(monomial) and monomial[0] in self.squares:
                total += self.squares[monomial[0]] * self.arithmetic.number(c)
            else:
                total += Scalar(self.arithmetic, {monomial: c})
        return total

    @cached_property
    def squares(self) -> dict[int, Scalar]:
        """What the squares of norms and roots equal. Empty where they could be of no use."""
        norms, roots = self.arithmetic.norms, self.arithmetic.roots
        monomials = [m for relation in (*self.premises, self.goal) for m in relation.slack.terms]
        if all(len(m) < 2 and self.arithmetic.nonnegative.issuperset(m) for m in monomials):
            return {}
        squares = {i: norms[i] @ norms[i] for i in self.unknowns if i in norms}
        return squares | {i: roots[i] for i in self.unknowns if i in roots}

    @cached_property
    def target(self) -> Scalar:
        return self.expanded(self.goal.slack)

    @cached_property
    def nonnegatives(self) -> list[Scalar]:
        """What a combination may add up."""
        signed = [self._unknown(i) for i in self.unknowns if i in self.arithmetic.nonnegative]
        known = [premise.slack for premise in self.premises]
        known += [self.arithmetic.number(1), *signed, *self._below_maxima()]
        if any(len(monomial) > 1 for monomial in self.goal.slack.terms) or self.squares:
            known += [unknown**2 for unknown in signed]
            known += self._squared_premises()
        return [self.expanded(number) for number in known]

    def _below_maxima(self) -> Iterator[Scalar]:
        for i in self.unknowns:
            yield from (self._unknown(i) - term for term in self.arithmetic.maxima.get(i, []))

    def _squared_premises(self) -> Iterator[Scalar]:
        """If 0 ≤ a ≤ b₁ + … + bₙ, then a² ≤ n(b₁² + … + bₙ²), by Cauchy–Schwarz."""
        for premise in self.premises:
            linear = all(len(monomial) == 1 for monomial in premise.slack.terms)
            if linear and premise.lhs.terms and premise.lhs.is_evidently_nonnegative():
                squares = [b**2 for b in premise.rhs.summands()]
                yield len(squares) * sum(squares) - premise.lhs**2

    def doubts(self, combination: Combination) -> list[Condition]:
        """What the multipliers must satisfy, as far as that is not seen at once."""
        needed = []
        for multiplier in combination.values():
            needed.append(self.case.condition(Ratio(multiplier.denominator), NONZERO))
            needed.append(self.case.condition(multiplier, NONNEGATIVE))
        return [each for each in needed if not self.case.always(each, quick=True)]

    def not_covered(self, found: Sequence[Combination]) -> Answer:
        """Are there parameters at which none of these is a proof? If not, the goal follows."""
        for combination in found:
            number = self.arithmetic.number
            total = sum(self.nonnegatives[i] * number(m) for i, m in combination.items())
            if (self.target - total).terms:
                raise ValueError("this combination does not add up to the goal")
        doubts = [self.doubts(combination) for combination in found]
        if not all(doubts) or any(all(map(self.case.always, each)) for each in doubts):
            return Answer(possible=False, impossible=True)
        failing = [any_of((~doubt).text for doubt in each) for each in doubts]
        return self.case.decider.ask([*self.case.conditions, *failing])

    # The whole question

    def fails_anywhere(self) -> Answer:
        """Can the premises hold and the goal fail? Here no norm is tied to its vector.

        So "impossible" is a proof, but "possible" is no counterexample.
        """
        known = [self.written(premise.slack, NONNEGATIVE) for premise in self.premises]
        fails = self.written(self.goal.slack, NEGATIVE)
        definitions = self.definitions(self.arithmetic.roots)
        return self.case.decider.ask([*self.case.conditions, *definitions, *known, fails])

    def definitions(self, squares: Mapping[int, Scalar]) -> Iterator[str]:
        """What holds of the unknowns by definition."""
        for i in self.unknowns:
            unknown = self._unknown(i)
            if i in self.arithmetic.nonnegative:
                yield self.written(unknown, NONNEGATIVE)
            if i in squares and i not in self._joint_norms:
                yield self.written(unknown**2 - squares[i], NOUGHT)
            if i in self.arithmetic.maxima:
                gaps = [unknown - term for term in self.arithmetic.maxima[i]]
                yield all_of(self.written(gap, NONNEGATIVE) for gap in gaps)
                yield any_of(self.written(gap, NOUGHT) for gap in gaps)

    def written(self, number: Scalar, signs: frozenset[int]) -> str:
        """That the number has one of these signs. Its denominators are known not to vanish."""
        cleared, denominator = write_cleared(number.terms)
        sign = write_polynomial(self.case.condition(Ratio(denominator), POSITIVE).polynomial)
        return f"({OPERATORS[signs]} (* {sign} {cleared}) 0.0)"
