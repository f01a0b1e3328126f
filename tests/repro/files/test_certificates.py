import json
import subprocess
import sys
from pathlib import Path

import pytest

import repro
from tests.commands import run, run_json

STORED = Path(__file__).parents[2] / "released/5f95b74/files/certificate.json"


def test_certify_then_verify(tmp_path):
    path = tmp_path / "c.json"
    assert run("certify", "--rho", "1.9", "--r", "61/3", "--out", path).exit_code == 0
    code, document = run_json("verify", path)
    assert (code, document["parameters"]["r"]) == (0, "61/3")
    assert len(path.read_text().splitlines()) < 70


def test_format_1_verifies_without_the_sdp_solver():
    script = (
        "import sys; sys.modules.update(cvxpy=None, clarabel=None); "
        "from repro.cli import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", script, "verify", STORED], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("20.2", "19.9"),  # in the parameters and the statement alike
        ("r = 20.2", "r = 2"),  # in the statement alone
        ('"r": "20.2"', '"r": "20.3"'),
        ('"L": "1"', '"L": "2"'),
        ("Let h be bounded below", "Let h be anything"),
        ('"epsilon": "', '"epsilon": "9'),
        ('"w(k)"', '"y(k)"'),
    ],
)
def test_a_tampered_certificate_is_exit_1(tmp_path, old, new):
    assert old in STORED.read_text()
    (path := tmp_path / "c.json").write_text(STORED.read_text().replace(old, new))
    code, document = run_json("verify", path)
    assert (code, document["valid"]) == (1, False)
    with pytest.raises(repro.InputError, match="does not prove"):
        repro.load_certificate(path)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:200],
        lambda text: "[]",
        lambda text: text.replace('"format": 1', '"format": 2'),
        lambda text: text.replace('"r": "20.2"', '"r": "1e999999999"'),
        lambda text: text.replace('"r": "20.2"', '"r": "20.2", "r": "1"'),
        lambda text: json.dumps(json.loads(text) | {"proof": {}}),
    ],
)
def test_a_file_that_is_no_certificate_is_exit_2(tmp_path, damage):
    (path := tmp_path / "c.json").write_text(damage(STORED.read_text()))
    result = run("verify", path)
    assert result.exit_code == 2
    assert "c.json" in result.stderr
