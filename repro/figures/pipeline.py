"""Run the notebooks, then write their figures, the gallery and rates.json."""

import json
import re
from base64 import b64decode
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from repro.errors import InputError
from repro.figures.ledger import Entry, document
from repro.figures.notebooks import NotebookFailed as NotebookFailed, execute, to_commit
from repro.figures.publishing import PICTURES, RECORD
from repro.files.atomic import check_writable, replacing
from repro.reports.terminal.text import markdown_literal
from repro.studies.parallel import run_tasks

_GALLERY = """\
# Gallery

`make figures` draws these figures by running the notebooks. [rates.json](rates.json) lists each
measured rate beside its prediction, and [Rates](../docs/rates.md) says how they are measured.
"""


@dataclass(frozen=True)
class Plate:
    """One published figure."""

    name: str
    title: str
    caption: str
    rates: list[Entry]
    files: dict[str, bytes]
    notebook: str


def results_of(path: Path) -> tuple[list[Plate], bytes]:
    """The figures that a notebook publishes, and the notebook with its results."""
    notebook = execute(path)
    plates, heading = [], path.stem
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            for line in cell.source.splitlines():
                if line.startswith("#"):
                    heading = line.lstrip("# ")
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if RECORD not in data:
                continue
            record = data[RECORD]
            name = record["name"] or re.sub(r"^\d+_", "", path.stem)
            rates = [Entry(**entry) for entry in record["rates"]]
            files = {f"{name}.{kind}": b64decode(data[mime]) for kind, mime in PICTURES.items()}
            plates.append(Plate(name, heading, record["caption"], rates, files, path.name))
    if not plates:
        raise NotebookFailed(f"{path.name}: it publishes no figure")
    return plates, to_commit(notebook)


def gallery(plates: list[Plate]) -> str:
    sections = [
        f"## {number}. {plate.title}\n\n![{plate.title}]({plate.name}.png)\n\n"
        f"{markdown_literal(plate.caption)}\n\n"
        f"[PDF]({plate.name}.pdf) · [notebook](../notebooks/{plate.notebook})\n"
        for number, plate in enumerate(plates, start=1)
    ]
    return "\n".join([_GALLERY, *sections])


def regenerate(
    source: Path,
    target: Path,
    workers: int | None = None,
    done: Callable[[str], None] = print,
    store: bool = False,
) -> None:
    """Run every notebook, and write what they publish.

    Nothing is written unless every notebook succeeds. An unchanged file is left alone.

    Parameters
    ----------
    source
        The folder of the notebooks.
    target
        The folder for the figures, their gallery and rates.json.
    workers
        How many notebooks run at once. The default is one for each core.
    done
        Called with the name of each figure when its notebook has run.
    store
        Whether to write the results into the notebooks as well.
    """
    notebooks = sorted(source.resolve().glob("*.ipynb"))
    if not notebooks:
        raise InputError(None, "holds no notebook", str(source))
    check_writable(target / "rates.json" if target.exists() else target)
    published, contents = {}, {}
    for i, (plates, executed) in run_tasks(results_of, notebooks, workers=workers):
        published[i] = plates
        if store:
            contents[notebooks[i]] = executed
        for plate in plates:
            done(plate.name)

    plates = [plate for i in sorted(published) for plate in published[i]]
    name, count = Counter(plate.name for plate in plates).most_common(1)[0]
    if count > 1:
        raise NotebookFailed(f"{count} figures are named {name}; give `publish` another name")
    for plate in plates:
        contents |= {target / file: data for file, data in plate.files.items()}
    rates = document([entry for plate in plates for entry in plate.rates])
    contents[target / "README.md"] = gallery(plates).encode()
    contents[target / "rates.json"] = f"{json.dumps(rates, indent=1, allow_nan=False)}\n".encode()

    target.mkdir(exist_ok=True)
    for path, data in contents.items():
        if not path.is_file() or path.read_bytes() != data:
            with replacing(path) as stream:
                stream.write(data)
