"""Z3, which decides whether polynomial conditions on real numbers can hold together."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

import z3
from flint import fmpq, fmpq_mpoly

from theorems.numerics.ratios import RING, Ratio, remembered, terms_of

# Z3 counts its own steps against this limit, so a busy machine gives the same answers.
EFFORT = 300_000

_VARIABLE = re.compile(r"\b[pu]\d+\b")  # a parameter or an unknown


@dataclass(frozen=True)
class Answer:
    """If Z3 gave up, the conditions are neither `possible` nor `impossible`."""

    possible: bool
    impossible: bool
    parameters: dict[int, Fraction] = field(default_factory=dict)  # irrational ones are rounded


class Decider:
    """A Z3 context of our own, and the answers that it has given."""

    def __init__(self, effort: int = EFFORT) -> None:
        self._context, self._effort = z3.Context(), effort
        self._answers: dict[tuple[str, int], Answer] = {}

    def ask(self, conditions: Iterable[str], *, quick: bool = False) -> Answer:
        """Can all of these conditions hold? Each is written in SMT-LIB."""
        text = "".join(f"(assert {condition})" for condition in conditions)
        effort = self._effort // 10 if quick else self._effort
        if (text, effort) not in self._answers:
            self._answers[text, effort] = self._solve(text, effort)
        return self._answers[text, effort]

    def _solve(self, text: str, effort: int) -> Answer:
        solver = z3.Tactic("qfnra-nlsat", self._context).solver()
        solver.set(rlimit=effort)
        variables = sorted(set(_VARIABLE.findall(text)))
        solver.from_string("".join(f"(declare-const {name} Real)" for name in variables) + text)
        result = solver.check()
        if result == z3.unknown and "keyboard" in solver.reason_unknown():
            raise KeyboardInterrupt
        if result != z3.sat:
            return Answer(possible=False, impossible=result == z3.unsat)
        model, parameters = solver.model(), {}
        for name in variables:
            if name.startswith("p"):
                value = model.eval(z3.Real(name, self._context), model_completion=True)
                value = value.approx(20) if z3.is_algebraic_value(value) else value
                parameters[int(name[1:])] = value.as_fraction()
        return Answer(possible=True, impossible=False, parameters=parameters)


def any_of(conditions: Iterable[str]) -> str:
    return f"(or false {' '.join(conditions)})"


def all_of(conditions: Iterable[str]) -> str:
    return f"(and true {' '.join(conditions)})"


def write_number(number: fmpq | Fraction) -> str:
    size = f"{abs(number.numerator)}.0"
    if number.denominator != 1:
        size = f"(/ {size} {number.denominator}.0)"
    return size if number >= 0 else f"(- {size})"


@remembered
def write_polynomial(polynomial: fmpq_mpoly) -> str:
    terms = []
    for coefficient, powers in terms_of(polynomial):
        factors = "".join(f" p{i}" * n for i, n in powers)
        terms.append(f"(* 1.0 {write_number(coefficient)}{factors})")
    return f"(+ 0.0 0.0 {' '.join(terms)})"


def write_cleared(terms: dict[tuple[int, ...], Ratio]) -> tuple[str, fmpq_mpoly]:
    """A polynomial in unknowns times its common denominator, and that denominator."""
    common = RING.constant(1)
    for coefficient in terms.values():
        common *= coefficient.denominator / coefficient.denominator.gcd(common)
    written = []
    for unknowns, coefficient in terms.items():
        factor = write_polynomial(coefficient.numerator * (common / coefficient.denominator))
        written.append(f"(* 1.0 {factor}{''.join(f' u{i}' for i in unknowns)})")
    return f"(+ 0.0 0.0 {' '.join(written)})", common
