import pytest

import repro
from repro.errors import limits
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


def test_iterates_are_those_of_solve_and_need_no_room():
    xs = [x for x, z, y in repro.iterates(small(iterations=40))]
    assert len(xs) == 41
    assert (xs[:30] == repro.solve(small(iterations=29)).x).all()
    with pytest.raises(ValueError, match="read-only"):
        xs[-1][0] = 0


def test_iterates_that_diverge_end_with_the_reason():
    h = repro.LeastSquares("identity", [1])
    regime = repro.Regime(A="identity", h=h, g=repro.Zero(), algorithm=2, r=0.01, M1=0)
    with pytest.raises(ArithmeticError, match="diverged"):
        list(repro.iterates(regime))


def test_an_audit_keeps_to_the_steps_that_fit(monkeypatch):
    monkeypatch.setattr(limits, "most_audited_steps", lambda digits: 20)
    report = repro.audit(small())
    assert (report.iterations, "lack of memory" in report.conclusion) == (20, True)
    assert repro.audit(small(iterations=20)).stopped is None
    with pytest.raises(repro.InputError, match="the 20 steps"):
        repro.audit(small(), repro.solve(small(iterations=21)))
