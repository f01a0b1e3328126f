"""Lemmas 2 and 3."""
