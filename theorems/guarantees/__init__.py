"""Exact verifiers for what the paper lacks."""
