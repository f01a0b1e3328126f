"""All that a proof shows is verified, recomputed or rejected."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import repro
from repro import InputError, Regime
from tests.commands import run, run_json
from tests.repro.audits.proofs.test_proving import scalar
from tests.runs_to_prove import some_run

OLD = Path(__file__).parents[3] / "released" / "bc213d6"
NAMES = sorted(path.stem for path in OLD.glob("proofs/*.json"))


def old(name):
    return json.loads((OLD / "proofs" / f"{name}.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    """The stored proof of that name, in today's format."""
    folder = tmp_path_factory.mktemp("proofs")

    def document(name):
        if not (folder / name).exists():
            repro.save_proof(repro.load_proof(OLD / "proofs" / f"{name}.json"), folder / name)
        return json.loads((folder / name).read_text("utf-8"))

    return document


@pytest.fixture
def file(tmp_path):
    def write(document):
        (tmp_path / "p.json").write_text(json.dumps(document))
        return tmp_path / "p.json"

    return write


def rewrite(document, before, after):
    assert before in document["problem"]["regime"]
    document["problem"]["regime"] = document["problem"]["regime"].replace(before, after)


@pytest.mark.parametrize("name", NAMES)
def test_a_proof_that_is_saved_again_is_about_the_same_regime(name, new, file):
    first = repro.load_proof(OLD / "proofs" / f"{name}.json")
    assert repro.load_proof(file(new(name)), first.regime).claims == first.claims


