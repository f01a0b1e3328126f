"""Hypothesis strategies for regimes that meet the paper's assumptions, and for their parts.

Nothing is filtered: each part is built to fit those drawn before it. Every number is an exact
decimal, and a failing example shrinks toward one dimension, Algorithm 1, ρ = 1 and ones.
"""

from repro.strategies.composite import composite_regimes, with_an_offset
from repro.strategies.convex import convex_regimes
from repro.strategies.functions import losses, penalties
from repro.strategies.matrices import metrics, operators
from repro.strategies.numbers import magnitudes, relaxations, vectors
from repro.strategies.seeded import sample
from repro.strategies.spectral import just_spectral
from repro.strategies.starts import starts
from repro.strategies.structures import structured_regimes
from repro.strategies.whole import below_threshold, just_certified, regimes

__all__ = [
    "below_threshold",
    "composite_regimes",
    "convex_regimes",
    "just_certified",
    "just_spectral",
    "losses",
    "magnitudes",
    "metrics",
    "operators",
    "penalties",
    "regimes",
    "relaxations",
    "sample",
    "starts",
    "structured_regimes",
    "vectors",
    "with_an_offset",
]
