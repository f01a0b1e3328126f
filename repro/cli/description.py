"""The arguments of `params` and `certify`: a regime, or options that describe a class."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from repro.cli.options import REGIME_HELP
from repro.cli.output import tell_remarks
from repro.errors import InputError

if TYPE_CHECKING:
    from repro.regimes.regime import Regime


def number_option(flag: str, meaning: str) -> Any:
    """Taken as text, so that 0.1 and 61/15 stay exact."""
    return typer.Option(flag, metavar="NUMBER", help=meaning)


Source = Annotated[str | None, typer.Argument(metavar="[REGIME]", help=REGIME_HELP)]
Algorithm = Annotated[str | None, number_option("--algorithm", "1 proximal, 2 linearized.")]
Lipschitz = Annotated[
    str | None, number_option("--L", "A Lipschitz constant of the gradient of h.")
]
Rho = Annotated[str | None, number_option("--rho", "The relaxation, between 0 and 2.")]
Penalty = Annotated[str | None, number_option("--r", "The penalty, in place of the regime's.")]
Mu = Annotated[str | None, number_option("--mu", "M1 is this multiple of the identity.")]
LambdaMin = Annotated[str | None, number_option("--lambda-min", "The least eigenvalue of AA*.")]
Kappa = Annotated[
    str | None, number_option("--kappa", "The largest eigenvalue of AA* over the least.")
]
Step = Annotated[str | None, number_option("--t", "M1 is the full splitting t*Id - r*A'A.")]
Wide = Annotated[bool, typer.Option("--wide", help="A is not injective.")]
Convex = Annotated[bool, typer.Option("--convex", help="h is convex.")]


def overridden(regime: Regime, r: str | None, rho: str | None) -> Regime:
    """The regime with --r and --rho applied."""
    given = {key: value for key, value in (("r", r), ("rho", rho)) if value is not None}
    try:
        changed = regime.replace(**given) if given else regime
        if r is not None:
            changed.r  # noqa: B018 (a word may find no number)
    except InputError as error:
        key = error.key if error.key in given else next(iter(given))
        raise InputError(f"--{key}", error.problem) from None
    return changed


@contextmanager
def described(source: str | None, wide: bool, convex: bool, **options: Any) -> Iterator[Regime]:
    """The regime with the options applied. Within it, an error names the option at fault."""
    from repro.files.regimes import load, located
    from repro.reports.advice import chosen_metric, regime_of_class

    given = {key: value for key, value in options.items() if value is not None}
    for flag, is_given in {"--wide": wide, "--convex": convex, "--kappa": "kappa" in given}.items():
        if source is not None and is_given:
            raise InputError(flag, "is decided by the regime; leave out one or the other")
    regime = None if source is None else load(source)
    tell_remarks(regime.remarks if regime else ())
    with located(source):
        try:
            if regime is None:
                yield regime_of_class(**given, wide=wide, convex=convex)
            else:
                changes = {key: value for key, value in given.items() if key not in ("mu", "t")}
                M1 = chosen_metric(given.get("mu"), given.get("t"))
                if M1 is not None:
                    changes["M1"] = M1
                yield regime.replace(**changes) if changes else regime
        except InputError as error:
            key = error.key
            if key == "M1":
                key = "t" if "t" in given else "mu"
            if key in given:
                raise InputError(f"--{key.replace('_', '-')}", error.problem) from None
            raise
