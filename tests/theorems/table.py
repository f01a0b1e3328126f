"""The table with which the regression suite ends: what was tried for each statement."""

from collections import defaultdict

from theorems.claims import CLAIMS

PROPERTY = "tally"  # under this name a test records its `tally`, which pytest-xdist passes on
DERIVATION = "derivation"  # and under this one the id and the status of a derivation
_ARITHMETIC_WIDTH = 27
_LEGEND = """\
An indented row is a step in the proof of the statement below it.
regimes: the generated regimes that meet its hypotheses.
steps:   the steps of their runs at which rounding was too small to hide a violation.
slack:   the least (right side − left side)/scale of any such step. Near 0 the statement is
         tight, or is an equation. Rounding may take it below 0, by at most 1e-3.
result:  "holds" at every such step; "consistent" with the runs, for a statement about limits;
         "erratum" for a printed form that is known to be false; "vacuous" if no run can meet it.
proof:   "derived" just now for all parameters (padmm derive ID says what it assumes), or
         only "tested" on runs, as a statement about limits or a basic fact is."""


def tally(id, arithmetic, outcomes, *, vacuous=False):
    """What the outcomes of one claim add up to, in plain data."""
    tried = [each for each in outcomes if each.covered and each.verdict != "not_applicable"]
    slacks = [each.least_slack for each in tried if each.least_slack is not None]
    return {
        "id": id,
        "arithmetic": arithmetic,
        "regimes": len(tried),
        "steps": sum(each.resolved for each in tried),
        "slack": min(slacks, default=None),
        "verdicts": sorted({str(each.verdict) for each in tried}),
        "vacuous": vacuous,
    }


def result(id, tallies):
    """One word for all the tests of a claim."""
    verdicts = {verdict for each in tallies for verdict in each["verdicts"]}
    if any(each["failed"] for each in tallies):
        return "FAILED"
    if CLAIMS[id].printed:
        return "erratum"
    if all(each["vacuous"] for each in tallies):
        return "vacuous"
    if "consistent" in verdicts:
        return "consistent"
    return "holds" if "holds" in verdicts else "undecided"


def proof(id, tallies):
    """What became of the derivation of a claim."""
    if CLAIMS[id].follows_from is None:
        return "tested"
    return tallies[0].get("derivation", "not run").replace("_", " ")


# The columns of words: a heading, and a function of a claim's id and its tallies.
COLUMNS = {"result": result, "proof": proof}


def _figures(tallies):
    if not tallies:
        return " " * _ARITHMETIC_WIDTH
    regimes = sum(each["regimes"] for each in tallies)
    steps = sum(each["steps"] for each in tallies)
    slacks = [each["slack"] for each in tallies if each["slack"] is not None]
    slack = f"{min(slacks) + 0.0:.2g}" if slacks else "-"
    return f"{regimes:>9}{steps or '-':>8}{slack:>10}"


def table(tallies):
    """Its lines, with a row for each claim in the order of the paper."""
    by_claim = defaultdict(list)
    for each in tallies:
        by_claim[each["id"]].append(each)
    ids = [id for id in CLAIMS if id in by_claim]
    arithmetics = sorted({each["arithmetic"] for each in tallies})

    words = [["statement", *COLUMNS]]
    figures = [f"{'regimes':>9}{'steps':>8}{'slack':>10}" * len(arithmetics)]
    for id in ids:
        name = f"  {id}" if CLAIMS[id].minor else id
        words.append([name, *(column(id, by_claim[id]) for column in COLUMNS.values())])
        row = ""
        for arithmetic in arithmetics:
            row += _figures([each for each in by_claim[id] if each["arithmetic"] == arithmetic])
        figures.append(row)

    widths = [max(map(len, column)) for column in zip(*words, strict=True)]
    left = ["  ".join(map(str.ljust, row, widths)) for row in words]
    titles = "".join("  " + f" {name} ".center(_ARITHMETIC_WIDTH - 2, "-") for name in arithmetics)
    rows = [(text + numbers).rstrip() for text, numbers in zip(left, figures, strict=True)]
    return [" " * len(left[0]) + titles, *rows]


def pytest_terminal_summary(terminalreporter):
    """The table is shown when the regression suite, or a part of it, ran alone."""
    reports = terminalreporter.getreports("passed") + terminalreporter.getreports("failed")
    if not all(report.nodeid.startswith("tests/theorems/") for report in reports):
        return
    recorded = [entry for report in reports for entry in report.user_properties]
    derived = dict(value for name, value in recorded if name == DERIVATION)
    tallies = [
        value | {"failed": report.failed, "derivation": derived.get(value["id"], "not run")}
        for report in reports
        for name, value in report.user_properties
        if name == PROPERTY
    ]
    if tallies:
        terminalreporter.section("theorem regression suite")
        for line in [*_LEGEND.splitlines(), "", *table(tallies)]:
            terminalreporter.line(line)
