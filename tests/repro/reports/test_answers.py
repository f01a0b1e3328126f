"""A report answers the question first, and in words that need no other page."""

import math
import re
from importlib.metadata import version
from types import SimpleNamespace

import pytest

import repro
from repro.reports.glossary import CONSTANTS
from repro.reports.terminal.formulas import unicode_formula
from repro.studies.hunting.search import Hunt
from repro.studies.hunting.summary import hunt_page
from tests.commands import run, run_json
from tests.instances import small
from theorems.claims import CLAIMS
from theorems.parameters.constants import NAMES, Constants


def said(*arguments):
    return " ".join(run(*arguments).stdout.split())


@pytest.mark.parametrize("keys", [{}, {"A": "identity"}, {"A": "identity", "order": "xz"}])
def test_an_uncovered_report_gives_an_r_that_would_do(keys):
    regime = small(r=4, **keys)
    report = repro.audit(regime)
    offered = re.findall(
        r"r (?:≥ ([\d.]*\d)|= ([\d.]*\d) is (?:enough|covered))", report.conclusion
    )
    assert report.status == "uncovered"
    assert offered
    assert "padmm params" not in report.conclusion
    assert all(regime.replace(r=least or enough).covered for least, enough in offered)


def test_the_papers_r_is_named_with_its_condition():
    regime = small(A="identity", h=repro.Cosine(1), r=1, rho=1.9)  # T0 = 1.9/0.1² = 190
    assert "r = 1 is too small. The paper needs r ≥ 760, by (14)" in repro.audit(regime).conclusion


def test_assumptions_that_do_not_matter_are_left_out():
    assert "fails" not in said("audit", "image")
    assert "(14)" not in said("audit", "uncovered")
    assert "(14)" in said("audit", "uncovered", "--all")
    assert said("params", "image").startswith("COVERED")
    assert said("params", "diabetes", "--r", "0.1").startswith("UNCOVERED")


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\tfrac12 \|z - z^k\|^2_{M_2^k} \le -a", "(1/2)‖z − zᵏ‖²_(M₂ᵏ) ≤ −a"),
        (r"\frac{a + b}{c d}", "((a + b)/(cd))"),
        (r"\sqrt{\lambda_{\min}} x, \quad \sqrt{2} y", "√(λ_min)x,   √2y"),
        (r"\left(\frac{C'}{k}\right)^{-\frac{1}{2\theta - 1}}", "(C′/k)^(−(1/(2θ−1)))"),
    ],
)
def test_a_formula_keeps_its_grouping(latex, expected):
    assert unicode_formula(latex) == expected


@pytest.mark.parametrize("small_scripts", [True, False])
def test_no_formula_shows_latex(small_scripts):
    for claim in CLAIMS.values():
        text = unicode_formula(claim.formula, small_scripts=small_scripts)
        assert not re.search(r"\\|[_^]\{|&", text), claim.id
        assert text.count("(") == text.count(")"), claim.id
    assert "‖Δxᵏ⁺¹‖" in said("claims", "lemma4")


def evaluated(formula, values):
    """The formula as a reader would work it out."""
    spelling = {"‖A‖": "norm_A", "λ_min": "lambda_min", "ρ": "rho", "μ": "mu", "√": "sqrt"}
    spelling |= {"·": "*", "−": "-", "²": "**2", "{": "(", "}": ")"}
    formula = re.sub(r"\|(.*?)\|", r"abs(\1)", formula)
    for symbol, python in spelling.items():
        formula = formula.replace(symbol, python)
    return eval(formula, values | {"sqrt": math.sqrt})


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("rho", [0.7, 1.3])
def test_each_constant_is_explained_by_the_formula_that_computes_it(algorithm, rho):
    c = Constants(small(algorithm=algorithm, rho=rho, M1=9, M2=400, r=7).over()).replace(C_L=3)
    values = {name: float(value) for name, value in c.table().items() if value is not None}
    cases = "", f"Algorithm {algorithm}", "ρ ≤ 1" if rho <= 1 else "ρ > 1"
    for name in NAMES:
        entry = CONSTANTS[name]
        for formula in (entry.formulas[case] for case in cases if case in entry.formulas):
            assert evaluated(formula, values | {"C_L": 3}) == pytest.approx(values[name]), name
        assert (entry.printed is not None) == hasattr(Constants, f"{name}_printed")
        if entry.printed and "the same" not in entry.printed:
            printed = float(getattr(c, f"{name}_printed"))
            assert evaluated(entry.printed, values) == pytest.approx(printed), name


def test_claims_explains_a_constant():
    assert "T0 = ρ/(λ_min·(2 − ρ)²)" in said("claims", "T0")
    assert run_json("claims", "c_m'")[1]["constant"]["place"] == "Assumption 2, after (79)"
    assert run("claims", "T9").exit_code == 2