@pytest.mark.parametrize("seed", range(settings().max_examples // 8))
def test_numpy_data_are_saved_exactly(seed, tmp_path):
    regime = some_run(seed).replace(iterations=100)
    proof = repro.prove(regime)
    if proof.outcome == "undecided":
        with pytest.raises(InputError, match="nothing to save"):
            repro.save_proof(proof, tmp_path / "p.json")
        return
    repro.save_proof(proof, tmp_path / "p.json")
    assert repro.load_proof(tmp_path / "p.json", regime).claims == proof.claims


def test_a_typed_array_is_stored_once(new, file):
    document = new("typed")
    assert sorted(document["problem"]) == ["regime", "regime.0", "regime.1"]
    assert document["problem"]["regime.1"] == [
        str(Decimal(repr(b)).normalize()) for b in old("typed")["problem"]["regime.1"]
    ]
    document["problem"]["regime.1"][0] = "7"
    assert run("verify", file(document)).exit_code == 1


@pytest.mark.parametrize(("name", "array"), [("typed", "regime.1"), ("sparse_typed", "regime.0")])
def test_the_two_copies_in_an_older_file_must_agree(name, array, file):
    document = old(name)
    document["problem"][array][1] = np.nextafter(document["problem"][array][1], 9)
    with pytest.raises(InputError, match=r"entry 2 .* must agree"):
        repro.load_proof(file(document))


def test_the_two_copies_in_a_trace_must_agree(tmp_path):
    members = dict(np.load(OLD / "files" / "typed.npz"))
    members["regime.1"][0] += 1
    np.savez(tmp_path / "t.npz", **members)
    with pytest.raises(InputError, match="must agree"):
        repro.load_trace(tmp_path / "t.npz")


@pytest.mark.parametrize(
    "members",
    [
        {"regime.0.places": [[1, 0, 2, 2], [1, 0, 0, 1]]},
        {"regime.0.places": [[0, 1.5, 2, 2], [0, 1, 0, 1]]},
        {"regime.7": [1, 2]},
        {"b": [1, 2]},
        {"regime.0.exact": "1.1\n0.7\n-0.1\n0.3"},
        {"regime.0": ["1.1", "0.7", -0.1, True]},
    ],
)
def test_data_that_the_verifier_would_not_read_as_shown_are_refused(members, new, file):
    document = new("sparse_typed")
    document["problem"] |= members
    assert run("verify", file(document)).exit_code == 2


def test_the_statement_has_every_parameter_exactly():
    regime = scalar(repro.L1(1), 3, alpha=1.9999999, r="7/3", rho=0.9, M1=0.125, M2=2, name="mine")
    problem, method, *_ = repro.prove(regime).statement
    assert "r = 7/3, ρ = 0.9, α = 1.9999999, M1 = 0.125·Id and M2 = 2·Id" in method
    assert '"mine"' in problem
    assert "A = Id; h is least_squares with B = Id, b = [3]; g is l1 with weight = 1" in problem


def test_an_older_statement_that_rounds_a_parameter_is_corrected():
    code, answer = run_json("verify", OLD / "proofs" / "alpha.json")
    assert code == 0
    assert "rounds α to 2; the proof holds for α = 1.9999999 only" in answer["message"]
    assert "α = 1.9999999," in answer["statement"][1]


@pytest.mark.parametrize("b", ["1234.56789", "0.1", "1/3", "1e22", "-98765.4321e-30", "1e-5"])
def test_the_printed_x_lies_within_the_printed_radius(b, tmp_path):
    regime, path = scalar(repro.Zero(), b, iterations=80), tmp_path / "p.json"
    repro.save_regime(regime, tmp_path / "r.toml")
    pages = run("prove", tmp_path / "r.toml", "--out", path).stdout, run("verify", path).stdout
    for page in pages:
        radius, x = re.search(r"within (\S+) of.*\n  x +(\S+)\n", page, re.S).groups()
        assert abs(Fraction(x) - Fraction(b)) <= Fraction(radius)
    for read in (Fraction, lambda text: Fraction(float(text))):
        document = json.loads(path.read_text("utf-8"), parse_float=read)
        assert abs(document["x"][0] - Fraction(b)) <= document["radius"]
    assert repro.prove(regime).summary.endswith(f"The stated x is {x}.")


def test_a_radius_that_holds_only_for_the_binary_x_is_rejected_or_corrected(new, file):
    stored, document = old("typed"), new("typed")
    assert document["radius"] > stored["radius"]
    document["statement"][4] = stored["statement"][2]
    document["radius"] = stored["radius"]
    assert "within the radius" in run_json("verify", file(document))[1]["message"]


def test_digits_that_float64_would_drop_are_refused(new, file):
    path = file(new("metrics"))
    path.write_text(path.read_text().replace('"x": [1.0,', '"x": [1.00000000000000000001,'))
    with pytest.raises(InputError, match=r"would read as 1\.0"):
        repro.load_proof(path)


def test_a_start_that_is_called_iterate_0_must_be_x0(new, file):
    for document in (old("far"), new("far")):
        document["step"] = 0
        document["statement"] = [
            s.replace("iterate 60", "iterate 0") for s in document["statement"]
        ]
        document["problem"]["regime"] += "x0 = [5]\n"
        code, answer = run_json("verify", file(document))
        assert code == 1
        assert "start.x is not x0" in answer["message"]


def test_a_proof_from_the_start_has_every_digit_of_x0():
    proof = repro.prove(scalar(repro.Zero(), 2, x0=[0.1], iterations=0))
    assert proof.start["x"].tolist() == [Fraction(1, 10)]
    assert proof.statement[2] == "Start at the x0, z0 and y0 that the proof stores."


def test_a_proof_says_that_it_assumes_r_stays():
    assert "r keeps its last value" in repro.prove(scalar(repro.L1(1), 3, r=[1, 2, 3])).message
    assert "assumes" not in repro.prove(scalar(repro.L1(1), 3, r=3)).message


def repeat(document, times):
    for key in ("pieces", "boxes"):
        document["hints"][key] *= times


HOSTILE = {
    "pieces": ("typed", lambda d: repeat(d, 300), "has 300 steps, but the period is 1"),
    "period": ("cycle", lambda d: (repeat(d, 300), d.update(period=600)), "above 120"),
    "boxes": ("typed", lambda d: d["hints"].update(boxes=[{}] * 9999), "at most 1 fit"),
    "terms": ("typed", lambda d: d["hints"].update(pieces=[[0] * 9999]), "at most 2 fit"),
    "start": ("typed", lambda d: d["start"].update(x=["1"] * 9999), "at most 1,200 fit"),
    "grid": ("image", lambda d: rewrite(d, "[2, 2]", "[3000, 3000]"), "larger than a proof"),
    "groups": ("groups", lambda d: rewrite(d, "[0, 0, 1, 1]", "9999999"), "larger than a proof"),
    "shape": (
        "sparse",
        lambda d: d["problem"].update({"regime.0.shape": [10**6] * 2}),
        "larger than a proof",
    ),
    "digits": ("far", lambda d: rewrite(d, "56789", "7" * 10**5), "more digits"),
    "exponent": ("far", lambda d: rewrite(d, "56789", "5e-9999"), "more digits"),
    "words": ("typed", lambda d: d["problem"].update({"regime.1": ["1e-9999"]}), "more digits"),
    "text": ("far", lambda d: rewrite(d, "[1234", "[" + "1, " * 10**6 + "1"), "far longer"),
    "search": ("far", lambda d: rewrite(d, "r = 1\n", 'r = "certified"\n'), "one number"),
    "many r": ("far", lambda d: rewrite(d, "r = 1\n", "r = [2, 1]\n"), "one number"),
    "metrics": (
        "far",
        lambda d: rewrite(d, "M1 = 0", 'M1 = { kind = "cycle", values = [0, 0] }'),
        "varies",
    ),
    "values": (
        "cycle",
        lambda d: rewrite(d, "[-1, 1]", str(list(range(10_001)))),
        "more than the 10,000 values",
    ),
    "denominators": (
        "typed",
        lambda d: d["problem"].update({"regime.1": [f"1/{10**99 + i}" for i in range(101)]}),
        "no common denominator",
    ),
}


@pytest.mark.parametrize("case", HOSTILE)
def test_a_hostile_size_is_refused_before_any_step_is_built(case, new, file, monkeypatch):
    name, edit, message = HOSTILE[case]
    document = new(name)
    edit(document)
    monkeypatch.setattr("repro.files.proofs.check", None)
    with pytest.raises(InputError, match=message):
        repro.load_proof(file(document))


def test_a_cycle_cannot_claim_a_multiple_of_its_period(new, file, monkeypatch):
    document = new("cycle")
    repeat(document, 60)
    document["period"] = 120
    document["statement"][-1] = document["statement"][-1].replace("period 2", "period 120")
    monkeypatch.setattr("theorems.guarantees.runs.proof.Orbit.follow", None)
    with pytest.raises(InputError, match="pieces repeat within the period"):
        repro.load_proof(file(document))


@pytest.mark.parametrize("scale", [1e300, 1e30, 1e-300])
def test_hints_of_any_magnitude_get_an_answer(scale, new, file):
    document = new("logistic")
    hints = document["hints"]
    hints["offset"] = [scale] * len(hints["offset"])
    hints["boxes"] = [{k: [[scale, scale]] * len(v) for k, v in hints["boxes"][0].items()}]
    assert run("verify", file(document)).exit_code == 1


LASSO = {
    "A": "identity",
    "h": repro.LeastSquares("identity", [3, 4, 0.1, 0.2]),
    "g": repro.L1(1, groups=[0, 0, 1, 1]),
    "r": 1,
}


@pytest.mark.parametrize(
    "same",
    [
        {},
        {"A": np.eye(4), "M1": np.zeros((4, 4)), "iterations": 3, "x0": [1, 2, 3, 4], "L": 5},
        {"g": repro.L1([1, 1], groups=2), "r": [3, 2, 1]},
    ],
)
def test_a_proof_is_about_its_regime_however_that_is_written(same, tmp_path):
    repro.save_regime(Regime(**LASSO | same), tmp_path / "r.toml")
    code, answer = run_json("verify", OLD / "proofs/groups.json", "--regime", tmp_path / "r.toml")
    assert (code, answer["about_regime"]) == (0, True)
    assert "not at the regime's start" in answer["message"]


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"r": "1.000000000000000000001"}, "r is 1 in the proof, and 1.000000000000000000001"),
        ({"rho": 0.5}, "rho is 1 in the proof"),
        ({"alpha": 1.5}, "alpha is 1"),
        ({"order": "xz"}, "order is zx"),
        ({"algorithm": 2, "M1": 0}, "algorithm is 1"),
        ({"M1": 1}, "M1 is 0 in the proof, and 1·Id"),
        ({"M2": repro.Cycle([0, 1])}, "a metric varies"),
        ({"A": np.diag([1, 1, 1, 2])}, "entry 4, 4 of A is 1 in the proof, and 2"),
        ({"A": np.eye(4)[:2], "g": repro.L1(1)}, "A is 4 × 4 in the proof, and 2 × 4"),
        ({"h": repro.LeastSquares("identity", [3, 4, 0.1, 0.3])}, "entry 4 of h.b is 0.2"),
        ({"h": repro.LeastSquares("identity", np.array([3, 4, 0.1, 0.2]))}, "binary value"),
        ({"g": repro.L1(2, groups=2)}, "g.weight is 1"),
        ({"g": repro.L0(1, groups=2)}, "g is l1 with"),
        ({"g": repro.L1(1, groups=[0, 1, 0, 1])}, "other groups"),
        ({"g": repro.L1(1)}, "other groups"),
        ({"z_step": lambda v, *_: v}, "Python code"),
    ],
)
def test_a_proof_is_not_about_another_regime(change, why):
    with pytest.raises(InputError, match=f"is not about this regime: .*{why}"):
        repro.load_proof(OLD / "proofs/groups.json", Regime(**LASSO | change))


