"""Images, containers that store by columns, and formats that are refused by name."""

import gzip
import pickle
import sqlite3
import struct
import tarfile
import zipfile
import zlib
from contextlib import closing

import h5py
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imsave
from PIL import Image

import repro
from repro.errors import InputError
from repro.files.arrays import read_array
from repro.files.reading import noting_remarks

GREY = np.array([[0, 10, 255], [7, 128, 3]], np.uint8)
DEEP = GREY.astype(np.uint16) * 256 + 1
SQUARE = np.array([[1.0, 2], [3, 4]])


@pytest.mark.parametrize(
    ("name", "pixels", "mode"),
    [
        *[(f"a.{suffix}", GREY, None) for suffix in ("png", "pgm", "tif", "bmp", "gif")],
        *[(f"a.{suffix}", DEEP, None) for suffix in ("png", "pgm", "tif")],
        *[("a.png", GREY, mode) for mode in ("RGB", "RGBA", "LA", "P")],
        ("a.tif", GREY.astype(np.float32) / 7, None),
        ("a.png", GREY > 9, None),
    ],
)
def test_a_grey_image_gives_its_stored_values(tmp_path, name, pixels, mode):
    image = Image.fromarray(pixels)
    (image.convert(mode) if mode else image).save(path := tmp_path / name)
    assert np.array_equal(read_array(path).floats, pixels)
    path.write_bytes(path.read_bytes()[:15])
    with pytest.raises(InputError, match=name):
        read_array(path)


@pytest.mark.parametrize("white", [15, 255, 1023])
def test_a_pgm_in_text_is_not_stretched(tmp_path, white):
    (path := tmp_path / "a.pgm").write_text(f"P2\n# made by hand\n3 2\n{white}\n0 1 2\n13 14 15\n")
    assert read_array(path).floats.tolist() == [[0, 1, 2], [13, 14, 15]]


def deep_rgb_png():
    def chunk(kind, body):
        checksum = struct.pack(">I", zlib.crc32(kind + body))
        return struct.pack(">I", len(body)) + kind + body + checksum

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 16, 2, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(b"\0" + b"\x01\x02" * 3))
    return b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")


def zipped(member):
    def write(path):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(member, "1,2")

    return write


def starting(content):
    return lambda path: path.write_bytes(content)


def database(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("create table t (a)")


def tarred(path):
    with tarfile.open(path, "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


def stack(path):
    Image.fromarray(GREY).save(path, "TIFF", save_all=True, append_images=[Image.fromarray(GREY)])


IMAGES = {
    "colour image": lambda path: imsave(path, GREY, format="png"),
    "transparent": lambda path: Image.new("LA", (2, 2), (9, 0)).save(path, "PNG"),
    "16 bits": starting(deep_rgb_png()),
    "several images": stack,
}
REFUSED = {
    r"Excel workbook \(.xlsx\).*CSV": zipped("xl/workbook.xml"),
    r"PyTorch.*numpy.save": zipped("weights/data.pkl"),
    "OpenDocument": zipped("content.xml"),
    "zip archive.*unpack": zipped("a.csv"),
    r"\(.xls\)": starting(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    "PyTorch": starting(pickle.dumps(0x1950A86A20F9469CFC6C, 2)),
    "pickle": starting(pickle.dumps(GREY)),
    "Parquet": starting(b"PAR1\x15\x04\x15"),
    "safetensors": starting(struct.pack("<Q", 64) + b'{"B":'),
    r"\(.rds\).*write.csv": starting(gzip.compress(b"X\n\0\0\0\x03\0\x04")),
    "RData": starting(gzip.compress(b"RDX3\nX\n\0\0\0\x03")),
    "Stata": lambda path: pd.DataFrame({"a": [1.0]}).to_stata(path),
    "SQLite": database,
    "tar archive": tarred,
    "PDF": starting(b"%PDF-1.4\n1 0 obj\n"),
    "JSON": starting(b'{"B": [[1, 2], [3, 4]]}'),
    "brackets": starting(str(SQUARE).encode()),
    "Markdown table": starting(b"| a | b |\n|---|--:|\n| 1 | 2 |\n"),
    "line 1: ``` is a Markdown code fence": starting(b"```csv\nx1,x2\n1,2\n3,4\n```\n"),
    "line 2: ``` is a Markdown code fence": starting(b"Here:\n```\n1\n2\n```\nEnjoy!\n"),
    "~~~ is a Markdown code fence": starting(b"~~~\n1,2\n~~~"),
}


@pytest.mark.parametrize("message", [*REFUSED, *IMAGES])
def test_the_format_is_named_whatever_the_suffix(tmp_path, message):
    (REFUSED | IMAGES)[message](path := tmp_path / "data.csv")
    with pytest.raises(InputError, match=message):
        read_array(path)
    with pytest.raises(InputError, match=message if message in REFUSED else "is an image"):
        repro.load_trace(path)


def test_a_regime_in_a_fence(tmp_path):
    (path := tmp_path / "r.toml").write_text("```toml\n[problem]\n```\n")
    with pytest.raises(InputError, match="Markdown code fence"):
        repro.load(path)


@pytest.mark.parametrize("header", ["P2", "BMI", "PAR1", "ORC", "CDF", "ID3", "[1] dose"])
def test_a_header_is_no_signature(tmp_path, header):
    (path := tmp_path / "a.csv").write_text(f"{header}\n3\n1\n2\n")
    assert read_array(path).floats.tolist() == [[3], [1], [2]]


@pytest.mark.parametrize(
    "header",
    [b"HDF5-based Julia Data Format, version 0.1.1", b"Julia data file (HDF5)", b"MATLAB 7.3"],
)
def test_julia_and_matlab_store_by_columns(tmp_path, header):
    with h5py.File(path := tmp_path / "data.bin", "w", userblock_size=512) as file:
        file["B"], file["_types/00000001"] = SQUARE.T, np.dtype([("m", "i8")])
        file["Z"] = np.rec.fromarrays([SQUARE.T, -SQUARE.T], names="re,im")
        file["S"] = np.zeros((), [("m", "i8"), ("n", "i8")])
    with path.open("r+b") as stream:
        stream.write(header)
    assert np.array_equal(read_array(path, name="B").floats, SQUARE)
    assert np.array_equal(read_array(f"{path}:Z").imag.floats, -SQUARE)
    with pytest.raises(InputError, match="save a matrix" if b"MAT" in header else "Julia object"):
        read_array(f"{path}:S")


def test_octave_stores_hdf5_by_columns(tmp_path):
    with h5py.File(path := tmp_path / "data.h5", "w") as file:
        file["B/type"], file["B/value"] = np.bytes_("matrix"), SQUARE.T
        file["B"].attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
    assert np.array_equal(read_array(f"{path}:B").floats, SQUARE)


def test_plain_hdf5_is_read_by_rows_and_says_so(tmp_path):
    with h5py.File(path := tmp_path / "data.h5", "w") as file:
        file["run/B"] = SQUARE
    with noting_remarks() as remarks:
        assert np.array_equal(read_array(f"{path}:B").floats, SQUARE)
    assert "transpose" in remarks[0]
