"""Run each notebook in a clean kernel, then write the figures, their gallery and rates.json."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from repro.errors import InputError
from repro.figures.ledger import Entry, document
from repro.figures.publishing import DESTINATION
from repro.files.atomic import check_writable, replacing
from repro.parallel import run_tasks

_GALLERY = """\
# Figures

`make figures` writes this folder from the notebooks. [rates.json](rates.json) lists each rate with
its prediction, and [docs/rates.md](../docs/rates.md) says how they are measured.
"""


class NotebookFailed(Exception):
    """The message names the notebook and the cause."""


@dataclass(frozen=True)
class Plate:
    name: str
    title: str
    caption: str
    rates: list[Entry]
    files: dict[str, bytes]


def execute(path: Path) -> Plate:
    import nbformat
    from nbclient.exceptions import CellExecutionError
    from nbconvert.preprocessors import ExecutePreprocessor
    from traitlets.config import Config

    notebook: Any = nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
    with TemporaryDirectory() as scratch:
        # This interpreter's own kernel, with no user's profile, and on no network port.
        config = Config({"KernelSpecManager": {"kernel_dirs": []}})
        if os.name == "posix":
            config.KernelManager.update(transport="ipc", ip=f"{scratch}/kernel")
        runner: Any = ExecutePreprocessor(config=config, kernel_name="python3")
        manager = runner.create_kernel_manager()
        manager.kernel_spec_manager.kernel_dirs = []
        environment = os.environ | {DESTINATION: scratch, "IPYTHONDIR": scratch}
        try:
            runner.nb = notebook
            with runner.setup_kernel(env=environment, cwd=scratch, cleanup_kc=True):
                for index, cell in enumerate(notebook.cells):
                    runner.preprocess_cell(cell, {}, index)
        except CellExecutionError as error:
            raise NotebookFailed(f"{path.name}: {error.ename}: {error.evalue}") from None
        if not (record := Path(scratch, "record.json")).exists():
            raise NotebookFailed(f"{path.name}: it publishes no figure")
        found = json.loads(record.read_text())
        name = re.sub(r"^\d+_", "", path.stem)
        files = {f"{name}{p.suffix}": p.read_bytes() for p in Path(scratch).glob("figure.*")}
    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    return Plate(name, title, found["caption"], [Entry(**e) for e in found["rates"]], files)


def gallery(notebooks: list[Path], plates: list[Plate]) -> str:
    sections = [
        f"## {number}. {plate.title}\n\n![{plate.title}]({plate.name}.png)\n\n{plate.caption}\n\n"
        f"[PDF]({plate.name}.pdf) · [notebook](../notebooks/{path.name})\n"
        for number, (path, plate) in enumerate(zip(notebooks, plates, strict=True), start=1)
    ]
    return "\n".join([_GALLERY, *sections])


def regenerate(
    source: Path, target: Path, workers: int | None = None, done: Callable[[str], None] = print
) -> None:
    """Nothing is written unless every notebook succeeds."""
    if not (notebooks := sorted(source.resolve().glob("*.ipynb"))):
        raise InputError(None, "holds no notebook", str(source))
    check_writable(target / "rates.json" if target.exists() else target)
    finished = {}
    for i, plate in run_tasks(execute, notebooks, workers=workers):
        finished[i] = plate
        done(plate.name)
    plates = [finished[i] for i in range(len(notebooks))]
    rates = document([entry for plate in plates for entry in plate.rates])
    files = {name: data for plate in plates for name, data in plate.files.items()}
    files["README.md"] = gallery(notebooks, plates).encode()
    files["rates.json"] = f"{json.dumps(rates, indent=1, allow_nan=False)}\n".encode()
    target.mkdir(exist_ok=True)
    for name, data in files.items():
        with replacing(target / name) as stream:
            stream.write(data)