def test_verify_fails_on_another_regime():
    code, answer = run_json("verify", OLD / "proofs/groups.json", "--regime", "diabetes")
    assert (code, answer["valid"], answer["about_regime"]) == (1, False, False)
    assert run("verify", OLD / "proofs/groups.json", "--regime", "nothing.toml").exit_code == 2


COVERED = {"A": [[1, 0], [0, 2]], "h": repro.LeastSquares("identity", [1, 2]), "g": repro.L0(1)}


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("certificate") / "c.json"
    repro.save_certificate(repro.certify(Regime(**COVERED, r=3)), path)
    return path


def test_a_certificate_covers_each_regime_of_its_class(certificate, tmp_path):
    regime = Regime(**COVERED | {"A": [[2, 1], [0, 3]], "g": repro.SCAD(2)}, r=3)
    repro.save_regime(regime, tmp_path / "r.toml")
    code, answer = run_json("verify", certificate, "--regime", tmp_path / "r.toml")
    assert (code, answer["about_regime"]) == (0, True)
    assert run("verify", certificate, "--regime", "diabetes").exit_code == 1


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"r": 4}, "r is 3 in the certificate, and 4"),
        ({"r": [9, 3]}, "constant r"),
        ({"rho": 1.5}, "rho is 1"),
        ({"order": "xz"}, "z first"),
        ({"M1": 1}, "norm of M1"),
        ({"A": [[0.9, 0], [0, 2]]}, r"eigenvalue of AA\* to be at least 1"),
        ({"A": [[1, 0]], "M1": 0}, r"eigenvalue of A\*A"),
        ({"h": repro.LeastSquares([[1, 0], [0, 1.1]], [1, 2])}, "L to be at most 1"),
        ({"h": repro.Cosine(1)}, "convex h"),
        ({"h": repro.Quadratic([[1, 0], [0, 0]], [0, 1])}, "bounded"),
    ],
)
def test_a_certificate_covers_no_regime_outside_its_class(change, why, certificate):
    with pytest.raises(InputError, match=f"is not seen to cover this regime: .*{why}"):
        repro.load_certificate(certificate, Regime(**COVERED | {"r": 3} | change))


def test_a_certificate_may_add_nothing_to_its_statement(certificate, file):
    document = json.loads(certificate.read_text())
    document["statement"].append(0)
    assert run("verify", file(document)).exit_code == 1


@pytest.mark.parametrize(
    "g", [repro.L1(np.arange(101) / 64), repro.L1(1, groups=np.arange(101) % 7)]
)
def test_long_weights_and_labels_are_read_back(g, tmp_path):
    h = repro.LeastSquares("identity", np.full(101, 3))
    regime = Regime(A="identity", h=h, g=g, r=1, iterations=2)
    repro.save_proof(repro.prove(regime), tmp_path / "p.json")
    assert repro.load_proof(tmp_path / "p.json", regime).outcome == "converges"
    repro.save_trace(repro.solve(regime), tmp_path / "t.npz")
    assert repro.load_trace(tmp_path / "t.npz").iterations == 2
