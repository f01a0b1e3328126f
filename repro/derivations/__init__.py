"""Derive claims for all parameters: the search for multipliers, and the report."""

from repro.derivations.results import Derivations, derive

__all__ = ["Derivations", "derive"]
