"""The replays as JSON and as Markdown."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from itertools import groupby
from typing import Any

from repro.errata.evidence import Check, Example, Replay, Role
from repro.files.regime_writer import dumps
from repro.reports.terminal.text import markdown_literal
from theorems.numerics import Bounded

PROVENANCE = (
    "The errata were found by a language model and checked by machine. "
    "The authors have not confirmed them."
)
_ENCLOSURE_DIGITS = 40
_LONGEST_EXACT = 10**60


def outcome(check: Check) -> str:
    return {True: "holds", False: "fails", None: "undecided"}[check.holds]


def sides(check: Check) -> str:
    """The two sides to five digits, with the relation that they are in."""
    if check.sides is None:
        return ""
    sign = {True: "≤", False: ">", None: "≈"}[check.holds]
    return f"{float(check.sides[0]):.5g} {sign} {float(check.sides[1]):.5g}".replace("-", "−")


def to_json(replays: Sequence[Replay]) -> dict[str, Any]:
    passed = all(replay.as_stated for replay in replays)
    entries = [
        {key: value for key, value in vars(replay.erratum).items() if key != "examples"}
        | {"evidence": replay.erratum.evidence}
        | {"as_stated": replay.as_stated, "examples": list(map(_example, replay.examples))}
        for replay in replays
    ]
    return {"status": "pass" if passed else "fail", "provenance": PROVENANCE, "errata": entries}


def _example(example: Example) -> dict[str, Any]:
    regime = None if example.regime is None else dumps(example.regime)
    return {"setup": example.setup, "regime": regime, "checks": list(map(_check, example.checks))}


def _check(check: Check) -> dict[str, Any]:
    lhs, rhs = map(_number, check.sides) if check.sides else (None, None)
    about = {key: getattr(check, key) for key in ("role", "statement", "holds", "as_stated")}
    return about | {"lhs": lhs, "rhs": rhs}


def _number(number: Bounded) -> dict[str, Any]:
    value = Fraction(number.value)
    short = not number.error and abs(value.numerator) * value.denominator < _LONGEST_EXACT
    ends = {"lower": (number.lower, ROUND_FLOOR), "upper": (number.upper, ROUND_CEILING)}
    return {"value": float(number), "exact": str(value) if short else None} | {
        name: str(Context(_ENCLOSURE_DIGITS, outwards).divide(*Fraction(end).as_integer_ratio()))
        for name, (end, outwards) in ends.items()
    }


def to_markdown(replays: Sequence[Replay]) -> str:
    """The entries of docs/errata.md."""
    blocks = []
    for kind, group in groupby(replays, lambda replay: replay.erratum.kind):
        blocks.append(f"## {kind.heading}")
        for replay in group:
            blocks += _entry(replay)
    return "\n\n".join(blocks) + "\n"


def _entry(replay: Replay) -> Iterator[str]:
    erratum = replay.erratum
    yield f"### {erratum.place}"
    for label, text in erratum.account.items():
        yield f"**{label}.** {markdown_literal(text)}"
    for example in replay.examples:
        met = [c.statement for c in example.checks if c.role is Role.HYPOTHESIS and c.holds]
        yield "**Example.** " + markdown_literal(f"{example.setup} Checked: {'; '.join(met)}.")
        rows = [c for c in example.checks if c.role is not Role.HYPOTHESIS or not c.holds]
        lines = (
            f"| {c.role} | {markdown_literal(c.statement)} | {outcome(c)} | {sides(c)} |"
            for c in rows
        )
        yield "\n".join(("| | Statement | Result | Sides |", "|---|---|---|---|", *lines))
    yield f"Replay: `padmm errata {erratum.id}`"
