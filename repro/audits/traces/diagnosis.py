"""What a detection found, in words: the lines for the regime, or the cause of a failure."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from repro.audits.traces.detection import Detection
from repro.audits.traces.guesses import STALE, UNRELAXED, UNRESCALED, norms
from repro.audits.traces.inexact import is_inner, multiple, relative_residual
from repro.audits.traces.reading import Reading, roundings
from repro.files.regime_writer import toml_value
from repro.problems.data import rounded
from repro.problems.metrics import Splitting
from repro.regimes.precision import describe
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.reports.data import Note
from repro.reports.report import Report
from theorems.coverage import UPDATES
from theorems.verdicts import Verdict

_FLAGS = {  # what it means when it has to be turned on, and when off
    "scaled_dual": ("y is the scaled dual y/r", "y is not scaled"),
    "opposite_sign": ("y has the opposite sign", "y has the paper’s sign"),
    "exchanged": ("x and z are exchanged", "x and z are not exchanged"),
    "no_start": ("the first row is iterate 1", "the first row is the start"),
}
_BUGS = {
    UNRELAXED: "the dual step is not relaxed: it uses Ax − z, where the step before it used α",
    UNRESCALED: "the scaled dual is not rescaled when r changes: multiply u by old r / new r",
    STALE: "the dual step uses the old Ax, from before the x-step, as in pyproximal’s ADMML2 with "
    "gfirst=True",
}
_USUAL = "a scaled dual, the opposite sign, x before z, another r, ρ or α, the other algorithm"
_SHOWN = 6  # values of a changing r, in a sentence


def detected(found: Detection, regime: Regime, trace: Trace, fits: bool) -> Note:
    """`regime` and `trace` are those of the reading."""
    lines = _lines(found.settings)
    flags = [f"--{name.replace('_', '-')}" for name, on in found.options.items() if on]
    flags += [f"--inner-tolerance {found.inner_tolerance:g}"] if found.inner_tolerance else []
    text = f"Every step fits {regime.method}" if fits else f"The nearest reading is {regime.method}"
    text += "".join(f"; {fact}" for fact, _ in _changes(found, ("order", "alpha", "algorithm")))
    if found.inner_tolerance:
        text += f"; the x-step is solved to a relative {found.inner_tolerance:g}"
        if "r" in found.settings:
            text += ", so a slightly wrong weight of g would pass for another r"
    text += "." + f" In place of --detect, pass {' '.join(flags)}." * bool(flags)
    text += " Put these lines under [method] in the regime:" * bool(lines)
    schedule = [float(r) for r in (*regime.earlier_r, regime.r)]
    data = {
        "fits": fits,
        "algorithm": regime.algorithm,
        "order": regime.order,
        "alpha": float(regime.alpha),
        "rho": float(regime.rho),
        "r": schedule if regime.earlier_r else schedule[0],
        **{name: getattr(trace, name) for name in _FLAGS},
        "inner_tolerance": float(trace.inner_tolerance),
        "lines": lines,
        "flags": flags,
    }
    return Note("detected", "Detected", text, data)


def _lines(settings: dict[str, Any]) -> list[str]:
    return [f"{key} = {toml_value(value, key)}" for key, value in settings.items()]


def diagnosis(report: Report, reading: Reading, found: Detection, applied: bool) -> Note:
    """Of a failed update. `applied`: the report is already under the reading that was found."""
    failed = [id for id in UPDATES if report[id].verdict is Verdict.VIOLATED]
    first = min(failed, key=lambda id: report[id].first_violation or 0)
    k, causes = report[first].first_violation or 0, {}
    text = f"The first update that does not conform is that of {first[-1]}, "
    text += f"from iterate {k} to {k + 1}."
    changes, cause = [] if applied else _changes(found), found.guess.bug
    facts = _listed([fact for fact, _ in changes])
    if cause:
        text += f" Every step fits a solver with a bug: {_BUGS[cause]}."
        text += f" Apart from that, {facts}." * bool(facts)
    elif found.score == 3 and (changes or (found.inner_tolerance and not applied)):
        if changes:
            remedies = "; ".join(remedy for _, remedy in changes)
            text += f" Every step fits if {facts}: {remedies}. --detect does all of that."
            causes = _causes(found)
        if found.inner_tolerance:
            text += " The x-step looks inexact: if the solver stops it that early, pass "
            text += f"--inner-tolerance {found.inner_tolerance:g}."
    elif found.score == 3:
        text += " The error is barely above the rounding level." + _if_rounded(reading)
    else:
        text += f" None of the usual causes fits ({_USUAL})."
        text += f" The most updates fit if {facts}." * bool(facts)
        cause, advice = _suspect(found, k)
        text += advice + _if_rounded(reading)
    return Note(
        "diagnosis", "Diagnosis", text, {"k": k, "update": first, "causes": causes, "bug": cause}
    )


def _causes(found: Detection) -> dict[str, Any]:
    causes = found.options | found.settings
    if "order" in causes:
        causes["x_first"] = causes.pop("order") == "xz"
    if "no_start" in causes:
        causes["late"] = causes.pop("no_start")
    return {key: toml_value(v, key) if isinstance(v, Splitting) else v for key, v in causes.items()}


def _if_rounded(reading: Reading) -> str:
    """An option that would let it pass. It would hide a small fault too, so it comes last."""
    for coarse in roundings(reading):
        if replace(reading, precision=coarse).follows():
            name = describe(coarse)
            return f' If the numbers were rounded to {name}, pass --precision "{name}".'
    return ""


def _suspect(found: Detection, k: int) -> tuple[str | None, str]:
    """The likely bug, and where to look."""
    guess, misfits, d = found.guess, found.misfits, found.guess.data
    wrong = [name for name, fits in found.exact.items() if not fits]
    errors = norms(misfits.x)
    if "z" in wrong and "y" not in wrong and found.score >= 1.5:
        k = int(norms(misfits.z).argmax())
        i = int(abs(misfits.z[k]).argmax())
        z, right = d.z[k + 1, i] + 0, d.z[k + 1, i] - misfits.z[k, i] + 0
        return "wrong_prox", (
            " Only the z-update fails, which is a wrong prox: check it and g’s weight. In iterate "
            f"{k + 1}, entry {i + 1} of z is {z:.6g}, where the prox gives {right:.6g}."
        )
    if wrong != ["x"]:
        start = k == 0 and (d.reading.supplied or d.dual is None)
        return None, " Check that the regime has the solver’s start." if start else ""
    with np.errstate(all="ignore"):
        known, inexact = multiple(guess, misfits), is_inner(guess, misfits)
    if known and known[0] == "h":
        scale = f"it behaves as if h were multiplied by {1 + known[1]:.6g}"
        return "wrong_data", f" The x-step has wrong data: {scale}."
    if known:
        return "wrong_metric", f" The x-update behaves as if {known[1]:.4g}·Id were added to M1."
    if inexact:
        level = float(rounded(relative_residual(guess, misfits), 1))
        return "inexact_x_step", (
            f" The x-step looks inexact, to a relative {level:g}. That is more than is detected: "
            "tighten the solver’s inner solves, or pass --inner-tolerance."
        )
    if (errors > errors.max() / 100).sum() <= 2:
        return None, " The steps before it conform." if k else ""
    if d.z is None and errors[0] < errors.max() / 100:
        return "wrong_prox", " The first x-step fits, so suspect a wrong prox; record z to be sure."
    start = " and the solver’s start" * bool(d.reading.supplied or d.dual is None)
    return "wrong_data", (
        " Only the x-update fails, and its error persists as the steps shrink, so it is no inner "
        f"tolerance but wrong data in the x-step: check h, its scale, A, M1{start}."
    )


def _changes(found: Detection, but: tuple[str, ...] = ()) -> list[tuple[str, str]]:
    """Each as a fact, and what to do about it."""
    changes = [
        (_FLAGS[name][not on], f"{'pass' if on else 'leave out'} --{name.replace('_', '-')}")
        for name, on in found.options.items()
    ]
    for key, value in found.settings.items():
        line = f"{key} = {toml_value(value, key)}"
        fact = line.replace("rho", "ρ").replace("alpha", "α")
        if key == "order":
            fact = "x is updated before z" if value == "xz" else "z is updated before x"
        elif key == "algorithm":
            fact = f"it is Algorithm {value} ({('proximal', 'linearized')[value - 1]})"
        elif isinstance(value, list):
            count = sum(a != b for a, b in pairwise(value))
            fact = f"r goes from {value[0]:.6g} to {value[-1]:.6g} in {count} changes"
            line = line if len(value) <= _SHOWN else "r to the list that --detect prints"
        if key not in but:
            changes.append((fact, f"set {line} in the regime"))
    return changes


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
