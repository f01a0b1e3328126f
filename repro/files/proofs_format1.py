"""What a proof file of format 1 states, and what must be corrected in it.

Its statement rounds r and α, and its radius is measured from the binary value of x alone.
"""

from fractions import Fraction

from repro.guarantees.certificates.statement import exact_text
from repro.regimes.proof import Proof


def statement(proof: Proof) -> list[str]:
    regime, shown = proof.regime, _rounded_parameters(proof)
    changes = []
    if regime.order == "xz":
        changes.append("x first")
    if regime.alpha != 1:
        changes.append(f"α = {shown['α']}")
    method = f"Algorithm {regime.algorithm}"
    if changes:
        method += f" with {' and '.join(changes)}"
    start = (
        f"Start at the point that the proof stores as iterate {proof.step}, and run "
        f"{method} with r = {shown['r']} in exact arithmetic."
    )
    return [start, *proof.conclusions]


def corrections(old: Proof, corrected: Proof) -> tuple[str, ...]:
    """A sentence for each number in the file's statement that is not the one proved."""
    exact = {"r": old.regime.r, "α": old.regime.alpha}
    found = [
        f"The file's statement rounds {name} to {text}; the proof holds for "
        f"{name} = {exact_text(exact[name])} only."
        for name, text in _rounded_parameters(old).items()
        if Fraction(text) != exact[name]
    ]
    if corrected.radius != old.radius:
        found.append(
            f"The file's radius of {old.radius!r} is measured from the float64 value of x; "
            f"{corrected.radius!r} holds for its printed digits too."
        )
    return tuple(found)


def _rounded_parameters(proof: Proof) -> dict[str, str]:
    return {"r": f"{float(proof.regime.r):.12g}", "α": f"{float(proof.regime.alpha):g}"}
