"""The paper's results, in its order. A claim belongs to the one that its place names."""

from theorems.claim import Claim

ALGORITHMS = "Algorithms 1 and 2"
CERTIFICATES = "A certificate"
SPECTRAL_CERTIFICATES = "A spectral certificate"
CONVEX_THEORY = "The convex case"

RESULTS = (
    ALGORITHMS,
    *("Proposition 1", "Lemma 2", "Lemma 3", "Remark 2", "Lemma 4", "Lemma 5", "Theorem 6"),
    *("Theorem 7", "Lemma 8", "Lemma 9", "Corollary 10", "Lemma 11", "Remark 3", "Lemma 12"),
    *("Lemma 13", "Theorem 14", "Lemma 15", "Remark 5", "Lemma 16", "Section 3.2", "Lemma 17"),
    *("Theorem 18", "Lemma 19", "Theorem 20", "Remark 6"),
    CERTIFICATES,
    SPECTRAL_CERTIFICATES,
    CONVEX_THEORY,
)


def result_of(claim: Claim) -> str:
    """For a claim of your own, whose place names no result, this is that place."""
    if claim.place.startswith("("):
        return ALGORITHMS
    return claim.place.removeprefix("Proof of ").split(",")[0].split("(")[0]


def position(claim: Claim) -> tuple[int, bool]:
    """The steps of a proof come before what they prove, so the first failure is the cause."""
    result = result_of(claim)
    return RESULTS.index(result) if result in RESULTS else len(RESULTS), not claim.minor
