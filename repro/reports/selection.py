"""From the name of a statement to its claims."""

import re

from repro.errors import InputError, suggestion
from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.claims.contents import result_of

_DEFINITIONS = {"21": "u for Algorithm 1", "31": "u for Algorithm 2", "47": "F"}
_ASSUMPTIONS = {
    "assumption1": "a hypothesis",
    "assumption2": "a hypothesis",
    "14": "a part of Assumptions 1 and 2",
    "15": "a part of Assumption 1",
    "79": "a part of Assumption 2",
}


def as_id(name: str) -> str:
    """`Lemma 5(ii)` is `lemma5.ii`."""
    return re.sub(r"(?<=\w)\((\w+)\)", r".\1", str(name).lower().replace(" ", ""))


def number_of(id: str) -> str:
    """Both `eq50` and `(50)` give 50."""
    return id.removeprefix("eq").strip("()")


def numbered(id: str) -> list[Claim]:
    """The claims that stand at this equation of the paper."""
    if f"eq{number_of(id)}" in CLAIMS:
        return [CLAIMS[f"eq{number_of(id)}"]]
    return [claim for claim in CLAIMS.values() if _stands_at(claim, number_of(id))]


def _stands_at(claim: Claim, number: str) -> bool:
    """A place such as "A certificate, in place of (49)" is not that equation."""
    return number[:1].isdigit() and f", ({number})" in f", {claim.place}"


def parts_of(name: str) -> list[Claim]:
    """The claim with this id and those whose id begins with it, or else those at this equation."""
    id = as_id(name)
    parts = [claim for claim in CLAIMS.values() if f"{claim.id}.".startswith(f"{id}.")]
    parts = parts or numbered(id)
    if not parts:
        raise InputError(str(name), _why_no_claim(id))
    return parts


def _why_no_claim(id: str) -> str:
    key = number_of(id)
    if key in _DEFINITIONS:
        return f"this is no claim: it defines {_DEFINITIONS[key]}"
    if key in _ASSUMPTIONS:
        return f"this is no claim, but {_ASSUMPTIONS[key]}; padmm params states and checks it"
    return f"no such claim; {suggestion(id, CLAIMS, 'padmm claims lists them')}"


def claims_named(name: str) -> list[Claim]:
    """The claim with this id or, if there is none, the parts of this statement."""
    return [CLAIMS[as_id(name)]] if as_id(name) in CLAIMS else parts_of(name)


def with_proof(name: str) -> list[Claim]:
    """Its parts, after the steps of the proof that they belong to."""
    parts = parts_of(name)
    results = {result_of(part) for part in parts if not part.minor}
    steps = [claim for claim in CLAIMS.values() if claim.minor and result_of(claim) in results]
    return [*(step for step in steps if step not in parts), *parts]
