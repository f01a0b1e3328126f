import pytest

import repro
from repro import limits
from tests.instances import small


@pytest.fixture(autouse=True)
def room_for_30_iterates(monkeypatch):
    monkeypatch.setattr(limits, "most_entries", lambda digits: 7 * 30)


def test_a_trace_that_cannot_fit_is_refused_at_once():
    assert repro.solve(small(iterations=29)).iterations == 29
    with pytest.raises(repro.InputError, match="29 steps here"):
        repro.solve(small(iterations=30))


@pytest.mark.parametrize("digits", [None, 30])
def test_a_run_with_a_tolerance_keeps_what_fits(digits):
    trace = repro.solve(small(tolerance=1e-12), digits=digits)
    assert "stopped before its tolerance" in trace.stopped
    assert (trace.x == repro.solve(small(iterations=29), digits=digits).x).all()
