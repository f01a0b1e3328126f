"""Traces in the files that other programs write, through the command line."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import repro
from tests.commands import run, run_json
from tests.repro.audits.traces.solver import admm, lasso, without_y


def npz(path, arrays):
    np.savez(path := path.with_suffix(".npz"), **arrays)
    return path


def mat(path, arrays):
    savemat(path := path.with_suffix(".mat"), arrays)
    return path


def mat73(path, arrays):
    with h5py.File(path := path.with_suffix(".mat"), "w", userblock_size=512) as file:
        for key, values in arrays.items():
            file.create_dataset(key, data=values.T).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def text(arrays):
    header = ",".join(["k", *(f"{key}{i}" for key in arrays for i in (1, 2, 3))])
    rows = np.hstack(list(arrays.values())).tolist()
    return "\n".join([header, *(",".join(map(repr, [k, *row])) for k, row in enumerate(rows))])


def table(edit=str, encoding="utf-8"):
    def save(path, arrays):
        (path := path.with_suffix(".csv")).write_bytes(edit(text(arrays)).encode(encoding))
        return path

    return save


def columns(save):
    return lambda path, arrays: save(path, {key: values.T for key, values in arrays.items()})


SAVERS = {
    "npz": npz,
    "npz in columns": columns(npz),
    "mat": mat,
    "mat in columns": columns(mat),
    "mat 7.3": mat73,
    "mat 7.3 in columns": columns(mat73),
    "csv": table(),
    "a title and blank rows": table(lambda t: "My run\n\n" + t.replace("\n", "\n\n")),
    "decimal commas": table(lambda t: t.replace(",", ";").replace(".", ",")),
    "a BOM and CRLF": table(lambda t: t.replace("\n", "\r\n"), "utf-8-sig"),
    "UTF-16 with tabs": table(lambda t: t.replace(",", "\t").upper(), "utf-16"),
}


@pytest.fixture
def regime(tmp_path):
    repro.save_regime(lasso(), path := tmp_path / "regime.toml")
    return path


@pytest.mark.parametrize("hide", [dict, without_y])
@pytest.mark.parametrize("form", SAVERS)
def test_each_form_gives_the_same_audit(regime, form, hide):
    arrays = hide(admm(12))
    code, report = run_json("audit", regime, "--trace", SAVERS[form](regime, arrays))
    assert (code, report["solution"]["x"]) == (0, arrays["x"][-1].tolist())


def test_square_arrays_are_ambiguous_until_the_layout_is_given(regime):
    path = columns(mat)(regime, admm(2))
    result = run("audit", regime, "--trace", path)
    assert (result.exit_code, "rows or columns" in result.stderr) == (2, True)
    assert run("audit", regime, "--trace", path, "--layout", "columns").exit_code == 0


@pytest.mark.parametrize("save", [npz, mat, mat73], ids=["npz", "mat", "mat73"])
def test_a_truncated_file_is_exit_2(regime, save):
    path = save(regime, admm())
    path.write_bytes(path.read_bytes()[:-900])
    result = run("audit", regime, "--trace", path)
    assert (result.exit_code, path.name in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda t: t.replace("\n5,", "\n6,"), "from 4 to 6"),
        (lambda t: t.replace("z2", "w2"), "z2 is missing"),
        (lambda t: t.rpartition(",")[0], "line 32"),
        (lambda t: t.partition("\n")[2], "header"),
    ],
)
def test_no_row_is_dropped_or_guessed(regime, edit, message):
    result = run("audit", regime, "--trace", table(edit)(regime, admm()))
    assert (result.exit_code, message in result.stderr) == (2, True)
