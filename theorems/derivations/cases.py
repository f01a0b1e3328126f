"""The cases of a formula: for each way through its branches, the parameters that take that way.

A formula is run once for each case. Where it asks something that the case leaves open, such as
whether ρ ≤ 1, the case takes one answer and queues another case for the other. So the cases
together cover all parameters, whatever the formula asks.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Literal, TypeAlias

from flint import fmpq, fmpq_mpoly
from flint.utils.flint_exceptions import DomainError

from theorems.derivations.decision import Decider, any_of, write_polynomial
from theorems.numerics.ratios import (
    MOST_PARAMETERS,
    RING,
    ZERO,
    Ratio,
    factored,
    substituted,
    terms_of,
    variables_of,
)

Signs: TypeAlias = frozenset[int]
Fixed: TypeAlias = Mapping[str, Fraction | bool]
Answers: TypeAlias = tuple[tuple[str, bool], ...]  # each with its question

NEGATIVE, NOUGHT, POSITIVE = frozenset({-1}), frozenset({0}), frozenset({1})
NONNEGATIVE, NONZERO, ANY = NOUGHT | POSITIVE, NEGATIVE | POSITIVE, NEGATIVE | NOUGHT | POSITIVE
OPERATORS = {
    NEGATIVE: "<",
    NOUGHT: "=",
    POSITIVE: ">",
    NONNEGATIVE: ">=",
    ANY - POSITIVE: "<=",
    NONZERO: "distinct",
}
_MOST_CASES = 1000
_SPARE = 0  # p0 is any nonnegative number, and stands in no formula


class Unsupported(Exception):
    """The formula does something that has no meaning on symbols."""


def sign_of(value: fmpq) -> int:
    if value == 0:
        return 0
    return 1 if value > 0 else -1


@dataclass(frozen=True, eq=False)
class Condition:
    """A polynomial in the parameters has one of these signs."""

    polynomial: fmpq_mpoly
    signs: Signs

    def __invert__(self) -> Condition:
        return Condition(self.polynomial, ANY - self.signs)

    @cached_property
    def variables(self) -> set[int]:
        return variables_of(self.polynomial)

    @cached_property
    def text(self) -> str:
        if self.signs not in OPERATORS:
            return "true" if self.signs else "false"
        return f"({OPERATORS[self.signs]} {write_polynomial(self.polynomial)} 0.0)"


Clause: TypeAlias = tuple[Condition, ...]  # of which at least one holds


class Case:
    """A set of parameters, given by conditions.

    `fixed` gives some parameters and properties a value.
    `answers` are those that the first open questions get.
    """

    def __init__(self, decider: Decider, fixed: Fixed, answers: Answers) -> None:
        self.decider, self.fixed = decider, fixed
        self.names: list[str] = []  # of p0, p1, …
        self.signs: list[Signs] = []  # that each of them may have
        self.clauses: list[Clause] = []
        self.choices: dict[str, bool] = {}
        self.defined: dict[int, tuple[Literal["max", "root"], Sequence[Ratio]]] = {}
        self.others: list[tuple[Fixed, Answers]] = []  # the cases that it has split off
        self._answers, self._asked = answers, 0
        self.parameter("#spare", NONNEGATIVE)

    # Parameters

    def parameter(self, name: str, signs: Signs) -> Ratio:
        """The parameter of that name, of which only the sign is known at first."""
        if name in self.fixed:
            return Ratio.of(self.fixed[name])
        if name not in self.names:
            if len(self.names) == MOST_PARAMETERS:
                raise Unsupported(f"it has more than {MOST_PARAMETERS} parameters")
            self.clauses.append((Condition(RING.gen(len(self.names)), signs),))
            self.names.append(name)
            self.signs.append(signs)
        return Ratio(RING.gen(self.names.index(name)))

    def assume(self, ratio: Ratio, signs: Signs) -> None:
        self.clauses.append((self.condition(ratio, signs),))

    def largest(self, terms: Sequence[Ratio]) -> Ratio:
        """A split if that is simple, and otherwise a new parameter that equals the maximum."""
        for term in terms:
            if all(self.always(self.condition(term - t, NONNEGATIVE), quick=True) for t in terms):
                return term
        if len(set().union(*(term.variables for term in terms))) == 1:
            first, rest = terms[0], self.largest(terms[1:])
            return first if self.decide(first - rest, NONNEGATIVE) else rest
        if (name := f"max{terms}") in self.names:
            return self.parameter(name, ANY)
        # The sign of a maximum is the largest of the signs of its terms.
        signs = frozenset(map(max, product(*map(self._quick_signs, terms))))
        self.defined[len(self.names)] = "max", terms
        largest = self.parameter(name, ANY if signs == NONZERO else signs)
        for term in terms:
            self.assume(largest - term, NONNEGATIVE)
        self.clauses.append(tuple(self.condition(largest - term, NOUGHT) for term in terms))
        return largest

    def root(self, ratio: Ratio) -> Ratio:
        """The square root, which is 0 for a negative number, as it is on traces."""
        if not self.decide(ratio, NONNEGATIVE):
            return ZERO
        if (exact := _exact_root(ratio)) is not None:
            return self.absolute(exact)
        if (name := f"root{ratio}") in self.names:
            return self.parameter(name, ANY)
        self.defined[len(self.names)] = "root", [ratio]
        root = self.parameter(name, self._quick_signs(ratio) - NEGATIVE)
        self.assume(root * root - ratio, NOUGHT)
        return root

    def absolute(self, ratio: Ratio) -> Ratio:
        if self.always(self.condition(-ratio, NONNEGATIVE), quick=True):
            return -ratio
        return ratio if self.decide(ratio, NONNEGATIVE) else -ratio

    # What is known

    def condition(self, ratio: Ratio, signs: Signs) -> Condition:
        """That the ratio has one of these signs. Factors of an evident sign are left out."""
        (above, factors), (below, more) = factored(ratio.numerator), factored(ratio.denominator)
        constant = above * below
        rest = RING.constant(sign_of(constant))
        for factor, exponent in (*factors, *more):
            evident = self._evident_signs(factor)
            if evident == NEGATIVE:
                rest *= (-1) ** exponent
            elif evident != POSITIVE:
                rest *= factor if exponent % 2 else factor**2
        return Condition(rest, signs)

    def _evident_signs(self, polynomial: fmpq_mpoly) -> Signs:
        """The signs that it may have, to judge by a clause or by the signs of its terms."""
        signs = self._signs_by_terms(polynomial)
        opposite = -polynomial
        for known, *alternatives in self.clauses:
            if not alternatives and known.polynomial == polynomial:
                signs &= known.signs
            elif not alternatives and known.polynomial == opposite:
                signs &= {-sign for sign in known.signs}
        return signs

    def _signs_by_terms(self, polynomial: fmpq_mpoly) -> Signs:
        terms = []
        for coefficient, powers in terms_of(polynomial):
            signs = POSITIVE if coefficient > 0 else NEGATIVE
            for i, n in powers:
                if self.signs[i] != POSITIVE:
                    signs = frozenset(a * b**n for a in signs for b in self.signs[i])
            terms.append(signs)
        seen = frozenset().union(*terms)
        if seen >= NONZERO:
            return ANY
        return seen | NOUGHT if all(0 in signs for signs in terms) else seen - NOUGHT

    def _quick_signs(self, ratio: Ratio) -> Signs:
        for signs in (POSITIVE, NEGATIVE, NONNEGATIVE, ANY - POSITIVE):
            if self.always(self.condition(ratio, signs), quick=True):
                return signs
        return ANY

    def always(self, condition: Condition, *, quick: bool = False) -> bool:
        """Whether it is shown to hold in the whole case. Fewer clauses make a quicker attempt."""
        if self._evident_signs(condition.polynomial) <= condition.signs:
            return True
        if not condition.variables:
            return False
        if any(self.always(each, quick=True) for each in self._without_a_maximum(condition)):
            return True
        near = [c for c in self.clauses if all(v.variables <= condition.variables for v in c)]
        attempts = [near]
        if not quick:
            short: list[Clause] = [
                c for c in self.clauses if len(c) == 1 and len(c[0].polynomial) <= 2
            ]
            attempts += [short, self.clauses]
        questions = ([*_written(clauses), (~condition).text] for clauses in attempts)
        return any(self.decider.ask(each, quick=quick).impossible for each in questions)

    def _without_a_maximum(self, condition: Condition) -> Iterator[Condition]:
        """Conditions of which each implies this one: a maximum is any of its terms plus p0 ≥ 0."""
        for i, (kind, terms) in self.defined.items():
            if kind == "max" and i in condition.variables and _SPARE not in condition.variables:
                for term in terms:
                    ratio = substituted(condition.polynomial, i, term + Ratio(RING.gen(_SPARE)))
                    yield self.condition(ratio, condition.signs)

    def is_empty(self) -> bool:
        """Whether it is shown that no parameters take this way through the formula."""
        return self.decider.ask(self.conditions, quick=True).impossible

    @property
    def conditions(self) -> list[str]:
        return _written(self.clauses)

    # Splitting

    def choose(self, name: str) -> bool:
        """A property that may hold or not, whatever the parameters are."""
        if name not in self.choices:
            self.choices[name] = bool(self.fixed[name]) if name in self.fixed else self._split(name)
        return self.choices[name]

    def decide(self, ratio: Ratio, signs: Signs) -> bool:
        """Whether the ratio has one of these signs. From here on the case assumes the answer."""
        if ratio.numerator.is_constant() and ratio.denominator.is_one():
            return self._signs_by_terms(ratio.numerator) <= signs
        if signs == POSITIVE:
            return not self.decide(-ratio, NONNEGATIVE)
        condition = self.condition(ratio, signs)
        if signs == NONNEGATIVE and (answer := self._by_definition(condition)) is not None:
            return answer
        if self.always(condition):
            return True
        if self.always(~condition):
            return False
        if signs == NONZERO and (value := self._only_zero(condition)):
            self.leave_out(*value)
            answer = True
        else:
            answer = self._split(condition.text)
        self.clauses.append((condition if answer else ~condition,))
        return answer

    def _by_definition(self, condition: Condition) -> bool | None:
        """Decide a + b·p ≥ 0 without p, if that is a maximum or a root: Z3 is slow with those."""
        i = max(condition.variables & self.defined.keys(), default=None)
        if i is None or condition.polynomial.degrees()[i] != 1:
            return None
        b, a = map(Ratio, divmod(condition.polynomial, RING.gen(i)))
        kind, terms = self.defined[i]
        rises = self.decide(b, NONNEGATIVE)
        if kind == "max":
            each = (self.decide(a + b * term, NONNEGATIVE) for term in terms)
            return any(each) if rises else all(each)
        excess = b * b * terms[0] - a * a
        if rises:
            return self.decide(a, NONNEGATIVE) or self.decide(excess, NONNEGATIVE)
        return self.decide(a, NONNEGATIVE) and self.decide(-excess, NONNEGATIVE)

    def leave_out(self, name: str, value: Fraction | bool) -> None:
        """Queue the parameters with this value and these choices, to be run from the start."""
        self.others.append(({**self.fixed, **self.choices, name: value}, ()))

    def _only_zero(self, condition: Condition) -> tuple[str, Fraction] | None:
        """A parameter and its value, if the polynomial is a·p + b for one that is free."""
        polynomial, (i, *more) = condition.polynomial, condition.variables
        if more or i in self.defined or "#" in self.names[i] or polynomial.total_degree() != 1:
            return None
        zero = -polynomial(*[0] * MOST_PARAMETERS) / polynomial.leading_coefficient()
        return self.names[i], Fraction(int(zero.p), int(zero.q))

    def _split(self, question: str) -> bool:
        if self._asked == len(self._answers):
            self.others.append((self.fixed, (*self._answers, (question, False))))
            self._answers += ((question, True),)
        asked_before, answer = self._answers[self._asked]
        if question != asked_before:
            raise Unsupported("it does not ask the same questions each time that it runs")
        self._asked += 1
        return answer


def every_case(decider: Decider) -> Iterator[Case]:
    """Run the formula in each case before you take the next: that is what queues the others."""
    queue: list[tuple[Fixed, Answers]] = [({}, ())]
    for fixed, answers in queue:
        yield (case := Case(decider, fixed, answers))
        for other in case.others:
            if other not in queue:
                queue.append(other)
        if len(queue) > _MOST_CASES:
            raise Unsupported(f"it has more than {_MOST_CASES} cases")


def _written(clauses: Sequence[Clause]) -> list[str]:
    return [any_of(condition.text for condition in clause) for clause in clauses]


def _exact_root(ratio: Ratio) -> Ratio | None:
    try:
        return Ratio(ratio.numerator.sqrt(), ratio.denominator.sqrt())
    except (DomainError, ValueError):
        return None
