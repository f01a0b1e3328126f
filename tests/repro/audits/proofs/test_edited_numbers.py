"""Changing any number that a proof file shows makes `verify` fail, or leaves its statement true.

The judge reads the edited file by itself, in fractions, and runs the method at 50 digits.
"""

import json
import random
import re
import tomllib
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import settings

import repro
from repro.files.proofs import verify
from tests.repro.audits.proofs.test_files import OLD

NUMBER = re.compile(r"(?:(?<=\\n)|(?<![\w.]))-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
EDITS = settings().max_examples // 5
NAMES = "typed", "sparse_typed", "groups", "metrics", "far", "start", "cycle", "exact_cycle"


def changed(text, draw):
    old, context = Decimal(text), Context(prec=draw.choice([3, 16, 16, 40]))
    tiny = Decimal(10) ** -draw.choice([1, 3, 8, 14, 16, 30])
    nearby = [context.fma(old, tiny, old), context.fma(old, -tiny, old), context.add(old, tiny)]
    return str(draw.choice([*nearby, old + 1, old - 1, old * 2, old / 2, -old, 0])).lower()


def edited(text, draw):
    """One number, in a part that is drawn first so that the short parts get their share."""
    lines = text.split("\n")
    row = draw.choice([i for i, line in enumerate(lines) if NUMBER.search(line)])
    found = draw.choice(list(NUMBER.finditer(lines[row])))
    new = changed(found[0], draw)
    lines[row] = lines[row][: found.start()] + new + lines[row][found.end() :]
    if draw.random() < 0.7:  # as a forger would, who keeps the words in step with the numbers
        [words] = [i for i, line in enumerate(lines) if line.startswith('  "statement"')]
        lines[words] = NUMBER.sub(lambda m: new if m[0] == found[0] else m[0], lines[words])
    return "\n".join(lines)


def fraction(entry):
    """An edit may leave a decimal on either side of a slash."""
    if isinstance(entry, str) and "/" in entry:
        numerator, denominator = entry.split("/")
        return Fraction(numerator) / Fraction(denominator)
    return Fraction(entry)


def shown_regime(document, regime):
    """From the visible data, with no help from the reader of proof files."""
    problem = document["problem"]
    tables = tomllib.loads(problem["regime"], parse_float=str)

    def data(value):
        if not (isinstance(value, str) and value in problem):
            return value
        entries = problem[value]
        if f"{value}.exact" in problem:
            exact = problem[f"{value}.exact"].split()
            assert [float(fraction(word)) for word in exact] == entries
            entries = exact
        entries = np.vectorize(fraction, otypes=[object])(np.array(entries, dtype=object))
        if f"{value}.places" not in problem:
            return entries.tolist()
        dense = np.zeros(np.array(problem[f"{value}.shape"], dtype=int), dtype=object)
        dense[tuple(np.array(problem[f"{value}.places"], dtype=int))] = entries
        return dense.tolist()

    def function(table, like):
        kind = type(getattr(like, "base", like))
        return kind(**{key: data(value) for key, value in table.items() if key != "kind"})

    given, method = tables["problem"], tables["method"]
    if isinstance(method["M1"], dict):
        method["M1"] = repro.Splitting(method["M1"]["t"])
    h, g = function(given["h"], regime.h), function(given["g"], regime.g)
    return repro.Regime(A=data(given["A"]), h=h, g=g, **method, **tables["run"])


def assert_true(text, proof):
    document = json.loads(text)
    regime = shown_regime(document, proof.regime)
    for name in ("r", "rho", "alpha"):
        symbol = {"rho": "ρ", "alpha": "α"}.get(name, name)
        stated = re.search(f" {symbol} = ([^,]+),", proof.statement[1])[1]
        assert Fraction(stated) == getattr(regime, name)
    if document["step"] == 0:
        assert [float(Fraction(v)) for v in document["start"]["x"]] == regime.x0.floats.tolist()
    start = {f"{name}0": values for name, values in document["start"].items()}
    trace = repro.solve(regime.replace(iterations=150, **start), digits=50)
    x = np.vectorize(lambda v: Fraction(str(v)), otypes=[object])(trace.x)
    if document["outcome"] == "cycles":
        moves = abs(x[-1 - document["period"] : -1] - x[-1]).max(axis=1)
        assert moves[0] < 1e-20 < moves[1:].min()
        return
    steps = abs(x[1:] - x[:-1]).max(axis=1)
    assert steps[-1] <= 100 * steps[:10].max() * document["factor"] ** 140 + 1e-45
    unfinished = 100 * steps[-1] + Fraction(1, 10**45)
    binary, decimal = document["x"], json.loads(text, parse_float=Fraction)["x"]
    for stated in (binary, decimal) if document["format"] == 2 else (binary,):
        away = sum((Fraction(a) - b) ** 2 for a, b in zip(stated, x[-1], strict=True))
        assert away <= (Fraction(document["radius"]) + unfinished) ** 2
    assert proof.x.tolist() == binary


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", NAMES)
def test_an_edited_number_is_rejected_or_harmless(name, version, tmp_path):
    original, path = OLD / "proofs" / f"{name}.json", tmp_path / "p.json"
    if version == 2:
        repro.save_proof(repro.load_proof(original), path)
    text = (original if version == 1 else path).read_text("utf-8")
    draw, rejected = random.Random(f"{name} {version}"), 0
    for _ in range(EDITS):
        forged = edited(text, draw)
        path.write_text(forged, "utf-8")
        try:
            proof, flaw = verify(path)
        except repro.InputError:
            flaw = "damaged"
        if flaw is None:
            assert_true(forged, proof)
        else:
            rejected += 1
    assert rejected >= EDITS / 4


@pytest.mark.parametrize("edit", [("1234.56789]", "1234.56788]"), ("3.5e-14,", "3.5e-15,")])
def test_the_judge_sees_a_false_statement(edit):
    path = OLD / "proofs" / "far.json"
    text, proof = path.read_text("utf-8"), repro.load_proof(path)
    assert_true(text, proof)
    with pytest.raises(AssertionError):
        assert_true(text.replace(*edit, 1), proof)


# Proofs with a gap. Each problem is φ(x − offset) + ‖x − b‖²/2, whose minimiser is a prox.

WITH_A_GAP = {
    "border": {"g": repro.L1(1), "iterations": 40},
    "inside": {"g": repro.L1(0.25), "iterations": 40},
    "equality": {"g": repro.Box([0.3, -1], [0.3, 2]), "iterations": 5},
}


def assert_gap_is_true(text):
    document = json.loads(text, parse_float=Fraction)
    tables = tomllib.loads(document["problem"]["regime"], parse_float=Fraction)
    given, method = tables["problem"], tables["method"]
    b, offset, g = np.array(given["h"]["b"]), np.array(given["offset"]), given["g"]
    weight, shift = g.get("weight", 0), document["feasible_within"]
    lower, upper = (np.array(g.get(key, end)) for key, end in (("lower", -99), ("upper", 99)))

    def objective(x):
        return weight * abs(x - offset).sum() + ((x - b) ** 2).sum() / 2

    v = b - offset
    best = np.clip(v - np.clip(v, -weight, weight), lower, upper) + offset
    for x in (np.array(document["x"]), np.array(list(map(Fraction, json.loads(text)["x"])))):
        feasible = np.clip(x - offset, lower, upper) + offset
        assert ((x - feasible) ** 2).sum() <= shift**2
        assert objective(feasible) - objective(best) <= document["gap"]
        assert ((x - best) ** 2).sum() <= document["radius"] ** 2
    if document["by"] == "convexity":
        assert method["rho"] ** 2 < 1 + method["rho"]


def with_a_gap(name, path):
    h = repro.LeastSquares("identity", [1.5, 2.1])
    regime = repro.Regime(A="identity", h=h, offset=[0.5, 0.1], r=1, **WITH_A_GAP[name])
    proof = repro.prove(regime)
    assert proof.by == ("contraction" if name == "inside" else "convexity")
    repro.save_proof(proof, path)
    return path.read_text("utf-8"), proof


@pytest.mark.parametrize("name", WITH_A_GAP)
def test_an_edited_number_leaves_the_gap_true_or_is_rejected(name, tmp_path):
    path = tmp_path / "p.json"
    (text, proof), draw, rejected = with_a_gap(name, path), random.Random(name), 0
    assert_gap_is_true(text)
    with pytest.raises(AssertionError):
        assert_gap_is_true(text.replace(f'"gap": {proof.gap!r}', '"gap": -1e-9'))
    for _ in range(2 * EDITS):
        forged = edited(text, draw)
        path.write_text(forged, "utf-8")
        try:
            flaw = verify(path)[1]
        except repro.InputError:
            flaw = "damaged"
        if flaw is None:
            assert_gap_is_true(forged)
        else:
            rejected += 1
    assert rejected >= EDITS / 2
