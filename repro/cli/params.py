"""padmm params"""

from __future__ import annotations

from typing import Annotated, Any

import typer

from repro.cli.options import REGIME_HELP, Json
from repro.cli.output import print_json
from repro.errors import InputError


def _number(flag: str, meaning: str) -> Any:
    """Taken as text, so that 0.1 and 61/15 stay exact."""
    return typer.Option(flag, metavar="NUMBER", help=meaning)


def params(
    source: Annotated[str | None, typer.Argument(metavar="[REGIME]", help=REGIME_HELP)] = None,
    algorithm: Annotated[str | None, _number("--algorithm", "1 proximal, 2 linearized.")] = None,
    L: Annotated[str | None, _number("--L", "A Lipschitz constant of the gradient of h.")] = None,
    rho: Annotated[str | None, _number("--rho", "The relaxation, between 0 and 2.")] = None,
    mu: Annotated[str | None, _number("--mu", "M1 is this multiple of the identity.")] = None,
    lambda_min: Annotated[
        str | None, _number("--lambda-min", "The least eigenvalue of AA*.")
    ] = None,
    r: Annotated[str | None, _number("--r", "Give the constants for this r.")] = None,
    wide: Annotated[bool, typer.Option("--wide", help="A is not injective.")] = False,
    convex: Annotated[bool, typer.Option("--convex", help="h is convex.")] = False,
    as_json: Json = False,
) -> None:
    """Give the least r and the constants, without a run.

    The options override those of a regime. Without one they describe a class of problems, in
    which the algorithm, L, rho and lambda-min are 1 by default.
    """
    from repro.files.regimes import load, located
    from repro.parameters import parameters, parameters_of_class

    options = {
        "algorithm": algorithm,
        "L": L,
        "rho": rho,
        "mu": mu,
        "lambda_min": lambda_min,
        "r": r,
    }
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if source is not None and (wide or convex):
        flag = "--wide" if wide else "--convex"
        raise InputError(flag, "is decided by the regime; leave out one or the other")
    regime = None if source is None else load(source)
    with located(source):
        try:
            if regime is None:
                advice = parameters_of_class(**given, wide=wide, convex=convex)
            else:
                changes = {"M1" if key == "mu" else key: value for key, value in given.items()}
                advice = parameters(regime.replace(**changes) if changes else regime)
        except InputError as error:
            key = "mu" if error.key == "M1" else error.key
            if key in given:
                raise InputError(f"--{key.replace('_', '-')}", error.problem) from None
            raise
    if as_json:
        print_json(advice.to_json())
    else:
        from repro.terminal.advice import advice_page

        advice_page(advice).show()
