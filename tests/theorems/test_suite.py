"""The regression suite itself: what it selects, what it refuses, and what it prints."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import repro
from tests.commands import run_json
from tests.instances import small
from tests.theorems import selection, table
from tests.theorems.failures import explanation
from tests.theorems.generated import Example, with_an_own_h
from tests.theorems.runs import run_of
from tests.theorems.test_regression import check
from theorems.claims import CLAIMS

SOLVERS = {"cvxpy", "odl", "pylops", "pyproximal", "scico", "skglm", "sklearn", "sporco"}


def example(regime, **wrong_constants):
    return Example(regime, run_of(regime, **wrong_constants))


def failure(id, examples):
    with pytest.raises(pytest.fail.Exception) as caught:
        check(id, examples, decided=True)
    return str(caught.value)


def test_a_false_statement_does_not_pass():
    text = failure("lemma8.bound", [example(small()), example(small(), C5=0, C6=0, C7=0)])
    assert "lemma8.bound is violated on 1 of 2 regimes" in text
    assert "The first broken link is lemma8.bound" in text


@pytest.mark.parametrize("changes", [{"iterations": 1}, {"r": 1}], ids=["short", "uncovered"])
def test_an_undecided_statement_does_not_pass(changes):
    with pytest.raises(AssertionError, match="no regime decides"):
        check("lemma4", [example(small(**changes))], decided=True)


def test_a_failure_names_the_broken_link_and_its_regime_can_be_pasted(tmp_path):
    # (24) is the first step of the proof that uses these weights.
    wrong = example(small(), new_step_weight=0, old_step_weight=0, C0=-(10**9))
    text = failure("lemma4", [wrong])
    assert "The first broken link is eq24, in Proof of Lemma 4, (24)" in text

    command, _, regime = text.partition("padmm ")[2].partition("\n\n")
    (tmp_path / "regime.toml").write_text(regime)
    report = run_json(*command.replace("regime.toml", str(tmp_path / "regime.toml")).split())[1]
    assert report["constants"]["r"] == float(wrong.regime.r)


def test_a_regime_with_an_own_h_can_be_pasted_too(tmp_path, monkeypatch, capsys):
    regime = with_an_own_h(small())
    text = explanation("lemma8.bound", example(regime, C5=0, C6=0, C7=0))
    program, _, toml = text.partition("and run\n")[2].partition("\n\n")
    (tmp_path / "regime.toml").write_text(toml)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(textwrap.dedent(program), names)
    assert (repro.solve(names["regime"]).x == repro.solve(regime).x).all()
    assert "no violation" in capsys.readouterr().out  # with the right constants


def test_the_table_counts_only_the_regimes_that_meet_the_hypotheses():
    examples = [example(small(iterations=5)), example(small(iterations=5, r=1))]
    covered, uncovered = (each.outcomes(["lemma4"])["lemma4"] for each in examples)
    tally = table.tally("lemma4", "float64", [covered, uncovered, covered])

    # Lemma 4 speaks of k = 1 to 4.
    slack = f"{covered.least_slack:.2g}"
    row = table.table([tally | {"failed": False}])[-1].split()
    assert (row[:2], row[-3:]) == (["lemma4", "holds"], ["2", "8", slack])
    assert "FAILED" in table.table([tally | {"failed": False}, tally | {"failed": True}])[-1]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("lemma4", True),
        ("Lemma5.ii and float64", True),
        ("(lemma4 or theorem6) and not mpmath", True),
        ("", False),
        ("not lemma4", False),
        ("not (lemma4 or lemma5)", False),
        ("lemma4 or sweep", False),
        ("convex", False),
    ],
)
def test_other_tests_are_left_out_only_if_statements_are_asked_for(expression, expected):
    assert selection.asks_only_for_statements(expression) == expected


def test_each_step_of_a_proof_goes_with_a_statement():
    assert selection.statements_proved_by("eq42") == {"lemma5.i", "lemma5.ii", "lemma5.iii"}
    assert all(selection.statements_proved_by(id) for id in CLAIMS if CLAIMS[id].minor)


def test_a_statement_brings_its_proof_and_no_other_solver():
    program = "import pytest, sys; pytest.main(['--co', '-q', '-k', 'lemma4']); print(*sys.modules)"
    root = Path(__file__).parents[2]
    output = subprocess.check_output([sys.executable, "-c", program], cwd=root, text=True)
    assert "test_claim[mpmath-0-eq18]" in output
    assert "eq42" not in output
    assert not SOLVERS & set(output.splitlines()[-1].split())
