import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import repro
from repro.cli import output
from repro.examples import EXAMPLES
from repro.files.regime_writer import save_regime
from repro.reports.terminal.report import report_page
from tests.commands import run, run_json
from theorems.claims import CLAIMS
from theorems.verdicts import Verdict


@pytest.fixture
def regime(tmp_path):
    path = tmp_path / "short.toml"
    save_regime(repro.load("wide").replace(iterations=30, name="[red]é\x1b[2J:smile:"), path)
    return path


@pytest.mark.parametrize("charset", ["utf-8", "ascii"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_report_fits_one_screen(name, charset):
    result = run("audit", name, charset=charset)
    code, word = (3, "UNCOVERED") if name in ("uncovered", "jumps") else (0, "PASS")
    assert (result.exit_code, result.stderr) == (code, "")
    lines = result.stdout.splitlines()
    assert lines[0].startswith(word)
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 80
    assert "\\u" not in result.stdout


def test_a_hundred_violations_fit_one_screen(regime, capsys, monkeypatch):
    report = repro.audit(repro.load(regime))
    failed = replace(report["lemma4"], verdict=Verdict.VIOLATED)
    many = [
        replace(failed, claim=replace(failed.claim, id=f"lemma{i // 5}.{i}")) for i in range(100)
    ]
    monkeypatch.setenv("COLUMNS", "80")
    report_page(replace(report, claims=many)).show()
    assert len(capsys.readouterr().out.splitlines()) <= 45


def test_text_from_a_file_is_literal(regime):
    assert r"[red]é\x1b[2J:smile:" in run("audit", regime).stdout


def test_all_and_steps(regime):
    shown = run("audit", regime, "--all", "--steps").stdout
    assert all(f"  {name} " in shown for name in CLAIMS)
    assert "lemma4  k, then both sides" in shown
    lemma4 = next(
        c for c in run_json("audit", regime, "--steps")[1]["claims"] if c["id"] == "lemma4"
    )
    assert len(lemma4["k"]) == len(lemma4["lhs"]) == len(lemma4["rhs"]) > 20


@pytest.mark.parametrize("options", [[], ["--digits", 30], ["--exact"]])
def test_solve_then_audit(regime, tmp_path, options):
    out = tmp_path / "trace.npz"
    code, solved = run_json("solve", regime, "--out", out, *options)
    assert (code, solved["iterations"], solved["covered"]) == (0, 30, True)
    code, report = run_json("audit", regime, "--trace", out)
    assert (code, report["status"], report["format"]) == (0, "pass", 1)


def test_a_wrong_trace_fails(regime, tmp_path):
    trace = repro.solve(repro.load(regime))
    x = trace.x.copy()
    x[7, 0] += 1e-5
    np.savez(tmp_path / "wrong.npz", x=x, z=trace.z, y=trace.y)
    result = run("audit", regime, "--trace", tmp_path / "wrong.npz")
    assert result.exit_code == 1
    assert result.stdout.startswith("FAIL")
    assert "step.x: " in result.stdout
    result = run("audit", "diabetes", "--trace", tmp_path / "wrong.npz")
    assert result.exit_code == 2
    assert "wrong.npz" in result.stderr


def test_an_uncovered_regime_runs_with_a_warning(tmp_path):
    result = run("solve", "uncovered", "--out", tmp_path / "t.npz")
    assert result.exit_code == 0
    assert "no guarantee" in result.stderr
    assert repro.load_trace(tmp_path / "t.npz").iterations == 200


def test_out_is_checked_before_the_run(regime, tmp_path, monkeypatch):
    monkeypatch.setattr("repro.solver.admm.solve", None)
    for out in (tmp_path / "absent" / "t.npz", regime):
        assert run("solve", regime, "--out", out).exit_code == 2


def test_params_scale_with_L():
    one, seven = (run_json("params", "--L", L, "--rho", "3/2")[1]["r_min"] for L in (1, 7))
    assert set(one) == {"assumption1", "assumption2", "certified", "convex"}
    assert seven["assumption1"] == pytest.approx(7 * one["assumption1"])


def test_params_explain_a_regime_without_an_r(tmp_path):
    path = tmp_path / "auto.toml"
    save_regime(repro.load("uncovered").replace(r="auto"), path)
    assert "surjective" in run("params", path).stdout
    assert run_json("params", path)[1]["r_min"]["assumption1"] is None
    code, document = run_json("audit", path)
    assert (code, document["error"]["key"], document["error"]["file"]) == (2, "method.r", str(path))


def test_params_override_a_regime():
    given, changed = (run_json("params", "wide", *more)[1] for more in ([], ["--rho", "1.9"]))
    assert changed["r_min"]["assumption1"] > 10 * given["r_min"]["assumption1"]


def test_claims():
    assert [claim["id"] for claim in run_json("claims")[1]["claims"]] == list(CLAIMS)
    assert [claim["id"] for claim in run_json("claims", "Lemma4")[1]["claims"]] == ["lemma4"]
    assert "lemma5.iii" in run("claims", "lemma5").stdout
    assert "step.z" in run("claims").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["audit", "absent.toml"], "absent.toml: no such file"),
        (["audit", "wide", "--digits", "0"], "digits"),
        (["audit", "wide", "--digits", "many"], "--digits"),
        (["audit", "wide", "--trace", EXAMPLES["wide"]], "wide.toml"),
        (["audit"], "REGIME"),
        (["adit"], "adit"),
        (["params", "--rho", "2"], "--rho"),
        (["params", "wide", "--mu", "-1"], "--mu"),
        (["params", "wide", "--wide"], "--wide"),
        (["claims", "lemma44"], "did you mean lemma4?"),
    ],
)
def test_bad_input(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    code, document = run_json(*arguments)
    assert code == 2
    assert message in document["error"]["message"]


@pytest.mark.parametrize(("error", "code"), [(ZeroDivisionError, 70), (KeyboardInterrupt, 130)])
def test_a_crash_is_no_failed_claim(monkeypatch, error, code):
    def crash(*arguments, **options):
        raise error

    monkeypatch.setattr("repro.audits.auditing.audit", crash)
    assert run_json("audit", "wide")[0] == code


def test_progress_is_drawn_only_on_a_terminal(monkeypatch, capsys):
    with output.progress_bar("Solving") as progress:
        assert progress is None
    monkeypatch.setattr(output, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with output.progress_bar("Solving") as progress:
        progress(3, 7)
    captured = capsys.readouterr()
    assert captured.out == ""
    assert "3/7" in captured.err


def test_help_imports_no_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "repro", "--help"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    assert "audit" in result.stdout
    assert "numpy" not in result.stderr
