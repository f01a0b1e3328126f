"""What a kind of the catalogue is given, to make up random parameters for itself."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol, TypeVar

T = TypeVar("T")


class Draws(Protocol):
    """The scales of a generated problem, and a source of random choices.

    `repro.strategies` passes one to `Penalty.example`.

    Attributes
    ----------
    size
        The length of z.
    curvature, length
        The function should bend by about `curvature`, and have its kinks about `length` from 0.
    slope
        Their product.
    ratio
        A random number between 0.1 and 10.
    """

    size: int
    curvature: Fraction
    length: Fraction
    slope: Fraction
    ratio: Fraction

    def vector(self, size: int, scale: Fraction) -> list[Fraction]:
        """So many numbers of about that scale."""

    def integer(self, least: int, most: int) -> int:
        """A whole number between the two."""

    def pick(self, options: Sequence[T]) -> T:
        """One of them."""
