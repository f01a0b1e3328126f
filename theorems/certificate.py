"""A Lyapunov function that replaces (14) and (15), and its exact check."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Certificate:
    pass
