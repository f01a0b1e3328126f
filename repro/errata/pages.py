"""The errata on one screen, and each of them in full."""

from collections.abc import Sequence

from repro.errata.documents import PROVENANCE, outcome, sides
from repro.errata.evidence import Check, Kind, Replay, Role
from repro.reports.terminal.page import UNBROKEN, Cell, Page


def summary_page(replays: Sequence[Replay]) -> Page:
    page = _concluded(replays)
    width = max(len(replay.erratum.id) for replay in replays)
    for kind in Kind:
        page.heading(kind.heading)
        page.table(
            ((replay.erratum.id.ljust(width, UNBROKEN), "bold"), _summary(replay))
            for replay in replays
            if replay.erratum.kind is kind
        )
    page.lines([""])
    page.paragraph(f"{PROVENANCE} padmm errata ID explains one.")
    return page


def entries_page(replays: Sequence[Replay]) -> Page:
    page = _concluded(replays)
    for replay in replays:
        erratum = replay.erratum
        page.heading(erratum.place, erratum.kind)
        page.table(erratum.account.items())
        for example in replay.examples:
            page.lines([""])
            page.paragraph(example.setup, indent=2)
            page.table((check.role, _outcome(check), _in_words(check)) for check in example.checks)
    page.lines([""])
    page.paragraph(PROVENANCE)
    return page


def _concluded(replays: Sequence[Replay]) -> Page:
    page = Page()
    checks = sum(len(replay.checks) for replay in replays)
    if wrong := [replay.erratum.id for replay in replays if not replay.as_stated]:
        page.paragraph(("FAIL", "bold red"), f"  Not as stated: {', '.join(wrong)}.")
    else:
        verdict = f"All {checks} exact checks come out as stated. The main theorems stand."
        page.paragraph(("PASS", "bold green"), f"  {verdict}")
    return page


def _summary(replay: Replay) -> Cell:
    """The first check that went wrong, or else the first failure of the printed form."""
    for check in replay.checks:
        if not check.as_stated:
            return f"NOT AS STATED: {check.role} {outcome(check)}: {_in_words(check)}", "red"
    failures = (sides(check) for check in replay.checks if check.role is Role.PRINTED)
    evidence = next(failures, "").replace(" ", UNBROKEN)
    return ": ".join(filter(None, (replay.erratum.place, evidence)))


def _outcome(check: Check) -> Cell:
    return outcome(check) if check.as_stated else (f"{outcome(check)}: NOT AS STATED", "red")


def _in_words(check: Check) -> str:
    return ": ".join(filter(None, (check.statement, sides(check).replace(" ", UNBROKEN))))
