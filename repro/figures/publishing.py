"""What a notebook shows, and the pipeline collects: a figure, its caption and its rates."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from repro.figures.ledger import Entry, check
from repro.reports.style import render
from repro.reports.terminal.text import markdown_literal

RECORD = "application/vnd.padmm.plate+json"
PICTURES = {"png": "image/png", "pdf": "application/pdf"}


@dataclass(frozen=True)
class Published:
    """Jupyter shows it as the figure, followed by its caption."""

    bundle: dict[str, Any] = field(repr=False)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return self.bundle

    def _ipython_display_(self) -> None:
        from IPython.display import publish_display_data

        caption = {"text/markdown": markdown_literal(self.bundle[RECORD]["caption"])}
        for data in (self.bundle, caption):
            publish_display_data(data)  # type: ignore[no-untyped-call]


def publish(
    figure: Figure, caption: str, rates: Sequence[Entry] = (), name: str | None = None
) -> Published:
    """Hand a figure to `make figures`. The result must be the last value of a notebook's cell.

    Parameters
    ----------
    figure
        The figure. In the gallery its title is the nearest heading above the cell.
    caption
        Plain text, shown under the figure.
    rates
        The figure's entries of rates.json.
    name
        The figure is saved as NAME.png and NAME.pdf. The default is the notebook's name, without
        its number.

    Raises
    ------
    NotBorneOut
        If a rate is outside its tolerance.
    """
    check(rates)
    record = {
        "name": name,
        "caption": " ".join(caption.split()),
        "rates": [entry.to_json() for entry in rates],
    }
    pictures = {mime: b64encode(render(figure, kind)).decode() for kind, mime in PICTURES.items()}
    return Published(pictures | {RECORD: record})
