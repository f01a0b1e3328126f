"""padmm params"""

from typing import Annotated

from repro.cli import description as d
from repro.cli.options import Json
from repro.cli.output import print_json


def params(
    source: d.Source = None,
    algorithm: d.Algorithm = None,
    L: d.Lipschitz = None,
    rho: d.Rho = None,
    mu: d.Mu = None,
    lambda_min: d.LambdaMin = None,
    r: Annotated[str | None, d.number_option("--r", "Give the constants for this r.")] = None,
    wide: d.Wide = False,
    convex: d.Convex = False,
    kappa: d.Kappa = None,
    t: d.Step = None,
    as_json: Json = False,
) -> None:
    """Give the least r and the constants, without a run.

    The options override those of a regime. Without one they describe a class of problems, in
    which the algorithm, L, rho and lambda-min are 1 by default.
    """
    from repro.reports.advice import parameters

    options = {"algorithm": algorithm, "L": L, "rho": rho, "mu": mu, "lambda_min": lambda_min}
    with d.described(source, wide, convex, r=r, kappa=kappa, t=t, **options) as regime:
        advice = parameters(regime)
    if as_json:
        print_json(advice.to_json())
    else:
        from repro.reports.terminal.advice import advice_page

        advice_page(advice).show()
