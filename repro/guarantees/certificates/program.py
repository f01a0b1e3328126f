"""The semidefinite program for a general certificate."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from repro.guarantees.certificates.semidefinite import SemidefiniteProgram
from theorems.guarantees.certificate import Certificate, Parameters, Proof, flaw
from theorems.numerics import FLOAT64, Array


class Program(SemidefiniteProgram[Certificate]):
    def __init__(self, parameters: Parameters, history: int) -> None:
        self.parameters, self.history = parameters, history
        with np.errstate(all="ignore"):
            self.proof = proof = Proof(parameters, history, FLOAT64)
        self.signed = 1 + len(proof.next.facts) + len(proof.now.facts)  # these unknowns are ≥ 0
        self.count = self.signed + proof.size * (proof.size + 1) // 2 + history + 3

    def candidate(self, unknowns: Iterable[Any]) -> Certificate:
        take = iter(unknowns).__next__

        def symmetric(size: int) -> tuple[tuple[Any, ...], ...]:
            upper = {(i, j): take() for i in range(size) for j in range(i, size)}
            return tuple(
                tuple(upper[min(i, j), max(i, j)] for j in range(size)) for i in range(size)
            )

        epsilon = take()
        descent, bound = (
            {name: weight for name in steps.facts if (weight := take())}
            for steps in (self.proof.next, self.proof.now)
        )
        form, dual = symmetric(self.proof.size), symmetric(2)
        slacks = tuple(take() for _ in range(self.history))
        return Certificate(
            self.parameters, self.history, epsilon, form, slacks, dual, descent, bound
        )

    def matrices(self, candidate: Certificate) -> Iterable[Array]:
        return self.proof.matrices(candidate).values()

    def flaw(self, candidate: Certificate) -> str | None:
        return flaw(candidate)

    def guess(self) -> Array:
        """The sizes that the unknowns have for classical ADMM."""
        rho, r = self.proof.now.rho, self.proof.now.r_lambda
        at: Any = self.candidate(range(self.count))  # where each unknown stands
        guess = np.ones(self.count)
        guess[[at.form[0][0], at.dual[1][1]]] = 1 / (rho**2 * (2 - rho) * r)
        guess[[at.dual[0][0], at.dual[0][1]]] = 1 / r, 0
        return guess
