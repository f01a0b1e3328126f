"""The chain rule for the limiting subdifferential is stated for the wrong kind of A."""

from repro.errata.evidence import Check, Erratum, Example, Kind, Role, given
from repro.problems.operators import as_operator
from repro.problems.penalties import Sparsity, Zero
from theorems.numerics import EXACT


def _axes() -> Example:
    A = as_operator([[1], [0]], "A").over(EXACT)
    g, composed = Sparsity(1).over(EXACT), Zero().over(EXACT)
    x, y = EXACT.array([0]), EXACT.array([1, 0])
    checks = [
        given("A is injective", A.spectrum.injective),
        # The domain of g is a cone, so two points decide the whole line.
        given("g∘A = 0", not g.value(A.apply(EXACT.array([[1], [-1]]))).any()),
        given("y ∈ ∂g(Ax)", g.squared_distance(A.apply(x), y) == 0),
        Check(
            Role.PRINTED, "A*y ∈ ∂(g∘A)(x)", bool(not composed.squared_distance(x, A.adjoint(y)))
        ),
        Check(Role.CORRECTED, "A is not surjective, so no rule applies", not A.spectrum.surjective),
    ]
    setup = "Ax = (x, 0), g the indicator of the two axes of the plane, x = 0 and y = (1, 0)."
    return Example(setup, checks)


CHAIN_RULE = Erratum(
    "chain_rule",
    Kind.STATEMENT,
    "The chain rule before Lemma 2, and Remark 3",
    printed="∂(Ψ∘A)(x) = A*∂Ψ(Ax) if A is injective. Remark 3 passes from (63) to (64) under the "
    "same condition.",
    right="A must be surjective. Assumption 1 grants that, so (64) needs no further condition.",
    why="In suitable coordinates a surjective A only forgets some variables. An injective A "
    "restricts Ψ to a subspace, while ∂Ψ also collects limits of subgradients from outside it.",
    examples=(_axes,),
)
