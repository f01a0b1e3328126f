"""The paper's statements and constants as Markdown, from the code that checks them."""

import json
import re
from collections import Counter
from functools import cache
from pathlib import Path

from myst_parser.mdit_to_docutils.base import default_slugify

import repro
from repro.errata import ERRATA
from repro.reports.glossary import CONSTANTS
from repro.reports.terminal.text import markdown_literal
from theorems.claims import CLAIMS
from theorems.claims.contents import RESULTS, result_of
from theorems.derivations.facts import FACTS

ROOT = Path(__file__).parents[2]
RATES = ROOT / "paper_figures" / "rates.json"
HUNTS = ROOT / "docs" / "hunting.md"
SCRIPTS = (
    (r"(?<=[xyz])\[([k\d][^]]*)]", r"<sup>\1</sup>"),  # an iterate
    (r"(?<=[eEF])\[([k\d][^]]*)]", r"<sub>\1</sub>"),  # a sequence of numbers
    (r"\^\(([^)]*)\)|\^(\d+)", r"<sup>\1\2</sup>"),
    (r"(?<![A-Za-z\d])([CTMμekl])(\d+)", r"\1<sub>\2</sub>"),
    (r"\b([CFLλ])_([A-Za-z]+)", r"\1<sub>\2</sub>"),
)


def statements(first, last=None):
    """The results from `first` to `last` in the paper's order, or from `first` to the end."""
    results = list(dict.fromkeys([*RESULTS, *map(result_of, CLAIMS.values())]))
    stop = results.index(last) + 1 if last else len(results)
    return "\n\n".join(map(section, results[results.index(first) : stop]))


def section(result):
    claims = [claim for claim in CLAIMS.values() if result_of(claim) == result]
    blocks = [f"## {result}"]
    blocks += [erratum_box(erratum) for erratum in errata_of(result, claims)]
    blocks += [statement(claim) for claim in claims if not claim.minor]
    steps = [statement(claim) for claim in claims if claim.minor]
    if steps:
        summary = f"The steps of the proof ({len(steps)})"
        blocks += [f"<details><summary>{summary}</summary>", *steps, "</details>"]
    return "\n\n".join(blocks)


def errata_of(result, claims):
    ids = {claim.id for claim in claims}
    return [e for e in ERRATA.values() if e.id in ids or result in e.results]


def with_scripts(text):
    """The errata are written for a terminal, as in `C11` and `x[k]`. A page can do better."""
    for pattern, replacement in SCRIPTS:
        text = re.sub(pattern, replacement, text)
    return text


def erratum_box(erratum):
    link = f"../errata.md#{default_slugify(erratum.place)}"
    printed = with_scripts(markdown_literal(erratum.printed))
    right = with_scripts(markdown_literal(erratum.right))
    return "\n\n".join(
        [
            f"```{{admonition}} Erratum ({erratum.kind}): {erratum.place}\n:class: warning",
            f"**Printed.** {printed}",
            f"**Right.** {right} [The reason, and an example.]({link})",
            "```",
        ]
    )


def statement(claim):
    place = claim.place.removeprefix("Proof of ")
    if claim.printed and not claim.title.startswith("As printed"):
        place += ", as printed"
    hypotheses = (
        ", ".join([*claim.needs, *(case.name for case in claim.cases)]) or "none on the regime"
    )
    title = with_scripts(markdown_literal(claim.title))
    kind = "statement printed" if claim.printed else "statement"
    return "\n\n".join(
        [
            f'<div class="{kind}" data-claim="{claim.id}">',
            f"(claim-{claim.id})=",
            f"**{markdown_literal(place)}.** {title}. `{claim.id}`",
            f"$${' '.join(claim.formula.split())}$$",
            f"*Hypotheses:* {markdown_literal(hypotheses)}. Checked from $k = {claim.first}$ on.",
            f"*What we know:* {knowledge(claim)}",
            "</div>",
        ]
    )


@cache
def attained_rates():
    return Counter(rate["claim"] for rate in json.loads(RATES.read_text("utf-8"))["rates"])


