from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from repro.errors import InputError
from repro.examples import EXAMPLES
from repro.files.regime_writer import dumps, save_regime
from repro.files.regimes import load
from repro.problems.losses import LOSSES
from repro.problems.penalties import PENALTIES
from repro.solver.admm import solve

CLEAN = """# Größe
[problem]
A = [[1, 0, 2], [0, 1, 1]]
h = { kind = "least_squares", B = "identity", b = [1, 0.1, "1/3"] }
g = { kind = "mcp", weight = 1, gamma = 3 }

[method]
r = "610/15"
rho = 1.1
M1 = 4

[run]
iterations = 3
"""


@pytest.fixture
def read(tmp_path):
    def read(content=CLEAN):
        path = tmp_path / "regime.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path)

    return read


def test_numbers_are_exact(read):
    regime = read()
    assert (regime.r, regime.rho) == (Fraction(122, 3), Fraction(11, 10))
    assert regime.h.parameters["b"].fractions.tolist() == [1, Fraction(1, 10), Fraction(1, 3)]
    assert (regime.name, regime.m, regime.n, regime.iterations) == ("regime", 2, 3, 3)


@pytest.mark.parametrize(
    "variant",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.upper().replace(", B = [", ", b = ["),
        CLEAN.replace("M1", "m1").replace("A =", "a ="),
        "format = 1\n" + CLEAN,
        'format = "1"\n' + CLEAN,
    ],
    ids=range(9),
)
def test_variants_give_the_same_regime(read, variant):
    assert dumps(read(variant)) == dumps(read())


def test_arrays_from_files_beside_the_regime(read, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/b.csv").write_text("b\n1\n0.1\n0.5\n")
    (tmp_path / "M.csv").write_text("4\n5\n6\n")
    np.savez(tmp_path / "all.npz", A=[[1, 0, 2], [0, 1, 1]], other=[1])
    text = CLEAN.replace('[1, 0.1, "1/3"]', r"'data\b.csv'").replace("M1 = 4", 'M1 = "M.csv"')
    named = read(text.replace("[[1, 0, 2], [0, 1, 1]]", '"all.npz"'))
    inline = read(CLEAN.replace('"1/3"', "0.5").replace("M1 = 4", "M1 = [4, 5, 6]"))
    assert np.array_equal(solve(named, exact=True).x, solve(inline, exact=True).x)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rho =", "roh =", "method.roh: unknown key; did you mean rho?"),
        ("[method]", "[metod]", "metod: unknown key; did you mean method?"),
        ("[run]\n", "", "method.iterations: belongs under [run]"),
        ("[problem]\n", "", "A: belongs under [problem]"),
        ("[run]", "[[run]]", "run: must be one table"),
        ("rho = 1.1", "rho = 1\nRHO = 1", "method.rho: is given twice"),
        ("rho = 1.1", "rho =\xa01.1", "non-breaking spaces"),
        ("rho = 1.1", "rho = 2", "method.rho"),
        ("rho = 1.1", "rho = nan", "method.rho"),
        ("rho = 1.1", "rho = true", "method.rho"),
        ("rho = 1.1", "rho = 1,1", "line 9"),
        ("M1 = 4", "M1 = [[1, 2, 0], [2, 1, 0], [0, 0, 1]]", "method.M1"),
        ("M1 = 4", 'M1 = { kind = "splitting" }', "method.M1.t: is missing"),
        ("M1 = 4", 'M1 = { kind = "cycle", values = 4 }', "method.M1.values: must be a list"),
        ("g = {", "# g = {", "problem.g: is missing"),
        ('"mcp"', '"mpc"', 'problem.g.kind: "mpc" is unknown; did you mean mcp?'),
        ("weight = 1", "weight = -1", "problem.g.weight"),
        ("weight", "wieght", "problem.g.wieght: unknown key; did you mean weight?"),
        ('B = "identity", ', "", "problem.h.B: is missing"),
        ('"identity"', '"identiy"', "did you mean identity?"),
        ('"identity"', '"B.csv"', "B.csv: no such file"),
        ("0.1,", "nan,", "problem.h.b"),
        ("[0, 1, 1]", "[0, 1]", "problem.A: has rows of different lengths"),
        ("iterations = 3", "x0 = [1, 2]", "run.x0"),
        ("iterations = 3", "iterations = 1e15", "run.iterations"),
        ("# Größe", "format = 2\nnew = 1", "format: is 2, newer than this padmm reads"),
    ],
)
def test_bad_input_names_the_file_and_the_key(read, old, new, message):
    with pytest.raises(InputError, match=r"regime\.toml: ") as error:
        read(CLEAN.replace(old, new))
    assert message in str(error.value)


def test_a_misspelt_example():
    with pytest.raises(InputError, match="did you mean diabetes"):
        load("diabets")


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_written_example_runs_alike(tmp_path, name):
    regime = load(name).replace(iterations=4)
    save_regime(regime, tmp_path / "copy.toml")
    assert np.array_equal(solve(load(tmp_path / "copy.toml")).x, solve(regime).x)


def test_writing_is_exact(read):
    x0 = np.array([0.1, 1e-300, 1e30])
    regime = read().replace(x0=x0, y0=[0.1, Fraction(1, 7)], name='a "b"\n')
    copy = read(dumps(regime.replace(A=scipy.sparse.csr_array([[0.1, 0, 2], [0, 1, 1]]))))
    assert copy.x0.fractions.tolist() == [Fraction(entry) for entry in x0]
    assert copy.y0.fractions.tolist() == [Fraction(1, 10), Fraction(1, 7)]
    assert copy.A.parameters["entries"].fractions[0, 0] == Fraction(0.1)
    assert (copy.r, copy.name) == (Fraction(122, 3), 'a "b"\n')


def test_metrics_are_written_as_they_were_typed(read):
    metric = 'M1 = { kind = "cycle", values = [4, [4, 5, 6], { kind = "splitting", t = 900 }] }'
    assert metric in dumps(read(CLEAN.replace("M1 = 4", metric)))


def test_every_kind_is_written_and_read(read):
    given = {
        "box": {"lower": [-np.inf, 0], "upper": np.inf},
        "finite_set": {"values": [0, "1/3"]},
        "table": {"values": [0, "1/3"], "costs": [0.5, -1]},
        "sparsity": {"k": 1},
        "linear": {"c": [1, "1/3"]},
        "affine": {"B": [[1, "1/3"]], "b": 2},
    }
    data = {"B": np.eye(3), "b": [1, -1, 1]}
    keys = {"quadratic": {"Q": np.eye(3)}, "power": {"p": 4}, "cosine": {}}
    changes = [{"g": g(**given.get(kind, {}))} for kind, g in PENALTIES.items() if kind != "logdet"]
    changes += [{"A": np.eye(4, 3), "g": PENALTIES["logdet"]([[2, "1/3"], ["1/3", 1]]), "r": 1}]
    changes += [{"h": h(**keys.get(kind, data))} for kind, h in LOSSES.items()]
    for change in changes:
        regime = read().replace(**change)
        assert np.array_equal(solve(read(dumps(regime))).x, solve(regime).x)


def test_python_code_is_not_written(read):
    with pytest.raises(InputError, match="A: is Python code"):
        dumps(read().replace(A=aslinearoperator(np.eye(2, 3))))
