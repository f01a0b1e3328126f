import pytest

from theorems.claims import CLAIMS
from theorems.claims.contents import RESULTS, result_of

# Read off the paper. Remarks 1 and 4 state nothing that a run could show.
PARTS = {
    "Proposition 1": "i ii",
    "Remark 2": "a b c",
    "Lemma 5": "i ii iii",
    "Theorem 7": "i ii iii",
    "Lemma 11": "i ii iii iv v",
    "Lemma 12": "i ii iii iv",
    "Theorem 14": "i ii",
    "Lemma 15": "i ii iii",
    "Theorem 18": "i ii iii",
    "Theorem 20": "i ii iii",
}
WHOLE = [
    *(f"Lemma {n}" for n in (2, 3, 4, 8, 9, 13, 16, 17, 19)),
    *("Theorem 6", "Corollary 10", "Remark 3", "Remark 5", "Remark 6"),
]
STATEMENTS = [*WHOLE, *(f"{name}({part})" for name in PARTS for part in PARTS[name].split())]
EQUATIONS = [17, 18, 19, 20, *range(22, 31), *range(32, 39), *range(42, 47), 48, 49, 69, 81, 82, 83]


@pytest.mark.parametrize("statement", STATEMENTS)
def test_each_statement_has_a_claim(statement):
    assert any(c.place.split(",")[0] == statement and not c.printed for c in CLAIMS.values())


@pytest.mark.parametrize("number", EQUATIONS)
def test_each_numbered_step_has_a_claim(number):
    assert f"({number})" in CLAIMS[f"eq{number}"].place


def test_the_claims_come_in_the_order_of_the_paper():
    assert tuple(dict.fromkeys(map(result_of, CLAIMS.values()))) == RESULTS
    ids = list(CLAIMS)
    assert ids.index("step.x") < ids.index("eq20") < ids.index("eq17") < ids.index("lemma4")


def test_each_printed_form_has_its_correction():
    assert all(id.removesuffix(".printed") in CLAIMS for id in CLAIMS)
