"""What a notebook shows, and the pipeline collects: a figure, its caption and its rates."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from repro.figures.ledger import Entry, check
from repro.reports.style import render

RECORD = "application/vnd.padmm.plate+json"
PICTURES = {"png": "image/png", "pdf": "application/pdf"}


@dataclass(frozen=True)
class Published:
    bundle: dict[str, Any] = field(repr=False)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return self.bundle


def publish(figure: Figure, caption: str, rates: Sequence[Entry] = ()) -> Published:
    """The value of a notebook's last cell. `NotBorneOut` if a rate is outside its tolerance."""
    check(rates)
    record = {"caption": " ".join(caption.split()), "rates": [entry.to_json() for entry in rates]}
    pictures = {mime: b64encode(render(figure, kind)).decode() for kind, mime in PICTURES.items()}
    return Published(pictures | {RECORD: record})
