"""A certificate as JSON. Every number is a string, which is read exactly."""

import json
import re
from dataclasses import fields
from fractions import Fraction
from pathlib import Path
from typing import Any

from repro.errors import InputError
from repro.files.atomic import write_text
from repro.files.reading import check_format, read_text, reading
from repro.files.strict_json import as_list, as_table, as_truth, as_whole, unique_keys
from repro.guarantees.certificates.membership import outside
from repro.guarantees.certificates.statement import AnyCertificate, exact_text, statement
from repro.regimes.regime import Regime
from theorems.guarantees import spectral
from theorems.guarantees.certificate import Certificate, Parameters, flaw
from theorems.guarantees.spectral import SpectralCertificate, SpectralParameters

FORMAT = 2  # that of a spectral certificate. A general one is still written in format 1.
KIND = "padmm certificate"
MAX_BYTES = 2**16
MAX_DIGITS = 200  # of a numerator or a denominator, so that exact arithmetic stays quick

_KEYS = ("format", "kind", "statement", "parameters", "lyapunov", "proof")
_NUMBER = re.compile(r"[-+]?(\d+/\d+|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?)", re.ASCII)


def to_json(c: AnyCertificate) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(entry) for key, entry in value.items()}
        if isinstance(value, list | tuple):
            return [plain(entry) for entry in value]
        return exact_text(value) if isinstance(value, Fraction) else value

    lyapunov = {"history": c.history, "vectors": _vectors(c), "form": c.form, "slacks": c.slacks}
    proof = {"epsilon": c.epsilon, "descent": c.descent, "bound": c.bound, "dual": c.dual}
    version = FORMAT if isinstance(c, SpectralCertificate) else 1
    values = version, KIND, statement(c), vars(c.parameters), lyapunov, proof
    return {key: plain(value) for key, value in zip(_KEYS, values, strict=True)}


def _vectors(c: AnyCertificate) -> list[str]:
    """The rows of the form, in the order of `theorems.guarantees.certificate.state`."""
    if isinstance(c, SpectralCertificate):
        return ["xi(range)", "xi(kernel)"]
    steps = [f"k-{back}".removesuffix("-0") for back in reversed(range(c.history))]
    return [f"w({steps[0]})", *(f"{v}({k})" for k in steps for v in c.parameters.letters)]


def save_certificate(certificate: AnyCertificate, path: str | Path) -> None:
    """Write a certificate as JSON, with every number exact, whole or not at all.

    Parameters
    ----------
    certificate : Certificate or SpectralCertificate
        From `certify` or `least_certificate`.
    path : str or Path
        The file to write. ``padmm verify`` and `load_certificate` check it without any search.

    Examples
    --------
    >>> import repro
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1), r=3)
    >>> repro.save_certificate(repro.certify(regime), "certificate.json")
    """
    document = to_json(certificate)
    _read(document)  # refuse now a number that `verify` would refuse
    text = json.dumps(document, indent=2)
    rows = re.sub(r'\[(\s*"[^"\s]*",?)+\s*\]', lambda row: json.dumps(json.loads(row[0])), text)
    write_text(Path(path), rows + "\n")


def verify(path: str | Path) -> tuple[AnyCertificate, str | None]:
    """The file's certificate, and why it does not prove what it states; None if it does."""
    path = Path(path)
    with reading(path, "a certificate"):
        if path.stat().st_size > MAX_BYTES:
            raise InputError(None, f"is no certificate: those have at most {MAX_BYTES:,} bytes")
        # JSON's own fractions stay text, so that they are exact too.
        document = json.loads(read_text(path), parse_float=str, object_pairs_hook=unique_keys)
        certificate = _read(document)
    if isinstance(certificate, SpectralCertificate):
        found = spectral.flaw(certificate)
    else:
        found = flaw(certificate)
    return certificate, found or _misstatement(certificate, document)


