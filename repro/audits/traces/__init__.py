"""Traces that another solver made."""
