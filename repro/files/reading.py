"""Opening a user's file: its size, its encoding, and one clear error when it is damaged."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from repro.errors import InputError
from repro.errors.limits import MAX_FILE_BYTES, MAX_TEXT_BYTES
from repro.files.atomic import NO_ROOM
from repro.files.formats import HEAD, refuse_binary

# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19]")  # text has next to none

_inputs: ContextVar[list[Path]] = ContextVar("inputs")


@contextmanager
def noting_inputs() -> Iterator[list[Path]]:
    """The files that are read within the block, which a command must not write over."""
    token = _inputs.set([])
    try:
        yield _inputs.get()
    finally:
        _inputs.reset(token)


_remarks: ContextVar[list[str]] = ContextVar("remarks")
_file: ContextVar[str] = ContextVar("file")
_PACKERS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}


def mention(remark: str) -> None:
    """Say what a reader left out, or how it settled a doubt."""
    _remarks.get([]).append(f"{_file.get('')}: {remark}")


@contextmanager
def noting_remarks() -> Iterator[list[str]]:
    token = _remarks.set([])
    try:
        yield _remarks.get()
    finally:
        _remarks.reset(token)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The file itself or, if it is compressed, a temporary one that holds its content."""
    with path.open("rb") as stream:
        start = stream.read(6)
    packer = next((name for mark, name in _PACKERS.items() if start.startswith(mark)), None)
    if packer is None:
        yield path
        return
    with TemporaryDirectory() as folder, import_module(packer).open(path) as stream:
        inner = Path(folder, path.stem if path.suffix in (".gz", ".bz2", ".xz") else path.name)
        with inner.open("wb") as copy:
            while chunk := stream.read(2**20):
                if copy.write(chunk) and copy.tell() > 4 * MAX_TEXT_BYTES:
                    raise InputError(None, "unpacks to more than 1 GB; unpack it yourself")
        yield inner


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Check that the file can be read, and turn what goes wrong into an error that names it."""
    token = _file.set(path.name)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(None, "is a folder or a device; name a file")
        if status.st_size > MAX_FILE_BYTES:
            raise InputError(None, f"is larger than the limit of {MAX_FILE_BYTES:,} bytes")
        if not status.st_size:
            raise InputError(None, "is empty")
        _inputs.get([]).append(path)
        yield
    except InputError as error:
        raise InputError(error.key, error.problem, error.file or str(path)) from None
    except FileNotFoundError:
        raise InputError(None, "no such file" + _namesake(path), str(path)) from None
    except PermissionError:
        raise InputError(None, "cannot be read: permission denied", str(path)) from None
    except MemoryError:
        raise InputError(None, "is too large for this machine's memory", str(path)) from None
    except Exception as error:  # each library has errors of its own for a damaged file
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            problem = f"cannot be unpacked, as its copy cannot be written: {error.strerror}"
            raise InputError(None, problem, str(path)) from None
        problem = f"is damaged, cut short or not {kind} ({error}); save it again"
        raise InputError(None, problem, str(path)) from error
    finally:
        _file.reset(token)


def _namesake(path: Path) -> str:
    """A name from a system that ignores letter case may differ from the file's."""
    names = (p.name for p in path.parent.glob("*") if p.name.lower() == path.name.lower())
    return next((f"; did you mean {name}?" for name in names), "")


def read_text(path: Path) -> str:
    """The text in any usual encoding, with \\n for every line ending."""
    with path.open("rb") as stream:
        refuse_binary(stream.read(HEAD))
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(None, f"is past the limit of {MAX_TEXT_BYTES:,} bytes for text; use .npy")
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise
        # Code pages agree on digits and keys, so a wrong guess alters only titles and comments.
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text or len(_CONTROLS.findall(text[:HEAD])) > HEAD // 100:
        raise InputError(None, "is not text, nor a format that padmm reads here; use CSV or .npy")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def check_format(version: object, newest: int) -> None:
    if isinstance(version, str) and version.isdecimal() and len(version) < 9:
        version = int(version)
    if type(version) is not int or version < 1:
        raise InputError("format", f"must be a version number such as {newest}, not {version}")
    if version > newest:
        raise InputError("format", f"is {version}, newer than this padmm reads; upgrade padmm")
