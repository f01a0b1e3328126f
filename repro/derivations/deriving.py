"""The answer for one claim, and the reason if it is not derived.

Only `theorems.derivations.proofs.Chain` can say that a claim is derived. All else here explains.
"""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from inspect import getfullargspec

from repro.derivations.refuting import NotDerived, Status, division_by_zero
from repro.derivations.search import Search
from repro.errors import InputError
from theorems.claim import Claim
from theorems.derivations.cases import Unsupported
from theorems.derivations.decision import EFFORT, Decider
from theorems.derivations.facts import FACTS, Fact
from theorems.derivations.proofs import Chain, Proof, Unanswered, named, sources
from theorems.derivations.setting import TooEarly
from theorems.derivations.symbols import DividesByZero
from theorems.notes import Note, applied, step


@dataclass(frozen=True)
class Derivation:
    """What became of one claim.

    Attributes
    ----------
    claim
        The claim.
    status
        ``derived``; ``does_not_follow`` from its premises, which does not make it false;
        ``undecided``; or ``tested``, if no derivation is offered.
    premises
        The ids of the claims and basic facts that it follows from, or should.
    given
        What it assumes beyond its hypotheses, such as (70).
    undefined_where
        Where its formula has no value, so that it states nothing, such as "A is not surjective".
    reason
        Why it is not derived.
    parameters
        Where it does not follow: each parameter's value, and each property's truth.
    """

    claim: Claim = field(repr=False)
    status: Status
    premises: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    undefined_where: tuple[str, ...] = ()
    reason: str = ""
    parameters: dict[str, Fraction | bool] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return self.claim.id


class Deriver:
    """Derives claims from their code as it is now. It remembers only what it has derived itself."""

    def __init__(self, search: Search, effort: int = EFFORT) -> None:
        self._search, self._decider, self._chain = search, Decider(effort), Chain()
        self._done: dict[str, Derivation] = {}

    def derive(self, claim: Claim, waiting: tuple[str, ...] = ()) -> Derivation:
        """`waiting` lists the claims that need this one."""
        if claim.follows_from is None:
            return Derivation(claim, Status.TESTED)
        if claim.id in waiting:
            reason = f"the notes go in a circle: {' ← '.join((*waiting, claim.id))}"
            return Derivation(claim, Status.DOES_NOT_FOLLOW, reason=reason)
        known = self._done.get(claim.id)
        if known is None or known.claim is not claim:
            known = self._done[claim.id] = self._with_premises(claim, (*waiting, claim.id))
        return known

    def _with_premises(self, claim: Claim, waiting: tuple[str, ...]) -> Derivation:
        _check_applications(claim.follows_from or ())
        proof = Proof(claim, self._search, self._decider)
        ids = tuple(dict.fromkeys(source.id for source in sources(claim.follows_from or ())))
        found = Derivation(claim, Status.UNDECIDED, ids, tuple(proof.given.values()))
        try:
            self._check(proof)
        except NotDerived as why:
            reason = "; ".join((why.reason, *_left_out(proof)))
            return replace(found, status=why.status, reason=reason, parameters=why.parameters)
        used = [proof.used[id] for id in ids if id in proof.used]
        found = replace(found, premises=tuple(source.id for source in used))
        below = [self.derive(source, waiting) for source in used if isinstance(source, Claim)]
        if not self._chain.add(proof):
            return _resting_on(found, below)
        return replace(found, status=Status.DERIVED, undefined_where=tuple(sorted(proof.undefined)))

    def _check(self, proof: Proof) -> None:
        try:
            proof.check()
        except Unanswered as error:
            self._search.refute_anywhere(error.question)
            reason = "Z3 found neither a proof nor a counterexample"
            raise NotDerived(Status.UNDECIDED, reason) from None
        except DividesByZero as error:
            raise division_by_zero(error.case) from None
        except TooEarly:
            reason = "it reads a quantity before that begins, so its first k is too small"
            raise NotDerived(Status.UNDECIDED, reason) from None
        except (Unsupported, AttributeError, TypeError) as error:
            reason = f"its formula does not run on symbols: {error}"
            raise NotDerived(Status.UNDECIDED, reason) from None
        for questions in proof.questions:
            if not any(self._search.points(question.case) for question in questions):
                reason = "it states nothing for any parameters at which its premises hold"
                raise NotDerived(Status.UNDECIDED, reason)


def _check_applications(note: Note) -> None:
    for premise in note:
        if isinstance(premise, step):
            _check_applications(premise.follows_from)
        elif isinstance(premise, applied):
            (fact, *_), _ = named(premise)
            if not _can_be_applied(fact):
                others = ", ".join(id for id, each in FACTS.items() if _can_be_applied(each))
                problem = f"{fact.id} cannot be applied to vectors; these can: {others}"
                raise InputError("follows_from", problem)


def _can_be_applied(fact: Claim | Fact) -> bool:
    return any(getfullargspec(statement.formula).varargs for statement in fact.statements)


def _left_out(proof: Proof) -> list[str]:
    """Why some premises could not be used."""
    reasons = []
    for source in sources(proof.claim.follows_from or ()):
        if lacking := proof.lacks(source):
            reasons.append(f"{source.id} cannot be used without {' and '.join(lacking)}")
        elif isinstance(source, Claim) and not source.statements:
            reasons.append(f"{source.id} states no formula that could be used")
        elif proof.claim.any_method and not source.any_method:
            reasons.append(f"{source.id} speaks only of the paper’s method")
    for name in sorted(proof.too_early):
        reasons.append(f"{name} is not stated as early as it is needed")
    return list(dict.fromkeys(reasons))


def _resting_on(found: Derivation, premises: list[Derivation]) -> Derivation:
    """For a claim that follows from premises of which one is not derived."""
    order = Status.DOES_NOT_FOLLOW, Status.UNDECIDED, Status.TESTED, Status.DERIVED
    worst = min(premises, key=lambda premise: order.index(premise.status))
    if worst.status is Status.TESTED:
        return replace(found, reason=f"it rests on {worst.id}, which is only tested")
    reason = worst.reason
    if not reason.startswith(("it rests on", "the notes go")):
        reason = f"it rests on {worst.id}, and there {reason}"
    status = Status.DOES_NOT_FOLLOW if worst.status is Status.DOES_NOT_FOLLOW else Status.UNDECIDED
    return replace(found, status=status, reason=reason, parameters=worst.parameters)