def load_certificate(path: str | Path, regime: Regime | None = None) -> AnyCertificate:
    """Read a certificate and verify it.

    Parameters
    ----------
    path : str or Path
        A file from `save_certificate` or `padmm certify --out`.
    regime : Regime, optional
        If given, it must belong to the certificate's class, with the same algorithm, r and ρ.

    Raises
    ------
    InputError
        If the file does not prove what it states, or is not seen to cover the regime.

    Examples
    --------
    >>> import repro
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1), r=3)
    >>> repro.save_certificate(repro.certify(regime), "certificate.json")
    >>> repro.load_certificate("certificate.json", regime).parameters.r
    Fraction(3, 1)
    """
    certificate, found = verify(path)
    if found is not None:
        raise InputError(None, f"does not prove what it states: {found}", str(path))
    reason = None if regime is None else outside(certificate.parameters, regime)
    if reason is not None:
        raise InputError(None, f"is not seen to cover this regime: {reason}", str(path))
    return certificate


def _misstatement(c: AnyCertificate, document: dict[str, Any]) -> str | None:
    if document["lyapunov"]["vectors"] != _vectors(c):
        return f"the rows of the form are {', '.join(_vectors(c))}, not those that it names"
    stated = document["statement"] if isinstance(document["statement"], list) else []
    proved, problem = statement(c), "of its statement is not what its numbers prove"
    for line, ours in enumerate(proved, start=1):
        if stated[line - 1 : line] != [ours]:
            return f"line {line} {problem}: it should read “{ours}”"
    if len(stated) > len(proved):
        return f"line {len(proved) + 1} {problem}: it should end before that"
    return None


def _read(document: Any) -> AnyCertificate:
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(None, "is no certificate and no proof; certify and prove write them")
    check_format(document.get("format"), FORMAT)
    as_table(document, "", _KEYS)
    kind = Parameters if int(document["format"]) == 1 else SpectralParameters
    given = as_table(document["parameters"], "parameters", [f.name for f in fields(kind)])
    V = as_table(document["lyapunov"], "lyapunov", ("history", "vectors", "form", "slacks"))
    proof = as_table(document["proof"], "proof", ("epsilon", "descent", "bound", "dual"))
    readers: dict[str, Any] = dict.fromkeys(given, _number) | {
        "algorithm": as_whole,
        "convex": as_truth,
        "splitting": as_truth,
        "norm_squared": lambda value, key: None if value is None else _number(value, key),
    }
    listed = Certificate(
        kind(**{k: readers[k](v, f"parameters.{k}") for k, v in given.items()}),
        as_whole(V["history"], "lyapunov.history"),
        _number(proof["epsilon"], "proof.epsilon"),
        as_list(V["form"], "lyapunov.form", _row),
        _row(V["slacks"], "lyapunov.slacks"),
        as_list(proof["dual"], "proof.dual", _row),
        _multipliers(proof["descent"], "proof.descent"),
        _multipliers(proof["bound"], "proof.bound"),
    )
    if isinstance(listed.parameters, SpectralParameters):
        return _as_spectral(listed, listed.parameters)
    return listed


def _as_spectral(listed: Certificate, p: SpectralParameters) -> SpectralCertificate:
    """Its four numbers. The fields may hold nothing else, as nothing else would be checked."""
    if [len(row) for row in listed.form] == [2, 2] and "h" in listed.descent:
        weights = listed.form[0][0], listed.form[1][1]
        found = SpectralCertificate(p, listed.epsilon, *weights, listed.descent["h"])
        if all(getattr(found, f.name) == getattr(listed, f.name) for f in fields(Certificate)):
            return found
    problem = (
        "is 2, which needs history 0, a diagonal 2 × 2 form, the one multiplier h for the "
        "descent, and no slacks, bound or dual"
    )
    raise InputError("format", problem)


def _row(value: Any, key: str) -> tuple[Fraction, ...]:
    return as_list(value, key, _number)


def _multipliers(value: Any, key: str) -> dict[str, Fraction]:
    return {name: _number(weight, f"{key}.{name}") for name, weight in as_table(value, key).items()}


def _number(value: Any, key: str) -> Fraction:
    text = str(value) if type(value) in (str, int) else ""
    if len(text) <= 2 * MAX_DIGITS + 2 and _NUMBER.fullmatch(text) and not re.search("/0+$", text):
        number = Fraction(text)
        if max(abs(number.numerator), number.denominator) <= 10**MAX_DIGITS:
            return number
    problem = f'must be a number such as "0.5" or "61/15", of at most {MAX_DIGITS} digits in full'
    raise InputError(key, problem)
