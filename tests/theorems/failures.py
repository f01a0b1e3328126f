"""What the regression suite says when a statement fails: the broken link, and the regime."""

import repro
from repro.files.regime_writer import dumps
from repro.reports.selection import with_proof
from repro.reports.terminal.formulas import unicode_formula


def explanation(id, example):
    """Of a claim that this example contradicts."""
    chain = [claim.id for claim in with_proof(id) if claim.minor or claim.id == id]
    outcomes = example.outcomes(chain)
    broken = next(outcomes[each] for each in chain if outcomes[each].contradicts)
    link = broken.claim
    return "\n".join(
        [
            f"{id} {outcomes[id].message}",
            "",
            f"The first broken link is {link.id}, in {link.place}: {link.title}.",
            f"    {unicode_formula(link.formula)}",
            f"    It {broken.message}.",
            "",
            *_how_to_repeat(link.id, example),
        ]
    )


def _how_to_repeat(id, example):
    regime, digits = example.regime, example.run.setting.arithmetic.digits
    if regime.h.is_catalogued:
        option = f" --digits {digits}" if digits else ""
        command = [f"    padmm audit regime.toml --claim {id}{option}"]
    else:  # a file cannot hold a function, so another h stands in for it there
        regime = regime.replace(h=repro.Cosine(1), r=1, M1=1)
        command = [
            "    import repro",
            "    from tests.theorems.generated import with_an_own_h",
            '    regime = with_an_own_h(repro.load("regime.toml"))',
            f'    print(repro.audit(regime, digits={digits})["{id}"].message)',
        ]
    return [
        "To see it again, paste the regime below into regime.toml, and run",
        *command,
        "",
        dumps(regime),
    ]
