"""The terms g(Ax − offset) of an objective, as the user gives them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from repro.errors import InputError, suggestion
from repro.problems.complex import Complex
from repro.problems.functions import Penalty
from repro.problems.inputs import ArrayLike, MatrixLike
from repro.problems.operators import Operator

KEYS = ("A", "g", "offset")


@dataclass(frozen=True, eq=False)
class Term:
    r"""One term :math:`g(Ax - \mathrm{offset})` of an objective. A dict of these keys serves too.

    Parameters
    ----------
    A : matrix, Difference or str
        As the `A` of a `Regime`.
    g : Penalty
        The function.
    offset : vector or number, optional
        0 by default.

    Examples
    --------
    Total variation with an ℓ₁ fit, :math:`\|x - b\|_1 + 2\|Dx\|_1`, removes a spike:

    >>> import repro
    >>> fit = repro.Term("identity", repro.L1(1), offset=[1, 1, 9, 1, 1])
    >>> variation = repro.Term("difference", repro.L1(2))
    >>> regime = repro.Regime(h=repro.Zero(), terms=[fit, variation], r=1, tolerance=1e-9)
    >>> repro.solve(regime).x[-1].round(6)
    array([1., 1., 1., 1., 1.])
    """

    A: MatrixLike | Operator | Complex | Mapping[str, object]
    g: Penalty
    offset: ArrayLike | Complex | None = None


def read_terms(terms: Any, single: Mapping[str, Any]) -> dict[str, Term]:
    """Check the terms of a regime, and name each by the prefix of its keys in messages.

    Parameters
    ----------
    terms
        A list of them, or None.
    single
        The regime's own A, g and offset, which `terms` stand in place of.
    """
    if terms is None:
        return {"": _term(single, "")}
    for key in KEYS:
        if single[key] is not None:
            raise InputError(key, "cannot stand beside terms; move it into one of them")
    if isinstance(terms, str) or not isinstance(terms, Sequence) or not terms:
        raise InputError("terms", "must be a list of one or more terms, each with A and g")
    prefixes = (f"terms[{number}]." for number in range(1, len(terms) + 1))
    return {prefix: _term(term, prefix) for prefix, term in zip(prefixes, terms, strict=True)}


def _term(given: Any, prefix: str) -> Term:
    keys = vars(given) if isinstance(given, Term) else given
    if not isinstance(keys, Mapping):
        raise InputError(prefix.rstrip("."), "must be a Term, or a table with A and g")
    for key in keys:
        if key not in KEYS:
            raise InputError(f"{prefix}{key}", f"unknown key; {suggestion(str(key), KEYS)}")
    for key in ("A", "g"):
        if keys.get(key) is None:
            need = "each term needs A and g" if prefix else "give A and g, or terms"
            raise InputError(prefix + key, f"is missing; {need}")
    if not isinstance(keys["g"], Penalty):
        raise InputError(f"{prefix}g", "must be a Penalty, or a CustomPenalty")
    return Term(**keys)
