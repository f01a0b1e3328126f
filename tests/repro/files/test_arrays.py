from fractions import Fraction

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from repro.errors import InputError
from repro.files import reading
from repro.files.arrays import read_array

B = np.array([[1.5, 0, 0.1], [0, -2, 3]])
SPARSE = scipy.sparse.csc_array(B)


def save_v73(path, **variables):
    """MATLAB's layout: a header before the HDF5 file, and every array by columns."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if scipy.sparse.issparse(value):
                node = file.create_group(name)
                node["data"] = value.data
                node["ir"], node["jc"] = value.indices.astype("u8"), value.indptr.astype("u8")
                node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            else:
                node = file.create_dataset(name, data=value.T)
            node.attrs["MATLAB_class"] = np.bytes_("char" if value.dtype == "u2" else "double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


WRITERS = {
    "B.npy": lambda p: np.save(p, B),
    "fortran.npy": lambda p: np.save(p, np.asfortranarray(B.astype(">f8"))),
    "B.npz": lambda p: np.savez_compressed(p, B),
    "B.mat": lambda p: scipy.io.savemat(p, {"B": B, "note": "text"}),
    "v4.mat": lambda p: scipy.io.savemat(p, {"B": B}, format="4"),
    "v73.mat": lambda p: save_v73(p, B=B, note=np.array([[104, 105]], "u2")),
    "B.mtx": lambda p: scipy.io.mmwrite(p, B),
    "sparse.mat": lambda p: scipy.io.savemat(p, {"B": SPARSE}, do_compression=True),
    "sparse-v73.mat": lambda p: save_v73(p, B=SPARSE),
    "sparse.mtx": lambda p: scipy.io.mmwrite(p, SPARSE),
    **{
        f"sparse-{layout}.npz": lambda p, f=layout: scipy.sparse.save_npz(p, SPARSE.asformat(f))
        for layout in ("csr", "csc", "coo", "dia", "bsr")
    },
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_matrix_and_refuses_half_of_it(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    found = read_array(path)
    found = getattr(found, "explicit", found)
    assert np.array_equal(found.toarray() if name.startswith("sparse") else found.floats, B)
    whole = path.read_bytes()
    for kept in (3, len(whole) // 2, len(whole) - 9):
        path.write_bytes(whole[:kept])
        with pytest.raises(InputError, match=name):
            read_array(path)


@pytest.mark.parametrize("save", [np.savez, save_v73, lambda p, **v: scipy.io.savemat(p, v)])
def test_one_of_several_variables(tmp_path, save):
    path = tmp_path / ("data.npz" if save is np.savez else "data.mat")
    save(path, B=B, b=2 * B)
    assert np.array_equal(read_array(f"{path}:b", name="B").floats, 2 * B)
    assert np.array_equal(read_array(path, name="B").floats, B)
    with pytest.raises(InputError, match=f'holds B, b; name one, as in "{path.name}:B"'):
        read_array(path, name="A")
    with pytest.raises(InputError, match="has no variable Q"):
        read_array(f"{path}:Q")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{"a": 1}]), "pickled"),
        (np.array([1j, np.inf]), "entry 2"),
        (np.array(["1"]), "array of numbers"),
        (np.array([1, np.nan]), "entry 2 is nan"),
        (np.zeros((0, 2)), "is empty"),
    ],
)
def test_only_finite_numbers(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        read_array(tmp_path / "a.npy")


def test_sizes_are_refused_before_allocating(tmp_path, monkeypatch):
    with (tmp_path / "a.npy").open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(stream, header)
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file.create_dataset("a", shape=(10**6, 10**6), dtype="f8", chunks=(10, 10))
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix array real general\n999999 999999\n1\n")
    for name in ("a.npy", "a.mat", "a.mtx"):
        with pytest.raises(InputError, match="past the limit"):
            read_array(tmp_path / name)
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="limit of 10 bytes"):
        read_array(tmp_path / "a.npy")


def test_a_sparse_index_out_of_range(tmp_path):
    parts = {"data": [1.0], "indices": [7], "indptr": [0, 1], "shape": [1, 2], "format": "csr"}
    np.savez(tmp_path / "a.npz", **parts)
    with pytest.raises(InputError, match="damaged"):
        read_array(tmp_path / "a.npz")


def test_matrix_market_as_typed(tmp_path):
    path, text = tmp_path / "a.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n0.1\n\n2\n3"
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert read_array(path).fractions.tolist() == [[Fraction(1, 10), 2], [2, 3]]
    path.write_text(text.replace("0.1", "0,1"))
    with pytest.raises(InputError, match="line 3"):
        read_array(path)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_array(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_array(tmp_path)
