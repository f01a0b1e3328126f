"""`derive`, and what it returns."""

from collections.abc import Iterator, Mapping
from typing import Any

from repro.derivations.deriving import Derivation, Deriver
from repro.derivations.pages import explanation_page, summary_page
from repro.derivations.refuting import Status
from repro.derivations.search import Search
from repro.errors import InputError, suggestion
from repro.reports.selection import claims_named, numbered
from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.derivations.facts import FACTS, Fact
from theorems.derivations.proofs import BadNote

_EXIT_CODES = {"pass": 0, "fail": 1, "inconclusive": 4}


class Derivations(Mapping[str, Derivation]):
    """The result of `derive`: for each claim's id, its `Derivation`.

    Attributes
    ----------
    chain
        The derivations of the other claims that these rest on, by id.
    """

    def __init__(self, asked: list[Derivation], chain: list[Derivation], whole: bool) -> None:
        self._asked, self._whole = {each.id: each for each in asked}, whole
        self.chain = {each.id: each for each in chain}

    def __getitem__(self, id: str) -> Derivation:
        return self._asked[id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._asked)

    def __len__(self) -> int:
        return len(self._asked)

    def __repr__(self) -> str:
        return f"Derivations({ {id: each.status.value for id, each in self.items()} })"

    @property
    def status(self) -> str:
        """``fail`` if a claim does not follow, or else ``inconclusive`` if one is undecided.

        Otherwise it is ``pass``. The printed forms of the errata do not count.
        """
        found = {each.status for each in self.values() if not each.claim.printed}
        if Status.DOES_NOT_FOLLOW in found:
            return "fail"
        return "inconclusive" if Status.UNDECIDED in found else "pass"

    @property
    def exit_code(self) -> int:
        """That of ``padmm derive``."""
        return _EXIT_CODES[self.status]

    @property
    def basic_facts(self) -> list[Fact]:
        """Those from which these derivations start."""
        used = {id for each in (*self.values(), *self.chain.values()) for id in each.premises}
        return [fact for fact in FACTS.values() if fact.id in used]

    def to_json(self) -> dict[str, Any]:
        """What ``padmm derive --json`` prints."""
        return {
            "status": self.status,
            "claims": [_entry(each) for each in self.values()],
            "chain": [_entry(each) for each in self.chain.values()],
            "basic_facts": [
                {"id": fact.id, "title": fact.title, "formula": fact.formula, "given": fact.given}
                for fact in self.basic_facts
            ],
        }

    def show(self) -> None:
        """Print what ``padmm derive`` prints."""
        asked, chain = list(self.values()), list(self.chain.values())
        if self._whole:
            summary_page(self.status, asked, self.basic_facts).show()
        else:
            explanation_page(asked, chain, self.basic_facts).show()


def _entry(derivation: Derivation) -> dict[str, Any]:
    parameters = derivation.parameters.items()
    return {
        "id": derivation.id,
        "from": list(derivation.premises),
        "derivation": derivation.status.value,
        "given": list(derivation.given),
        "undefined_where": list(derivation.undefined_where),
        "basic": derivation.id in FACTS,
        "reason": derivation.reason or None,
        "parameters": {k: v if isinstance(v, bool) else str(v) for k, v in parameters} or None,
    }


def derive(*claims: str | Claim) -> Derivations:
    """Derive claims for all admissible parameters, in any dimension.

    Each claim's own function runs on symbols, with `Constants` as they are now. It is derived if it
    follows from the premises in its ``follows_from``, and each of those is derived or is a basic
    fact. Nothing is kept from one call to the next.

    Parameters
    ----------
    *claims
        Claims, their ids, or names such as ``"lemma5"`` for all its parts. By default, every claim.

    Returns
    -------
    Derivations
        For each id, a result with ``status``, ``premises`` and, if it does not follow,
        ``parameters``.

    Raises
    ------
    InputError
        If there is no such claim, or its note names a premise that does not exist.

    Examples
    --------
    >>> import repro
    >>> result = repro.derive("eq25")["eq25"]
    >>> print(result.status, result.premises)
    derived ('eq24',)
    """
    chosen = [claim for each in claims for claim in _named(each)] or list(CLAIMS.values())
    deriver = Deriver(Search())
    try:
        found = [deriver.derive(claim) for claim in chosen]
        asked = len(found)
        for derivation in found:  # which grows by what they rest on
            seen = {each.id for each in found} | FACTS.keys()
            found += [deriver.derive(CLAIMS[id]) for id in derivation.premises if id not in seen]
    except BadNote as error:
        raise InputError("follows_from", _bad_note(*error.args)) from None
    order = {id: position for position, id in enumerate(CLAIMS)}
    chain = sorted(found[asked:], key=lambda each: order[each.id])
    return Derivations(found[:asked], chain, whole=not claims)


def _named(claim: object) -> list[Claim]:
    if isinstance(claim, Claim):
        return [claim]
    if not isinstance(claim, str):
        raise InputError("claims", f"each must be a claim or its id, not {claim!r}")
    if claim in FACTS and claim not in CLAIMS:
        raise InputError(claim, f"this is a basic fact, which is not derived: {FACTS[claim].title}")
    return claims_named(claim)


def _bad_note(id: str) -> str:
    if id in CLAIMS:
        return f"{id} is a claim, and only a basic fact can be applied to vectors"
    if there := numbered(id):
        return f"{id!r} is not a premise; the claim at that equation is {there[0].id}"
    known = suggestion(id, [*CLAIMS, *FACTS])
    return f'{id!r} is not a premise, such as "eq17" or "eq17 at k-1"; {known}'
