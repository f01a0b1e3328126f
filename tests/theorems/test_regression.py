"""Every claim of the registry, on generated regimes, in float64 and in mpmath."""

import pytest

from tests.theorems import table
from tests.theorems.failures import explanation
from tests.theorems.generated import ARITHMETICS, FAMILIES, FOR_OTHER_CLAIMS, SEEDS, Batch
from theorems.claims import CLAIMS
from theorems.hypotheses import ASSUMPTION_1, ASSUMPTION_2

# Claims whose hypotheses no run can meet.
VACUOUS = ("theorem18.i", "theorem20.i")

BATCHES = [
    pytest.param((name, seed), id=f"{name}-{seed}", marks=pytest.mark.xdist_group(f"{name}-{seed}"))
    for seed in SEEDS
    for name in ARITHMETICS
]


@pytest.fixture(scope="module", params=BATCHES)
def batch(request):
    return Batch(*request.param)


def needs_the_papers_assumptions(id):
    return ASSUMPTION_1 in CLAIMS[id].hypotheses or ASSUMPTION_2 in CLAIMS[id].hypotheses


def check(id, examples, *, decided, record=None):
    """No promise is broken and, if it is to be `decided`, one is seen to be kept."""
    outcomes = [example.outcomes([id])[id] for example in examples]
    if record is not None:
        record(outcomes)

    broken = [each for each, outcome in zip(examples, outcomes, strict=True) if outcome.contradicts]
    if broken:
        smallest = min(broken, key=lambda each: each.regime.n + each.regime.m)
        count = f"{id} is violated on {len(broken)} of {len(examples)} regimes. On the smallest:"
        pytest.fail(f"{count}\n{explanation(id, smallest)}", pytrace=False)

    verdicts = {outcome.verdict for outcome in outcomes if outcome.covered}
    if id in VACUOUS:
        assert not verdicts & {"holds", "consistent"}
    elif decided:
        assert verdicts & {"holds", "consistent", "violated"}, f"no regime decides {id}"


@pytest.mark.parametrize("id", CLAIMS)
def test_claim(id, batch, request):
    def record(outcomes):
        tally = table.tally(id, batch.arithmetic, outcomes, vacuous=id in VACUOUS)
        request.node.user_properties.append((table.PROPERTY, tally))

    families = list(FAMILIES)
    if needs_the_papers_assumptions(id):  # the next test tries the other families
        families = [family for family in families if family not in FOR_OTHER_CLAIMS]
    check(id, batch.examples(families), decided=batch.seed == 0, record=record)


def test_the_papers_claims_promise_nothing_false_on_other_regimes(batch):
    examples = batch.examples(sorted(FOR_OTHER_CLAIMS))
    for id in filter(needs_the_papers_assumptions, CLAIMS):
        check(id, examples, decided=False)
