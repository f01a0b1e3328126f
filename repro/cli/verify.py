"""padmm verify"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from repro.cli.options import Json
from repro.cli.output import print_json, tell_remarks

if TYPE_CHECKING:
    from repro.regimes.regime import Regime
    from repro.reports.terminal.page import Page

INVALID = 1


class _Answer(NamedTuple):
    passes: bool
    document: dict[str, Any]
    page: Page


def verify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From certify, or from prove.")],
    as_json: Json = False,
    source: Annotated[
        str | None,
        typer.Option(
            "--regime",
            metavar="REGIME",
            help="Also check that the file is about this problem and method.",
        ),
    ] = None,
) -> None:
    """Check a certificate or a proof rigorously, without the search that found it.

    Exit 1 says that it does not prove what it states, or that it is not about the regime.
    """
    from repro.files.regimes import load, located
    from repro.files.strict_json import kind_of

    regime = None if source is None else load(source)
    tell_remarks(regime.remarks if regime else ())
    check = _proof if kind_of(file) == "padmm proof" else _certificate
    with located(source):
        answer = check(file, regime)
    if as_json:
        status = "pass" if answer.passes else "fail"
        print_json({"status": status, "valid": answer.passes} | answer.document)
    else:
        answer.page.show()
    raise typer.Exit(0 if answer.passes else INVALID)


def _refusal(message: str, **keys: Any) -> _Answer:
    from repro.reports.terminal.certificate import refusal_page

    return _Answer(False, {"message": message, **keys}, refusal_page("FAIL", "red", message))


def _certificate(file: Path, regime: Regime | None) -> _Answer:
    from repro.files import certificates as files
    from repro.guarantees.certificates.membership import outside
    from repro.reports.terminal.certificate import certificate_page

    certificate, flaw = files.verify(file)
    if flaw is not None:
        return _refusal(f"The certificate does not prove what it states: {flaw}.")
    message = "The certificate is valid: every check holds in exact arithmetic."
    stored = files.to_json(certificate)
    proved = {key: stored[key] for key in ("statement", "parameters")}
    if regime is not None:
        reason = outside(certificate.parameters, regime)
        if reason is not None:
            message = f"The certificate is not seen to cover this regime: {reason}."
            return _refusal(message, about_regime=False)
        proved["about_regime"] = True
        message += " The regime belongs to its class."
        if regime.assumptions.caveats:
            message += f" That rests on {'; '.join(regime.assumptions.caveats)}."
    return _Answer(True, {"message": message} | proved, certificate_page(certificate, message))


def _proof(file: Path, regime: Regime | None) -> _Answer:
    from repro.files import proofs
    from repro.regimes.proof_setting import difference, is_own_start
    from repro.reports.terminal.proof import proof_page

    proof, flaw = proofs.verify(file)
    if flaw is not None:
        return _refusal(f"The proof does not prove what it states: {flaw}.")
    sentences = ["The proof is valid: every check holds in exact or interval arithmetic."]
    sentences += proof.remarks
    proved = proof.claims
    if regime is not None:
        reason = difference(proof.regime, regime)
        if reason is not None:
            return _refusal(f"The proof is not about this regime: {reason}.", about_regime=False)
        proved["about_regime"] = True
        sentences.append("It is about the regime's problem and method.")
        if regime.earlier_r:
            sentences.append("It speaks of the last value of r only.")
        if proof.start and not is_own_start(regime, proof.start):
            sentences.append("It starts at the point that it stores, not at the regime's start.")
    message = " ".join(sentences)
    return _Answer(True, {"message": message} | proved, proof_page(proof, verified=message))