@cache
def tightness():
    """A sentence for each claim in the table of least slacks, on the page about hunting."""
    table = HUNTS.read_text("utf-8").split("| Corrected form |")[1].split("\n\n")[0]
    sentences = {}
    for row in table.splitlines()[2:]:
        ids, slack, meaning = (cell.strip() for cell in row.strip("|").split("|"))
        for id in re.findall("`(.*?)`", ids):
            found = "The least slack that [a search](../hunting.md#what-it-finds) found"
            sentences[CLAIMS[id].id] = f"{found} is {slack.lower()}, so it is {meaning.lower()}."
    return sentences


@cache
def derivations():
    """What `padmm derive --json` prints."""
    return repro.derive().to_json()


def links(ids):
    return ", ".join(f"[`{id}`](#claim-{id})" for id in ids) or "its hypotheses alone"


def derivation(claim):
    (entry,) = (each for each in derivations()["claims"] if each["id"] == claim.id)
    premises = links(entry["from"])
    if entry["derivation"] == "derived":
        given = "".join(f", given {markdown_literal(each)}" for each in entry["given"])
        return f"It is derived for all parameters from {premises}{given}."
    if entry["derivation"] == "does_not_follow":
        return f"It does not follow from {premises}."
    if entry["derivation"] == "undecided":
        return f"It is not decided whether it follows from {premises}."
    if entry["basic"]:
        return "It is a [basic fact](facts.md), which is tested on runs and not derived."
    return "It is tested on runs, and not derived by machine."


def facts():
    """The basic facts, of which some are claims too."""
    claims = [id for id in FACTS if id in CLAIMS]
    blocks = [f"These claims are basic facts: {links(claims)}. The other basic facts follow."]
    for fact in FACTS.values():
        if fact.id in CLAIMS:
            continue
        blocks += [
            '<div class="statement">',
            f"(claim-{fact.id})=",
            f"{markdown_literal(fact.title)}. `{fact.id}`",
            f"$${' '.join(fact.formula.split())}$$",
        ]
        if fact.given:
            blocks.append(f"It is a further hypothesis: {markdown_literal(fact.given)}.")
        blocks.append("</div>")
    return "\n\n".join(blocks)


def knowledge(claim):
    sentences = [derivation(claim)]
    if claim.proved_in:
        sentences.append(f"It has a written proof: {markdown_literal(claim.proved_in)}")
    if claim.printed:
        sentences.append("It needs the correction above, and never decides the status of an audit.")
    if claim.id in tightness():
        sentences.append(tightness()[claim.id])
    if count := attained_rates()[claim.id]:
        gallery = "../../paper_figures/README.md"
        sentences.append(f"The rate is attained, in {count} [measurements]({gallery}).")
    return " ".join(sentences)


SPELLINGS = {
    r"√\((\w+)\)": r"\\sqrt<\1>",
    r"([{}])": r"\\\1",
    r"<(\w+)>": r"{\1}",
    r"λ_min": r"\\lambda_{\\min}",
    r"([CMTμ])(\d+)": r"\1_{\2}",
    r"max": r"\\max",
    r"min(?=\\\{)": r"\\min",
    r"‖(.*?)‖": r"\\lVert \1\\rVert ",
    r"\|(.*?)\|": r"\\lvert \1\\rvert ",
    "²": "^2",
    "·": r"\\,",
    "−": "-",
    "ρ": r"\\rho ",
    "μ": r"\\mu",
    "′": "'",
}


def as_latex(text):
    """From the spelling of a constant's formula in the terminal."""
    for spelling, latex in SPELLINGS.items():
        text = re.sub(spelling, latex, text)
    return text.strip()


def constant(entry):
    name = as_latex(entry.name.replace("_prime", "′"))
    blocks = [
        '<div class="statement">',
        f"**{entry.name.replace('_prime', '′')}.** {markdown_literal(entry.meaning)}.",
    ]
    for case, formula in entry.formulas.items():
        condition = rf" \quad \text{{for {case}}}" if case else ""
        blocks.append(f"$${name} = {as_latex(formula)}{condition}$$")
    if entry.printed:
        in_words = entry.printed.startswith("the same")
        printed = entry.printed if in_words else f"${as_latex(entry.printed)}$"
        blocks.append(f"*As printed:* {printed}.")
    return "\n\n".join([*blocks, f"*Defined in:* {entry.place}.", "</div>"])


def constants():
    return "\n\n".join(constant(entry) for entry in CONSTANTS.values() if entry.formulas)