def test_audit_shows_one_claim_with_its_parts_and_its_proof():
    text = said("audit", "wide", "--claim", "Lemma 5")
    assert all(word in text for word in ("lemma5.iii", "eq46", "Least slack", "‖Δyᵏ⁺¹‖"))
    assert "lemma4" not in text
    ids = [claim["id"] for claim in run_json("audit", "wide", "--claim", "lemma16")[1]["claims"]]
    assert ids == ["eq81", "eq82", "lemma16", "lemma16.printed"]
    assert run("audit", "wide", "--claim", "lemma99").exit_code == 2


def test_r_and_rho_override_the_regime(tmp_path):
    options, out = ("--r", "9/2", "--rho", "0.5"), tmp_path / "run.npz"
    constants = run_json("audit", "uncovered", *options)[1]["constants"]
    assert (constants["r"], constants["rho"]) == (4.5, 0.5)
    assert "--r 9/2 --rho 0.5" in said("solve", "uncovered", "--out", out, *options)
    assert run("audit", "uncovered", "--trace", out, *options).exit_code == 3
    assert run("audit", "uncovered", "--trace", out).exit_code == 1
    assert "r = 4.5" in run("prove", "uncovered", "--r", "9/2", "--json").stdout
    for flag, value in (("--rho", "2"), ("--r", "-1"), ("--r", "auto")):
        result = run("audit", "uncovered", flag, value)
        assert (result.exit_code, f"{flag}:" in result.stderr) == (2, True)


def test_the_version():
    assert said("--version") == f"padmm {version('padmm')}" == f"padmm {repro.__version__}"


def test_a_hunt_takes_all_parts_and_shows_the_tightest_regime():
    options = "lemma5", "--examples", "30", "--workers", "1"
    code, found = run_json("hunt", *options)
    assert (code, [part["id"] for part in found["parts"]]) == (
        0,
        ["lemma5.i", "lemma5.ii", "lemma5.iii"],
    )
    assert found["least_slack"] == min(part["least_slack"] for part in found["parts"])
    text = said("hunt", *options)
    assert "The tightest regime" in text
    assert " ".join(found["regime"].split()) in text
    assert "padmm derive checks a proof" in text


def hunted(id, least_slack):
    """A hunt that found no violation, and this least slack."""
    outcome = SimpleNamespace(least_slack=least_slack)
    return Hunt(CLAIMS[id], False, None, outcome, 0, 1, 1, 1, ())


@pytest.mark.parametrize(
    ("id", "least_slack", "answer"),
    [
        ("lemma5.i", -1e-50, "lemma5.i is tight"),
        ("lemma5.i", 9e-5, "lemma5.i is tight"),
        ("lemma5.i", 0.004, "No regime showed lemma5.i to be tight"),
        ("eq19", 0, None),  # an equation
        ("theorem14.i", 0, None),  # several inequalities
        ("lemma16.printed", 1e-6, None),  # false
    ],
)
def test_a_hunt_says_whether_an_inequality_is_tight(capsys, id, least_slack, answer):
    hunt_page(hunted(id, least_slack), None).show()
    text = " ".join(capsys.readouterr().out.split())
    assert answer in text if answer else "tight" not in text
    assert "-1e-50" not in text
    assert ("must be corrected" in text) == id.endswith(".printed")


@pytest.mark.parametrize(("r", "too_small"), [(1, True), (3, False), ("auto", False)])
def test_a_certificate_for_another_r_is_no_answer_for_the_regimes(tmp_path, r, too_small):
    regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1), r=r)  # it needs r > 2
    repro.save_regime(regime, tmp_path / "r.toml")
    text = said("certify", tmp_path / "r.toml")
    assert text.startswith("PASS Found a certificate for r = 2.0")
    assert (f"The regime's r = {r} is too small" in text) == too_small


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["claims", "Assumption 1"], "no claim, but a hypothesis; padmm params"),
        (["claims", "(79)"], "a part of Assumption 2"),
        (["claims", "anything"], "no such claim; padmm claims lists them"),
        (["errata", "lemma5"], "no erratum names this statement"),
        (["audit", "t.csv"], "t.csv: holds data, and is no regime"),
        (["audit", "absent.csv"], "absent.csv: no such file"),
    ],
)
def test_a_newcomers_mistake_gets_a_short_remedy(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("a,y\n1,2\n")
    result = run(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_an_erratum_is_found_by_the_statement_that_it_corrects():
    assert [each.erratum.id for each in repro.replay_errata("Remark 5")] == ["lemma15.eq77"]


@pytest.mark.parametrize("function", ["audit", "solve", "prove", "tune", "certify"])
def test_the_name_of_a_regime_is_no_regime(function):
    with pytest.raises(repro.InputError, match=r"repro\.load\('diabetes'\)"):
        getattr(repro, function)("diabetes")


def test_a_report_takes_the_papers_name_of_a_claim():
    report = repro.audit(small(iterations=5))
    assert report["Lemma 5(ii)"] is report["lemma5.ii"]
    with pytest.raises(KeyError, match=r"name one of lemma5\.i, lemma5\.ii, lemma5\.iii"):
        report["lemma5"]
    with pytest.raises(KeyError, match="did you mean lemma4"):
        report["lema4"]
