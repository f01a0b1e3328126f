"""`make figures`."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from repro.errors import InputError
from repro.figures.pipeline import NotebookFailed, regenerate

parser = ArgumentParser("python -m repro.figures", description="Regenerate the figures.")
parser.add_argument("notebooks", type=Path, help="the folder of the notebooks")
parser.add_argument("figures", type=Path, help="the folder to write")
parser.add_argument("--store", action="store_true", help="write the results into the notebooks")
arguments = parser.parse_args()
try:
    regenerate(arguments.notebooks, arguments.figures, store=arguments.store)
except (InputError, NotebookFailed) as error:
    print(f"No figure was written. {error}", file=sys.stderr)
    sys.exit(2 if isinstance(error, InputError) else 1)
