"""The limit of a run, and the Łojasiewicz inequality around it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Limit:
    pass
