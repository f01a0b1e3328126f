"""The sizes past which input is refused at once, before anything is allocated."""

MAX_DIMENSION = 10**8  # entries of x or z
MAX_ITERATIONS = 10**7
MAX_DIGITS = 10_000
MIN_DIGITS = 16  # fewer would be coarser than float64
MAX_ENTRIES = 10**9  # numbers in one stored array or trace: 8 GB in float64
MAX_FILE_BYTES = 8 * 2**30
MAX_PRECISE_DIMENSION = 2000  # entries of x with --digits, where linear algebra is dense
