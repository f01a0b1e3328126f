"""The whole derivation: every claim that has a note, from the basic facts, for all parameters."""

import pytest

from repro.derivations.deriving import Deriver
from repro.derivations.search import Search
from repro.figures.derivations import premises_of, row_of
from tests.theorems import table
from theorems.claims import CLAIMS
from theorems.derivations.facts import FACTS

pytestmark = pytest.mark.xdist_group("derivations")

NOTED = [id for id, claim in CLAIMS.items() if claim.follows_from is not None]


@pytest.fixture(scope="module")
def deriver():
    return Deriver(Search())


@pytest.mark.parametrize("id", NOTED)
def test_derivation(id, deriver, request):
    found = deriver.derive(CLAIMS[id])
    request.node.user_properties.append((table.DERIVATION, (id, found.status.value)))
    if CLAIMS[id].printed:
        assert found.status == "does_not_follow"
        assert 0 < found.parameters["ρ"] < 2
    else:
        assert found.status == "derived", f"{id}: {found.reason} {found.parameters}"
        drawn = {each if each in FACTS else row_of(each) for each in found.premises}
        assert premises_of(CLAIMS[id]) == drawn, "the figure shows other premises"
    assert CLAIMS[id].has_derivation == (found.status == "derived")


def test_no_inequality_of_a_proof_is_left_out():
    defined = {21, 31, 47}  # these equations define u and F
    named = {39: "lemma5.i", 40: "lemma5.ii", 41: "lemma5.iii", 50: "theorem7.i"}
    ids = [named.get(n, f"eq{n}") for n in range(17, 51) if n not in defined]
    ids += ["lemma4", "lemma8.bound", "lemma9.bound", "corollary10", "lemma16", "eq83", "lemma17"]
    ids += ["section3.subgradient", "remark2.a", "remark2.b", "remark2.c", "remark6"]
    ids += ["certificate.descent", "certificate.bound", "convex.descent"]
    ids += [f"{id}.classical" for id in ("theorem7.i", "eq83", "lemma17", "remark6")]
    assert [id for id in ids if id not in NOTED] == []
