"""Remark 2."""
