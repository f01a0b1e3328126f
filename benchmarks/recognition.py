"""What `detect=True` makes of random loops: right ones, other methods, and mutated ones."""

from collections import Counter

import repro
from tests.repro.audits.traces.generated import blamed, other_method, right_solver, wrong_solver

FIRST = 20_000  # the tests use other seeds


def _audit(regime, trace):
    return repro.audit(regime, trace, detect=True, claims=(), explain=False)


def _of_a_right_one(regime, trace, _):
    report = _audit(regime, trace)
    if report.status == "fail":
        return "fails"
    return "recognised" if report.note("detected").data["fits"] else "not recognised"


def _of_a_wrong_one(regime, trace, _, update):
    report = _audit(regime, trace)
    if updates := blamed(report):
        return "named" if update in updates else "another update is named"
    if report.status == "fail":
        return "fails without a name"
    return "taken as right" if report.note("detected").data["fits"] else "not recognised"


def rows():
    for name, make, judge, count in (
        ("right", right_solver, _of_a_right_one, 200),
        ("right, by another method", other_method, _of_a_right_one, 30),
        ("with one mutation", wrong_solver, _of_a_wrong_one, 150),
    ):
        outcomes = Counter(judge(*make(FIRST + seed)) for seed in range(count))
        listed = "; ".join(f"{outcome}: {number}" for outcome, number in outcomes.most_common())
        yield {"solvers": name, "cases": str(count), "outcomes": listed}
