"""Files as R, pandas, Octave and MATLAB write them. `octave/all.txt` is from Octave 7."""

import gzip
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import repro
from repro.files.arrays import read_array
from repro.files.reading import noting_remarks
from tests.commands import run_json
from tests.repro.audits.traces.solver import admm, lasso
from theorems.numerics.arithmetic import EXACT

B = [[0.3, 0.8, 1e-05], [1.5, -2.0, 4.0], [0.25, 7.0, 3.5]]
FRAME = pd.DataFrame(B, columns=["a", "b", "c"])
ROWS = ["0.3 0.8 1e-05", "1.5 -2 4", "0.25 7 3.5"]


@pytest.fixture
def read(tmp_path):
    def read(content, name="B.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with noting_remarks() as remarks:
            return read_array(tmp_path / name, **options), " ".join(remarks)

    return read


def from_r(header, labels):
    return "\n".join([header, *(f"{a} {b}" for a, b in zip(labels, ROWS, strict=True))])


LABELLED = {
    "write.table": from_r('"V1" "V2" "V3"', ['"1"', '"2"', '"3"']),
    "write.table of a subset": from_r('"V1" "V2" "V3"', ['"2"', '"5"', '"9"']),
    "write.table with names": from_r('"V1" "V2" "V3"', ['"Fiat 128"', '"Valiant"', '"Merc 230"']),
    "write.table without quotes": from_r("V1 V2 V3", "123"),
    "write.table with tabs": from_r('"V1" "V2" "V3"', ['"1"', '"2"', '"3"']).replace(" ", "\t"),
    "write.table without a header": from_r("", ['"1"', '"2"', '"3"']),
    "to_csv": FRAME.to_csv(),
    "no names": pd.DataFrame(B).to_csv(),
    "reset_index": FRAME.reset_index().to_csv(index=False),
    "reset_index without names": pd.DataFrame(B).reset_index().to_csv(index=False),
    "saved twice": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "a shuffled index": FRAME.set_axis([7, 2, 4]).to_csv(index_label="index"),
    "an index in the last column": FRAME.assign(index=range(3)).to_csv(index=False),
    "words": FRAME.set_axis(["one", "two", "three"]).to_csv(),
    "dates": FRAME.set_axis(pd.date_range("2020-01-01", periods=3)).to_csv(),
}


@pytest.mark.parametrize("form", LABELLED)
def test_row_labels_are_dropped_with_a_note(read, form):
    data, remarks = read(LABELLED[form])
    assert (data.floats.tolist(), "row labels" in remarks) == (B, True)


def test_a_feature_called_index_is_data(read):
    assert read(FRAME.rename(columns={"a": "index"}).to_csv(index=False))[0].floats.tolist() == B


def test_the_numbered_header_of_pandas_is_never_silent(read):
    with pytest.raises(repro.InputError, match="may be a header"):
        read(pd.DataFrame(B).to_csv(index=False))
    data, remarks = read("0\n0.5\n1.5\n", vector=True)
    assert (data.floats.tolist(), "header" in remarks) == ([[0], [0.5], [1.5]], True)
    assert read(pd.Series([0.5, 1.5]).to_csv(), vector=True)[0].floats.tolist() == [[0.5], [1.5]]


def regime_of(folder, B="B.csv", b="[1, 2, 3]"):
    h = f'{{ kind = "least_squares", B = "{B}", b = {b} }}'
    text = f'[problem]\nA = "identity"\nh = {h}\ng = {{ kind = "l1" }}\n[run]\niterations = 9'
    (folder / "regime.toml").write_text(text)
    return folder / "regime.toml"


def test_the_report_and_the_error_say_how_a_file_was_read(tmp_path):
    FRAME.to_csv(tmp_path / "B.csv")
    assert "row labels" in run_json("audit", regime_of(tmp_path))[1]["remarks"]["message"]
    pd.Series([1.0, 2, 3]).to_csv(tmp_path / "b.txt", index=False)
    with pytest.raises(repro.InputError, match=r"4 entries.*pandas’ header"):
        repro.load(regime_of(tmp_path, b='"b.txt"'))


SAVED = [[1.5, -2, 0], [0.1, 4e-3, 7]]
OCTAVE = Path(__file__).parent / "octave/all.txt"


@pytest.mark.parametrize(
    ("name", "value"),
    {
        "B": SAVED,
        "S": SAVED,
        "s.inner": SAVED,
        "F": np.float32(SAVED),
        "D": np.diag([1, 2, 3]),
        "r": [[0, 0.1, 0.2, 0.3]],
        "n": [[3]],
        "I": [[1, 2, 3], [4, 5, 6]],
        "T": [[1, 0, 0], [1, 1, 1]],
        "P": np.eye(3)[:, [1, 2, 0]],
        "C": [[1, 2], [3, 4], [5, 6]],
        "h.v": [[1, 2], [3, 4]],
        "N": np.arange(1, 9).reshape(2, 2, 2, order="F"),
        "last": [[9, 8]],
    }.items(),
)
def test_each_type_of_octave(name, value):
    found = read_array(f"{OCTAVE}:{name}")
    assert np.array_equal(found.toarray() if name == "S" else found.floats, value)


def test_a_complex_matrix_of_octave():
    Z = read_array(f"{OCTAVE}:Z")
    assert np.array_equal(Z.real.floats + 1j * Z.imag.floats, [[1.5j, -2j, 0], [0.1j, 0.004j, 7j]])


@pytest.mark.parametrize(("name", "cause"), [("name", "string"), ("f", "handle")])
def test_what_octave_holds_besides_is_named(name, cause):
    with pytest.raises(repro.InputError, match=cause):
        read_array(f"{OCTAVE}:{name}")


def test_decimals_in_a_sparse_file_are_exact_also_once_saved(read, tmp_path):
    text = "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 0.1\n3 2 0.2\n3 2 0.1\n"
    read(text, "B.mtx")
    regime = repro.load(regime_of(tmp_path, "B.mtx"))
    repro.save_regime(regime, tmp_path / "again.toml")
    repro.save_trace(repro.solve(regime), tmp_path / "run.npz")
    others = repro.load(tmp_path / "again.toml"), repro.load_trace(tmp_path / "run.npz").regime
    for each in (regime, *others):
        found = each.h.B.over(EXACT).apply(EXACT.array([1, 1, 1]))
        assert list(found) == [Fraction(1, 10), Fraction(3, 10), Fraction(3, 10)]


def test_unsigned_libsvm_and_packed_files(read):
    unsigned = "%%MatrixMarket matrix array unsigned-integer general\n2 1\n3\n4\n"
    assert read(unsigned, "B.mtx")[0].floats.tolist() == [[3], [4]]
    libsvm = gzip.compress(b"+1 1:0.5 3:2\n-1 2:-1 # a comment\n-1\n")
    assert read(libsvm, "a.gz")[0].explicit.toarray().tolist() == [[0.5, 0, 2], [0, -1, 0], [0] * 3]
    assert read(libsvm, "a.gz", vector=True)[0].floats.tolist() == [1, -1, -1]
    with pytest.raises(repro.InputError, match="cut short"):
        read(libsvm[:-9], "a.gz")


def test_a_matrix_in_a_struct(tmp_path):
    savemat(path := tmp_path / "data.mat", {"problem": {"B": B, "b": [1, 2, 3], "title": "a"}})
    assert read_array(path, name="B").floats.tolist() == B
    assert read_array(f"{path}:problem.b").floats.tolist() == [[1, 2, 3]]


RUN = admm(12)
TRACE = pd.DataFrame({f"{key}{i + 1}": RUN[key][:, i] for key in RUN for i in range(3)})
EXTRAS = {"status": "not, yet; done", "done": False, "at": pd.Timestamp("2020-01-01 12:30")}


def cells(rows):
    column = np.empty(len(rows), object)
    column[:] = list(rows)
    return column


@pytest.mark.parametrize(
    ("save", "mentioned"),
    [
        (lambda path: TRACE.assign(**EXTRAS).to_csv(path), "status, done, at"),
        (lambda path: TRACE.assign(**EXTRAS).iloc[:, ::-1].to_csv(path, index=False), "at, done"),
        (lambda path: TRACE.assign(note=None).to_csv(path, sep="\t", index=False), "note"),
        (
            lambda path: TRACE.rename(lambda i: str(i + 1)).to_csv(
                path, sep=" ", quoting=2, index_label=False
            ),
            "labels",
        ),
        (lambda path: savemat(path, RUN | {"X": np.ones((100, 3))}), "X"),
        (lambda path: savemat(path, RUN | {"y": cells(RUN["y"]), "A": 1}), "A"),
        (lambda path: savemat(path, {"history": RUN, "A": 1}), "A"),
        (
            lambda path: savemat(
                path, {k.upper(): v for k, v in RUN.items()} | {"x": RUN["x"][-1]}
            ),
            "x",
        ),
    ],
)
def test_a_trace_among_other_things(tmp_path, save, mentioned):
    save(str(path := tmp_path / "run.dat"))
    trace = repro.load_trace(path)
    assert all(np.array_equal(getattr(trace, key), RUN[key]) for key in RUN)
    assert mentioned in repro.audit(lasso(), trace).note("remarks").text


def test_a_y_that_cannot_be_read_is_not_taken_for_absent(tmp_path):
    savemat(path := tmp_path / "run.mat", RUN | {"y": cells([np.ones(3), np.ones(2)])})
    with pytest.raises(repro.InputError, match="y: is a cell array"):
        repro.load_trace(path)
