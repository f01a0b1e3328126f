"""Run each notebook in a clean kernel, then write the figures, their gallery and rates.json."""

import json
import os
import re
from base64 import b64decode
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from repro.errors import InputError
from repro.figures.ledger import Entry, document
from repro.figures.publishing import PICTURES, RECORD
from repro.files.atomic import check_writable, replacing
from repro.studies.parallel import run_tasks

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


def execute(path: Path) -> Any:
    """The notebook with its outputs."""
    import nbformat
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient.exceptions import CellExecutionError, DeadKernelError
    from nbconvert.preprocessors import ExecutePreprocessor
    from traitlets.config import Config

    class OwnKernel(AsyncKernelManager):
        """Of this interpreter, whatever other kernel the user has named python3."""

        def _kernel_spec_manager_default(self) -> KernelSpecManager:
            return KernelSpecManager(kernel_dirs=[])

    try:
        notebook = nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(None, "cannot be read as a notebook", str(path)) from None
    with TemporaryDirectory() as scratch:
        sockets = {"transport": "ipc", "ip": f"{scratch}/kernel"} if os.name == "posix" else {}
        runner = ExecutePreprocessor(  # type: ignore[no-untyped-call]
            config=Config({"KernelManager": sockets}),
            kernel_manager_class=OwnKernel,
            kernel_name="python3",
            extra_arguments=[f"--ipython-dir={scratch}"],  # so no user's start-up file runs
        )
        try:
            return runner.preprocess(notebook, {"metadata": {"path": scratch}})[0]
        except CellExecutionError as error:
            raise NotebookFailed(f"{path.name}: {error.ename}: {error.evalue}") from None
        except DeadKernelError:
            raise NotebookFailed(f"{path.name}: its kernel died") from None


def plate_of(path: Path) -> Plate:
    cells = execute(path).cells
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", ())]
    if len(published := [data for data in shown if RECORD in data]) != 1:
        raise NotebookFailed(f"{path.name}: it publishes {len(published)} figures, and not one")
    (data,), name = published, re.sub(r"^\d+_", "", path.stem)
    title = cells[0].source.partition("\n")[0].lstrip("# ")
    rates = [Entry(**entry) for entry in data[RECORD]["rates"]]
    files = {f"{name}.{kind}": b64decode(data[mime]) for kind, mime in PICTURES.items()}
    return Plate(name, title, data[RECORD]["caption"], rates, files)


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
    """Nothing is written unless every notebook succeeds, and no file that would stay the same."""
    if not (notebooks := sorted(source.resolve().glob("*.ipynb"))):
        raise InputError(None, "holds no notebook", str(source))
    check_writable(target / "rates.json" if target.exists() else target)
    finished = {}
    for i, plate in run_tasks(plate_of, notebooks, workers=workers):
        finished[i] = plate
        done(plate.name)
    plates = [finished[i] for i in range(len(notebooks))]
    rates = document([entry for plate in plates for entry in plate.rates])
    files = {name: data for plate in plates for name, data in plate.files.items()}
    files["README.md"] = gallery(notebooks, plates).encode()
    files["rates.json"] = f"{json.dumps(rates, indent=1, allow_nan=False)}\n".encode()
    target.mkdir(exist_ok=True)
    for name, data in files.items():
        if not (path := target / name).is_file() or path.read_bytes() != data:
            with replacing(path) as stream:
                stream.write(data)
