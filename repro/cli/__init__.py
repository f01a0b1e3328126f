"""The command line. A command is one module, which imports NumPy only once it runs."""

from typing import Annotated

import typer

import repro
from repro.cli.audit import audit
from repro.cli.certify import certify
from repro.cli.claims import claims
from repro.cli.derive import derive
from repro.cli.errata import errata
from repro.cli.failures import Commands
from repro.cli.hunt import hunt
from repro.cli.output import print_lines
from repro.cli.params import params
from repro.cli.prove import prove
from repro.cli.solve import solve
from repro.cli.sweep import sweep
from repro.cli.tune import tune
from repro.cli.verify import verify

app = typer.Typer(
    cls=Commands,
    help="Check the theory of nonconvex proximal ADMM by computer. Try: padmm audit diabetes",
    epilog="Exit codes: 0 pass, 1 fail, 2 bad input, 3 uncovered, 4 inconclusive.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(audit)
app.command()(solve)
app.command()(prove)
app.command()(tune)
app.command()(params)
app.command()(claims)
app.command()(derive)
app.command()(errata)
app.command()(hunt)
app.command()(certify)
app.command()(verify)
app.command()(sweep)


def _print_version(asked: bool) -> None:
    if asked:
        print_lines(f"padmm {repro.__version__}\n")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """The options that stand before a command."""


def main() -> None:
    app(prog_name="padmm")
