"""What a notebook hands to the pipeline: a figure, its caption and its rates."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from matplotlib.figure import Figure

from repro.figures.ledger import Entry, check
from repro.figures.style import render

DESTINATION = "PADMM_PLATE"  # a folder, which the pipeline names; without it nothing is written


@dataclass(frozen=True)
class Picture:
    png: bytes = field(repr=False)

    def _repr_png_(self) -> bytes:
        return self.png


def publish(figure: Figure, caption: str, rates: Sequence[Entry] = ()) -> Picture:
    """Show the figure. `MissedRate` if one of the rates is outside its tolerance."""
    check(rates)
    picture = Picture(render(figure, "png"))
    if folder := os.environ.get(DESTINATION):
        record = {"caption": " ".join(caption.split()), "rates": [e.to_json() for e in rates]}
        Path(folder, "figure.png").write_bytes(picture.png)
        Path(folder, "figure.pdf").write_bytes(render(figure, "pdf"))
        Path(folder, "record.json").write_text(json.dumps(record))
    return picture
