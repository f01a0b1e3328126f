"""From the name of a statement to its claims."""

import re

from repro.errors import InputError, suggestion
from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.claims.contents import result_of


def as_id(name: str) -> str:
    """`Lemma 5(ii)` is `lemma5.ii`."""
    return re.sub(r"(?<=\w)\((\w+)\)", r".\1", str(name).lower().replace(" ", ""))


def parts_of(name: str) -> list[Claim]:
    """The claim with this id, and those whose id begins with it."""
    id = as_id(name)
    parts = [claim for claim in CLAIMS.values() if f"{claim.id}.".startswith(f"{id}.")]
    if not parts:
        raise InputError(str(name), f"no such claim; {suggestion(id, CLAIMS)}")
    return parts


def claims_named(name: str) -> list[Claim]:
    """The claim with this id or, if there is none, the parts of this statement."""
    return [CLAIMS[as_id(name)]] if as_id(name) in CLAIMS else parts_of(name)


def with_proof(name: str) -> list[Claim]:
    """Its parts, after the steps of the proof that they belong to."""
    parts = parts_of(name)
    results = {result_of(part) for part in parts if not part.minor}
    steps = [claim for claim in CLAIMS.values() if claim.minor and result_of(claim) in results]
    return [*(step for step in steps if step not in parts), *parts]
