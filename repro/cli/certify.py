"""padmm certify"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from repro.cli import description as d
from repro.cli.options import Json
from repro.cli.output import print_json
from repro.errors import InputError

NONE_FOUND = 3


def certify(
    source: d.Source = None,
    algorithm: d.Algorithm = None,
    L: d.Lipschitz = None,
    rho: d.Rho = None,
    mu: d.Mu = None,
    lambda_min: d.LambdaMin = None,
    r: Annotated[
        str | None, d.number_option("--r", "By default, the least r that has a certificate.")
    ] = None,
    wide: d.Wide = False,
    convex: d.Convex = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to save the certificate, as JSON.")
    ] = None,
    kappa: d.Kappa = None,
    t: d.Step = None,
    as_json: Json = False,
) -> None:
    """Find a proof of descent for an r that the paper does not cover.

    The options are those of params. Exit 3 says that none was found.
    """
    from repro.files.atomic import check_writable
    from repro.files.certificates import save_certificate, to_json
    from repro.guarantees.certificates import regimes
    from repro.reports.terminal.certificate import certificate_page, refusal_page
    from theorems.numerics import Undefined

    if out is not None:
        check_writable(out)
        if out.suffix.lower() in (".toml", ".csv", ".npz", ".mat", ".npy", ".mtx"):
            raise InputError("--out", f"a certificate is JSON; try {out.with_suffix('.json')}")
    options = {"algorithm": algorithm, "L": L, "rho": rho, "mu": mu, "lambda_min": lambda_min}
    with d.described(source, wide, convex, r=r, kappa=kappa, t=t, **options) as regime:
        try:
            found = regimes.least_certificate(regime) if r is None else regimes.certify(regime)
        except Undefined as reason:
            message, least = f"No certificate: {reason}.", None
            with suppress(Undefined):
                least = float(regimes.least_certificate(regime).parameters.r)
                message += f" The least r that has one is {least:.12g}."
            if r is not None and regime.assumptions.assumption1:
                message += " None is needed, as Assumption 1 holds."
            if as_json:
                print_json({"status": "uncovered", "message": message, "r_min": least})
            else:
                refusal_page("UNCOVERED", "yellow", message).show()
            raise typer.Exit(NONE_FOUND) from None
        certified = found.parameters.r
        answer = f"Found a certificate for r = {float(certified):.12g}, and verified it exactly."
        if r is None:
            answer += " That is the least r that has one."
            with suppress(InputError):  # r = "auto" may find no number
                if source is not None and regime.r < certified:
                    answer += f" The regime's r = {float(regime.r):.12g} is too small for it."
    if out is not None:
        save_certificate(found, out)
    if as_json:
        print_json({"status": "pass", "out": out and str(out)} | to_json(found))
    else:
        saved = f"Saved to {out}; check it with: padmm verify {out}" if out else "--out saves it."
        certificate_page(found, f"{answer} {saved}").show()
