"""Formats that padmm recognises but does not read, each with the way to one that it does."""

import re
from collections.abc import Sequence

from repro.errors import InputError

_SHEET = "save the sheet as CSV"
_TENSOR = "load it in Python, and save each array with numpy.save"
_FROM_R = "in R, save a table or a matrix with write.csv"
_EXPORT = "export its numbers as CSV or .npy"
_UNPACK = "unpack it, and name the file inside"
_PICTURE = "save it as a grey PNG or TIFF image, or as .npy"


def _with_pandas(reader: str) -> str:
    return f"convert it with pandas.{reader}(…).to_csv(…)"


# How a file starts, what it then is, and the way out. No table of numbers starts like these.
_BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an Excel 97–2003 workbook (.xls), or another Office file", _SHEET),
    (rb"\x80\x02\x8a\x0al\xfc\x9cF", "a PyTorch file (.pt)", _TENSOR),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", _TENSOR),
    (rb'..\0{6}\{\s*"', "a safetensors file", _TENSOR),
    (rb"PAR1\x15", "a Parquet file", _with_pandas("read_parquet")),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _with_pandas("read_feather")),
    (rb"ORC[\0-\x08\x0b-\x0c\x0e-\x1f]|ORC\n[\0-\x08]", "an ORC file", _with_pandas("read_orc")),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
    (rb"RD[ABX][23]\n", "an R workspace (.RData)", _FROM_R),
    (rb"X\n\0\0\0[\x02\x03]", "an R object (.rds)", _FROM_R),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", "a Stata file", _with_pandas("read_stata")),
    (rb"\$FL[23]@", "an SPSS file", _with_pandas("read_spss")),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", _with_pandas("read_sas")),
    (rb"7JL[\0-\x7f][\0-\x08]\0\0\0", "a file of Julia's serialize", "save it with JLD2"),
    (rb"Octave-1-", "in Octave's binary format", "save it with -v7, or as text"),
    (rb"CDF[\x01\x02\x05]", "a classic NetCDF file", _EXPORT),
    (rb"SIMPLE  = ", "a FITS file", _EXPORT),
    (rb".{128}DICM", "a DICOM image", _PICTURE),
    (rb".{344}n[+i]1\0", "a NIfTI image", _EXPORT),
    (rb"\0\0\0.ftyp", "a video, or a HEIC or AVIF image", _PICTURE),
    (rb"RIFF....WAVE|fLaC\0|OggS\0|ID3[\x02-\x04]", "a sound file", _EXPORT),
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"\{\\rtf", "an RTF document", "save it as plain text"),
    (rb"PK\x03\x04", "a zip archive, such as an .npz or .xlsx file", "name a text file"),
    (rb"\x28\xb5\x2f\xfd", "packed by Zstandard", _UNPACK),
    (rb"\x04\x22\x4d\x18", "packed by LZ4", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"version https://git-lfs", "a Git LFS pointer, without its data", "run git lfs pull"),
)
# A member that gives a zip archive away.
_ZIPPED = (
    (r"xl/workbook\..*", "an Excel workbook (.xlsx)", _SHEET),
    (r"(.*/)?data\.pkl", "a PyTorch file (.pt)", _TENSOR),
    (r"content\.xml", "an OpenDocument file (.ods)", _SHEET),
    (r"Index/.*\.iwa", "an Apple Numbers file", _SHEET),
    (r"word/document\.xml", "a Word document", _EXPORT),
    (r".*\.weights\.h5", "a Keras model", _TENSOR),
    (r"(.*/)?(\.zarray|zarr\.json)", "a Zarr store", _TENSOR),
)
_TEXTS = (
    (r"\A\s*<(?:\?xml|!doctype|html|table|svg)", "HTML or XML", _EXPORT),
    (r'\A\s*(?:\[\s*)?\{\s*"', "JSON", _EXPORT),
    (
        r"\A\s*(?:\w+\s*=\s*|array\(|tensor\()?\[[\s\[]*[-+.\d][^\]]*\][\])\s,;]*(?:\[|\Z)",
        "a list in brackets, as in JSON or a printed array",
        "save it with numpy.savetxt, or type it into the regime file",
    ),
    (r"^@relation\s", "an ARFF file", "save it as CSV"),
    (r"^\\begin\{(?:tabular|.?matrix)", "LaTeX", "save it as CSV"),
    (r"^\|(?: *:?-{2,}:? *\|)+ *$", "a Markdown table", "save it as CSV"),
)
_FENCE = re.compile(r"^[ \t]*(?:```|~~~).*$", re.MULTILINE)
HEAD = 1024  # bytes, within which every signature lies


def _refusal(format: str, way_out: str) -> InputError:
    return InputError(None, f"is {format}, which padmm does not read here; {way_out}")


def refuse_binary(start: bytes) -> None:
    """Raise if the first bytes of what should be text are those of a known format."""
    for signature, format, way_out in _BINARY:
        if re.match(signature, start, re.DOTALL):
            raise _refusal(format, way_out)


def archive_refusal(members: Sequence[str]) -> InputError:
    """For a zip archive that holds no arrays."""
    for member, format, way_out in _ZIPPED:
        if any(re.fullmatch(member, name) for name in members):
            return _refusal(format, way_out)
    return _refusal("a zip archive without .npy arrays", _UNPACK)


def refuse_markup(text: str) -> None:
    """Raise if what should be delimited text is in another notation."""
    refuse_fence(text)
    for signature, format, way_out in _TEXTS:
        if re.search(signature, text[:100_000], re.IGNORECASE | re.MULTILINE):
            raise _refusal(format, way_out)


def refuse_fence(text: str) -> None:
    """Raise if the text was copied from Markdown with the lines that enclose a block of code."""
    if "```" not in text and "~~~" not in text:
        return
    fences = list(_FENCE.finditer(text))
    closes_the_file = bool(fences) and not text[fences[-1].end() :].strip()
    # Lines of tildes may decorate a title, so in mid-file only a pair of ``` counts.
    if not closes_the_file and sum("```" in fence[0] for fence in fences) < 2:
        return
    line = text.count("\n", 0, fences[0].start()) + 1
    mark = fences[0][0].strip()[:3]
    problem = f"{mark} is a Markdown code fence; delete the fences, and any text outside them"
    raise InputError(f"line {line}", problem)
