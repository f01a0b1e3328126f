"""Detection on random loops. `python -m benchmarks recognition` gives the rates on many more."""

import pytest

import repro
from tests.repro.audits.traces.generated import blamed, other_method, right_solver, wrong_solver


@pytest.fixture
def seeds(request):
    return lambda few: range(20 * few if request.config.getoption("thorough") else few)


def audit(regime, trace):
    return repro.audit(regime, trace, detect=True, claims=(), explain=False)


def test_no_right_solver_fails_and_most_are_recognised(seeds):
    recognised = []
    for seed in seeds(8):
        regime, trace, name = right_solver(seed)
        report = audit(regime, trace)
        assert report.status != "fail", name
        recognised.append(report.note("detected").data["fits"])
    assert sum(recognised) >= 0.85 * len(recognised)


def test_a_method_that_is_not_ours_does_not_fail(seeds):
    for seed in seeds(2):
        regime, trace, name = other_method(seed)
        assert audit(regime, trace).status != "fail", name


def test_the_changed_update_is_the_one_blamed(seeds):
    named = []
    for seed in seeds(4):
        regime, trace, _, update = wrong_solver(seed + 1)
        named.append(update in blamed(audit(regime, trace)))
    assert sum(named) >= 0.75 * len(named)
