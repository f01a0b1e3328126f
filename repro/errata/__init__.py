"""Where the paper is wrong as printed, with evidence that is recomputed in exact arithmetic.

They were found by a language model and checked by machine. The authors have not confirmed them.
"""

from repro.errata import (
    boundedness,
    chain_rule,
    degenerate,
    distances,
    inequalities,
    sequences,
    splitting,
    unrelaxed,
)
from repro.errata.evidence import Erratum, Replay
from repro.errors import InputError, suggestion
from repro.reports.selection import as_id
from theorems.claims import CLAIMS
from theorems.claims.contents import result_of

# By kind, and then in the order of the paper.
ERRATA: dict[str, Erratum] = {
    erratum.id: erratum
    for erratum in (
        chain_rule.CHAIN_RULE,
        splitting.REMARK_2,
        inequalities.COROLLARY_10,
        inequalities.LEMMA_16,
        inequalities.SUBGRADIENT,
        distances.LEMMA_19,
        unrelaxed.WEIGHT,
        unrelaxed.EXPONENT,
        boundedness.THEOREM_6,
        sequences.EQ_74,
        sequences.EQ_77,
        distances.THEOREM_20,
        degenerate.CLASSICAL_ADMM,
        degenerate.SMALL_THETA,
        distances.UNPROVED,
    )
}


def replay_errata(name: str | None = None) -> list[Replay]:
    """Recompute, in exact arithmetic, the evidence for the errors in the printed paper.

    The errata were found by a language model and checked by machine. The authors have not
    confirmed them.

    Parameters
    ----------
    name : str, optional
        The id of an erratum, or of a statement such as ``"lemma17"``.
        By default all are replayed.

    Returns
    -------
    list of Replay
        Each has the ``erratum``, its ``checks``, and ``as_stated``, which is whether every check
        came out as the erratum says.

    Examples
    --------
    >>> import repro
    >>> [(each.erratum.id, each.as_stated) for each in repro.replay_errata("corollary10")]
    [('corollary10', True)]
    """
    chosen = list(ERRATA.values()) if name is None else _errata_named(name)
    return [erratum.replay() for erratum in chosen]


def _errata_named(name: str) -> list[Erratum]:
    """Those whose id begins so, or else those that correct the result which it belongs to."""
    id = as_id(name).removesuffix(".printed")
    if chosen := [erratum for erratum in ERRATA.values() if f"{erratum.id}.".startswith(f"{id}.")]:
        return chosen
    claims = [claim for claim in CLAIMS.values() if f"{claim.id}.".startswith(f"{id}.")]
    results = {result_of(claim) for claim in claims}
    if chosen := [erratum for erratum in ERRATA.values() if erratum.results & results]:
        return chosen
    if claims:
        raise InputError(name, "no erratum names this statement; padmm errata lists them all")
    raise InputError(name, f"no such erratum; {suggestion(name, ERRATA)}")
