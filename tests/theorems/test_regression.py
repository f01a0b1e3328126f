"""Every claim of the registry, on generated regimes, in float64 and in mpmath."""

import pytest

from repro.files.regime_writer import dumps
from tests.instances import small
from tests.theorems.generated import ARITHMETICS, SEEDS, runs
from tests.theorems.runs import run_of
from theorems.claims import CLAIMS
from theorems.coverage import check_claims

# Claims whose hypotheses no run can meet.
VACUOUS = ("theorem18.i", "theorem20.i")

BATCHES = [
    pytest.param((name, seed), id=f"{name}-{seed}", marks=pytest.mark.xdist_group(f"{name}-{seed}"))
    for seed in SEEDS
    for name in ARITHMETICS
]


@pytest.fixture(scope="module", params=BATCHES)
def batch(request):
    return request.param


def check(id, runs, *, decided):
    """No promise is broken and, if it is to be `decided`, one is seen to be kept."""
    verdicts = set()
    for regime, run in runs:
        outcome = check_claims(run, [id])[id]
        assert not outcome.contradicts, f"{id} {outcome.message}\n\n{dumps(regime)}"
        if outcome.covered:
            verdicts.add(outcome.verdict)
    if id in VACUOUS:
        assert not verdicts & {"holds", "consistent"}
    elif decided:
        assert verdicts & {"holds", "consistent", "violated"}, f"no regime decides {id}"


@pytest.mark.parametrize("id", CLAIMS)
def test_claim(id, batch):
    arithmetic, seed = batch
    check(id, runs(arithmetic, seed), decided=seed == 0)


def test_a_false_statement_does_not_pass():
    wrong = [(small(), run_of(small(), C5=0, C6=0, C7=0))]
    with pytest.raises(AssertionError, match=r"(?s)fails first at.*\[problem\]"):
        check("lemma8.bound", wrong, decided=True)


@pytest.mark.parametrize("changes", [{"iterations": 1}, {"r": 1}], ids=["short", "uncovered"])
def test_an_undecided_statement_does_not_pass(changes):
    regime = small(**changes)
    with pytest.raises(AssertionError, match="no regime decides"):
        check("lemma4", [(regime, run_of(regime))], decided=True)
