"""Derivations in a terminal."""

from collections import Counter
from collections.abc import Sequence

from repro.derivations.deriving import Derivation
from repro.derivations.refuting import Status
from repro.reports.terminal.formulas import unicode_formula
from repro.reports.terminal.page import Cell, Page, equations
from theorems.derivations.facts import FACTS, Fact

_WORDS = {
    Status.DERIVED: ("derived", "green"),
    Status.DOES_NOT_FOLLOW: ("does not follow", "red"),
    Status.UNDECIDED: ("undecided", "yellow"),
    Status.TESTED: ("tested", ""),
}
_HEADLINES = {"pass": "green", "fail": "red", "inconclusive": "yellow"}
_OTHERWISE = {"it is Algorithm 1": "it is Algorithm 2", "z comes first": "x comes first"}


def summary_page(status: str, found: Sequence[Derivation], facts: Sequence[Fact]) -> Page:
    page = Page()
    counts = Counter(each.status for each in found if not each.claim.printed)
    broken = [
        each
        for each in found
        if each.status not in (Status.DERIVED, Status.TESTED) and not each.claim.printed
    ]
    sentence = f"  {counts[Status.DERIVED]} claims are derived for all admissible parameters"
    sentence += f", in any dimension, from {len(facts)} basic facts."
    conditional = [each for each in found if each.status is Status.DERIVED and each.given]
    if conditional:
        sentence += f" {len(conditional)} of them are given a further hypothesis, as listed."
    if broken:
        sentence += f" Not derived: {', '.join(each.id for each in broken)}."
    page.paragraph((status.upper(), f"bold {_HEADLINES[status]}"), sentence)
    for each in broken:
        if not each.reason.startswith("it rests on"):
            page.lines([""])
            _add_derivation(page, each)

    offered = [each for each in found if each.status is not Status.TESTED]
    page.heading("Derivations", "padmm derive ID explains one")
    page.table(_row(each) for each in offered if not each.claim.printed)
    page.heading("As printed in the paper", "these never decide the status; see padmm errata")
    page.table(_row(each) for each in offered if each.claim.printed)
    _add_facts(page, facts)
    tested = [each.claim for each in found if each.status is Status.TESTED and each.id not in FACTS]
    page.heading("Only tested", "most speak of limits, which no finite number of iterates decides")
    page.paragraph(", ".join(claim.id for claim in tested if not claim.proved_in), indent=2)
    page.heading("Tested, with a written proof", "padmm derive ID says where")
    page.paragraph(", ".join(claim.id for claim in tested if claim.proved_in), indent=2)
    return page


def explanation_page(
    asked: Sequence[Derivation], chain: Sequence[Derivation], facts: Sequence[Fact]
) -> Page:
    page = Page()
    for position, each in enumerate(asked):
        if position:
            page.lines([""])
        _add_derivation(page, each)
    if chain:
        page.heading("The claims before it")
        page.table(map(_row, chain))
    _add_facts(page, facts)
    return page


def _row(derivation: Derivation) -> tuple[Cell, ...]:
    given = "".join(f"; given {each}" for each in derivation.given)
    premises = ", ".join(derivation.premises) or "nothing else"
    return (derivation.id, "bold"), _WORDS[derivation.status], f"from {premises}{given}"


def _add_facts(page: Page, facts: Sequence[Fact]) -> None:
    if facts:
        page.heading("Basic facts", "not derived, but tested on traces")
        page.table(((fact.id, "bold"), fact.title) for fact in facts)


def _add_derivation(page: Page, derivation: Derivation) -> None:
    claim = derivation.claim
    page.paragraph((claim.id, "bold"), "  ", _WORDS[derivation.status], f"  {claim.title}")
    rows = [("Formula", unicode_formula(claim.formula, small_scripts=page.shows_unicode))]
    if derivation.status is Status.TESTED:
        why = "It is a basic fact" if claim.id in FACTS else "No derivation is offered"
        rows.append(("Why", f"{why}, so it is only tested on traces."))
        page.table([*rows, ("Proof", claim.proved_in)] if claim.proved_in else rows)
        return
    scope = [*claim.needs, *(case.name for case in claim.cases), *derivation.given]
    rows.append(("Assuming", "; ".join([*scope, f"k ≥ {claim.first}"])))
    for position, why in enumerate(derivation.undefined_where):
        rows.append(("" if position else "Not where", why))
    rows.append(("From", ", ".join(derivation.premises) or "nothing else"))
    if derivation.reason:
        rows.append(("Why not", f"{derivation.reason[0].upper()}{derivation.reason[1:]}."))
    if derivation.parameters:
        rows.append(("Where", _where(derivation)))
    if derivation.status is Status.DOES_NOT_FOLLOW:
        rows.append(("Note", "That does not make it false: it may follow from other premises."))
    page.table(rows)


def _where(derivation: Derivation) -> str:
    properties, numbers = [], []
    for name, value in derivation.parameters.items():
        if not isinstance(value, bool):
            numbers.append((name, f"{float(value):.6g}"))
        elif value:
            properties.append(name)
        else:
            properties.append(_OTHERWISE.get(name, name.replace(" is ", " is not ", 1)))
    return "; ".join([*properties, equations(numbers)]).replace("it is Algorithm", "Algorithm")
