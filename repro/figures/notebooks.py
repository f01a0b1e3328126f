"""Run a notebook in a clean kernel, and put it in the form in which it is committed."""

import os
from base64 import b64decode, b64encode
from copy import deepcopy
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from PIL import Image

from repro.errors import InputError

_COLOURS = 64  # enough for a plot, and a third of the size


class NotebookFailed(Exception):
    """The message names the notebook and the cause."""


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
            record_timing=False,
            coalesce_streams=True,
            extra_arguments=[f"--ipython-dir={scratch}"],  # so no user's start-up file runs
        )
        try:
            return runner.preprocess(notebook, {"metadata": {"path": scratch}})[0]
        except CellExecutionError as error:
            raise NotebookFailed(f"{path.name}: {error.ename}: {error.evalue}") from None
        except DeadKernelError:
            raise NotebookFailed(f"{path.name}: its kernel died") from None


def _with_fewer_colours(png: str) -> str:
    picture = Image.open(BytesIO(b64decode(png))).convert("RGB")
    reduced = picture.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    # Averaging has made the white background a faint grey.
    reduced.putpalette([255 if level > 250 else level for level in reduced.getpalette() or ()])
    stream = BytesIO()
    reduced.save(stream, "png")
    return b64encode(stream.getvalue()).decode()


def to_commit(executed: Any) -> bytes:
    """The notebook with its results, made small, and with nothing that is of this machine."""
    import nbformat

    notebook = deepcopy(executed)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        # A warning names the file that it came from.
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for output in cell.outputs:
            if "image/png" in output.get("data", {}):
                output.data = {"image/png": _with_fewer_colours(output.data["image/png"])}
    text = nbformat.writes(notebook)  # type: ignore[no-untyped-call]
    return f"{text}\n".encode()
