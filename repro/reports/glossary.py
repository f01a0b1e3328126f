"""The paper's constants in words, for a reader. `Constants` computes them, and a test compares."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    """One constant.

    Attributes
    ----------
    name
        Its key in a report.
    place
        Where the paper defines it.
    meaning
        What it is for.
    formulas
        The formula for each case. The case is empty if there is only one.
    printed
        What the paper has instead, if that needs correcting.
    """

    name: str
    place: str
    meaning: str
    formulas: dict[str, str]
    printed: str | None = None


def _by_algorithm(first: str, second: str) -> dict[str, str]:
    return {"Algorithm 1": first, "Algorithm 2": second}


def _by_rho(small: str, large: str) -> dict[str, str]:
    return {"ρ ≤ 1": small, "ρ > 1": large}


_BEFORE_LEMMA_4 = "Section 2.2, before Lemma 4"
_AFTER_83 = "Section 3.2, after (83)"
_DAMPED = "(√(λ_min)·(1 − |1 − ρ|))"
_C11 = "max{{C8 + C9·‖A‖ + C3·(C10 + C9/(ρ·r)), C4·C10 + {}·C9/(ρ·r), C4·C9/(ρ·r)}}"

_ENTRIES = (
    Entry("L", "(1)", "A Lipschitz constant of ∇h", {}),
    Entry("r", "Algorithms 1 and 2", "The penalty parameter, which other libraries call rho", {}),
    Entry("rho", "Algorithms 1 and 2", "ρ in (0, 2), the relaxation of the dual step", {}),
    Entry("mu1", "Assumption 1", "μ1, the supremum over k of ‖M1ᵏ‖", {}),
    Entry("mu2", "Assumption 1", "μ2, the supremum over k of ‖M2ᵏ‖", {}),
    Entry("norm_A", "Section 1", "‖A‖, the operator norm of A", {}),
    Entry("lambda_min", "Assumption 1", "λ_min, the least eigenvalue of AA*", {}),
    Entry(
        "T0",
        "Assumption 1",
        "How much a dual step can raise the augmented Lagrangian; (14) asks for r ≥ 4·T0·L",
        _by_rho("1/(λ_min·ρ)", "ρ/(λ_min·(2 − ρ)²)"),
    ),
    Entry(
        "T1",
        _BEFORE_LEMMA_4,
        "The weight of ‖A*Δy‖² in the merit function F",
        _by_rho("(1 − ρ)/(λ_min·ρ²·r)", "(ρ − 1)/(λ_min·(2 − ρ)·ρ·r)"),
    ),
    Entry("T2", "Lemma 5(iii)", "The weight of the change of ‖A*Δy‖", {"": f"|1 − ρ|/{_DAMPED}"}),
    Entry(
        "C_M",
        "Assumption 1, after (15)",
        "What the metric M1 costs in (15)",
        _by_algorithm("(6·μ1² + 4·(L + μ1)²)·T0", "(4·μ1² + 6·(L + μ1)²)·T0"),
    ),
    Entry(
        "C_M_prime",
        "Assumption 2, after (79)",
        "C_M′, what the metric M1 costs in (79)",
        _by_algorithm("(10·μ1² + 8·(L + μ1)²)·T0", "(8·μ1² + 10·(L + μ1)²)·T0"),
    ),
    Entry(
        "C0",
        _BEFORE_LEMMA_4,
        "What M3 = 2·M1 + rA*A − C0·Id gives up",
        _by_algorithm("L + 4·T0·(L + μ1)²/r", "L + 4·T0·μ1²/r"),
    ),
    Entry(
        "C1",
        _BEFORE_LEMMA_4,
        "Twice the weight of ‖Δx‖² in the merit function F",
        _by_algorithm("4·T0·μ1²/r", "4·T0·(L + μ1)²/r"),
    ),
    Entry("C2", "Lemma 8", "Tells the two algorithms apart", _by_algorithm("0", "1")),
    Entry(
        "C3",
        "Lemma 5(iii)",
        "The weight of the latest step of x in the bound on ‖Δy‖",
        _by_algorithm(f"ρ·(L + μ1)/{_DAMPED}", f"ρ·μ1/{_DAMPED}"),
    ),
    Entry(
        "C4",
        "Lemma 5(iii)",
        "The weight of the step of x before it",
        _by_algorithm(f"ρ·μ1/{_DAMPED}", f"ρ·(L + μ1)/{_DAMPED}"),
    ),
    Entry("C5", "Lemma 8", "The weight of ‖Δx‖ in (54)", {"": "C2·L + μ1 + r·‖A‖"}),
    Entry("C6", "Lemma 8", "The weight of ‖Δz‖ in (54)", {"": "μ2"}),
    Entry("C7", "Lemma 8", "The weight of ‖Δy‖ in (54)", {"": "1 + ‖A‖ + 1/(ρ·r)"}),
    Entry("C8", "Lemma 9", "The weight of ‖Δx‖ in (60)", {"": "2·C1 + C5"}),
    Entry("C9", "Lemma 9", "The weight of ‖Δz‖ in (60)", {"": "C6"}),
    Entry("C10", "Lemma 9", "The weight of ‖Δy‖ in (60)", {"": "C7 + 4·T1·‖A‖²"}),
    Entry(
        "C11",
        "Corollary 10",
        "The weight of the last three steps of x in (62)",
        {"": _C11.format("(C3 + C4)")},
        _C11.format("C3"),
    ),
    Entry(
        "C12",
        "Corollary 10",
        "The weight of the latest change of ‖A*Δy‖ in (62)",
        {"": "(C10 + C9/(ρ·r))·T2"},
    ),
    Entry("C13", "Corollary 10", "The weight of the change before it", {"": "C9·T2/(ρ·r)"}),
    Entry(
        "C14",
        _AFTER_83,
        "The weight of ‖Δx‖ in the bound on the subgradient",
        {"": "4·C1 + C5 + C9·‖A‖"},
        "C8 + C9·‖A‖",
    ),
    Entry(
        "C15",
        _AFTER_83,
        "The weight of the latest ‖Δy‖ in the bound on the subgradient",
        {"": "C7 + 8·T1·‖A‖² + C9/(ρ·r)"},
        "C10 + C9/(ρ·r)",
    ),
    Entry("C16", _AFTER_83, "The weight of the ‖Δy‖ before it", {"": "C9/(ρ·r)"}),
    Entry("C17", _AFTER_83, "How fast F falls with the steps", {"": "min{C1/4, 1/(ρ·r)}/2"}),
    Entry("C18", "Nowhere", "The paper's numbering skips it", {}),
    Entry(
        "C19",
        "Lemma 17, (86)",
        "The constant of the recurrence that gives the rates",
        {"": "2·C17/(3·C_L²·max{C14, C15}²)"},
        "the same, with the printed C14 and C15",
    ),
    Entry(
        "C20",
        "Lemma 19, (87a)",
        "Bounds the distance of x to its limit",
        {"": "7/(2·√(C17)) + 9·max{C14, C15}/(8·C17)"},
        "7/√(C17) + 1/C17",
    ),
    Entry(
        "C21",
        "Lemma 19, (87b)",
        "Bounds the distance of y to its limit",
        {"": "7/√(C17) + 9·max{C14, C15}/(4·C17)"},
        "7/(2·√(C17)) + 1/(2·C17)",
    ),
    Entry(
        "C22",
        "Lemma 19, (87c)",
        "Bounds the distance of z to its limit",
        {"": "C20·‖A‖ + 2·C21/(ρ·r)"},
        "the same, with the printed C20 and C21",
    ),
    Entry(
        "C23",
        "Remark 6",
        "The constant of the recurrence at ρ = 1",
        {"": "C1/(12·C_L²·C11²)"},
        "the same, with the printed C11",
    ),
    Entry("C_L", "Definition 3, (70)", "The constant of the Łojasiewicz inequality", {}),
)
CONSTANTS = {entry.name: entry for entry in _ENTRIES}
_SYMBOLS = {"ρ": "rho", "μ": "mu", "λ": "lambda", "′": "prime", "'": "prime", "‖a‖": "norma"}


def constant_named(name: str) -> Entry | None:
    """`T0`, `t_0`, `C_M′` and `ρ` are all understood."""
    key = name.lower().replace("_", "")
    for symbol, word in _SYMBOLS.items():
        key = key.replace(symbol, word)
    return next((e for e in _ENTRIES if e.name.lower().replace("_", "") == key), None)
