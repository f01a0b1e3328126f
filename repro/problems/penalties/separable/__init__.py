"""Penalties that are a sum over the entries. A subclass describes one entry."""

from repro.problems.penalties.separable.even import Even
from repro.problems.penalties.separable.general import Separable

__all__ = ["Even", "Separable"]
