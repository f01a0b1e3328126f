"""The sizes past which input is refused at once, before anything is allocated."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

MAX_DIMENSION = 2 * 10**7  # entries of x or z
MAX_ITERATIONS = 10**7
MAX_DIGITS = 10_000
MIN_DIGITS = 16  # fewer would be coarser than float64
MAX_ENTRIES = 10**9  # numbers in one stored array or trace: 8 GB in float64
MAX_FILE_BYTES = 8 * 2**30
MAX_TEXT_BYTES = 2**28  # a number takes many times more memory as text
MAX_PRECISE_DIMENSION = 2000  # entries of x with --digits, where linear algebra is dense
MAX_PROVED_SIZE = 1200  # n + m in a proof by contraction, whose time grows as the cube
MAX_CONVEX_SIZE = 10**6  # n + m in a proof by convexity, whose file holds x and y as text
MAX_PROVED_DATA = 4 * 10**6  # stored entries of a matrix in a proof
MAX_EXPONENT = 150  # beyond it, squares overflow float64
MIN_EXPONENT = -10_000  # beyond it, the fraction alone is costly to write down

_COPIES = 3  # an array is held this often while it is joined, converted or checked
_KEPT_FOR_A_STEP = 520  # numbers, by an audit: the sides and errors of every claim


def most_entries(digits: int | None = None) -> int:
    """How many numbers one array or trace may hold on this machine, in float64 or with `digits`."""
    bytes_each = 8 if digits is None else 250 + digits // 2
    return min(8 * MAX_ENTRIES, memory() // _COPIES) // bytes_each


def most_audited_steps(digits: int | None = None) -> int:
    return most_entries(digits) // _KEPT_FOR_A_STEP


@cache
def memory() -> int:
    """The bytes of this machine, or of its container; plenty where that is unknown."""
    sizes = [2**60]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(size for size in sizes if size > 0)
