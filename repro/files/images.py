"""A grey image as a matrix of its stored values, with the top row first."""

import re
from pathlib import Path
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.errors.limits import MAX_DIMENSION
from repro.files.formats import HEAD
from repro.files.reading import mention
from theorems.numerics import Array

_GAP = rb"(?:\s|#[^\n]*\n)+"
_NETPBM = re.compile(rb"P[14]%b\d+%b\d|P[2356]%b\d+%b\d+%b(\d+)" % ((_GAP,) * 5))
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM....\0\0\0\0",
    "WEBP": rb"RIFF....WEBP",
    "PPM": _NETPBM.pattern,  # Pillow's name for PBM and PGM too
}
_ONE_CHANNEL = ("1", "L", "I", "F")  # Pillow's modes, up to a semicolon
_BITS_PER_SAMPLE = 258  # a tag of TIFF
_PNG_DEPTH = 24  # the byte that holds the bits of a sample


def image_format(path: Path) -> str | None:
    """Pillow's name for the format of the file, if it is an image."""
    start = _first_bytes(path)
    found = (name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL))
    format = next(found, None)
    if format == "PPM" and path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat"):
        return None  # a column of whole numbers may be headed P2
    return format


def read_image(path: Path, format: str) -> Array:
    from PIL import Image, ImageOps

    with Image.open(path, formats=[format]) as image:
        if image.width * image.height > MAX_DIMENSION:
            raise InputError(None, f"has more than the limit of {MAX_DIMENSION:,} pixels")
        if getattr(image, "n_frames", 1) > 1:
            raise InputError(None, "holds several images; save one, or the stack as .npy")
        white = _netpbm_white(path) if format == "PPM" else None
        upright = ImageOps.exif_transpose(image)
        if image.mode.partition(";")[0] in _ONE_CHANNEL:
            pixels = np.asarray(upright)
        elif _is_deep(image, path) or (white or 0) > 255:
            problem = "is an image with several channels of 16 bits"
            raise InputError(None, f"{problem}; save one channel as a grey image, or as .npy")
        else:
            pixels = _grey(np.asarray(upright.convert("RGBA")))
    if white:  # Pillow stretches the values to fill 8 or 16 bits
        pixels = np.rint(pixels * (white / (255 if white <= 255 else 65535)))
    pixels = pixels.astype(np.float64)
    rows, columns = pixels.shape
    values = f"its values, {pixels.min():g} to {pixels.max():g}, were not rescaled"
    mention(f"read as a grey image of {rows} rows and {columns} columns; {values}")
    return pixels


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(HEAD)


def _netpbm_white(path: Path) -> int | None:
    header = _NETPBM.match(_first_bytes(path))
    return int(header[1]) if header and header[1] else None


def _is_deep(image: Any, path: Path) -> bool:
    """Whether a sample has more than 8 bits, of which Pillow keeps 8 if there are channels."""
    if image.format == "PNG":
        return _first_bytes(path)[_PNG_DEPTH] > 8
    return image.format == "TIFF" and bool(np.max(image.tag_v2.get(_BITS_PER_SAMPLE, 1)) > 8)


def _grey(rgba: Array) -> Array:
    """Many programs save a grey picture with three equal channels."""
    red, green, blue, opacity = np.moveaxis(rgba, -1, 0)
    if (red != green).any() or (red != blue).any():
        remedy = 'convert it to grey, as with Pillow’s convert("L"), or save it as .npy'
        raise InputError(None, f"is a colour image; {remedy}")
    if (opacity < 255).any():
        raise InputError(None, "is an image with transparent pixels; save it without transparency")
    return cast(Array, red)
