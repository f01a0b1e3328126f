"""What a detection found, in words: the answer, the method, and the cause of a failure."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from repro.audits.traces.answer import SOLVED, Answer
from repro.audits.traces.course import diverges
from repro.audits.traces.detection import Detection
from repro.audits.traces.equations import number, written
from repro.audits.traces.evidence import example
from repro.audits.traces.faults import STEP_NAMES, Departure
from repro.audits.traces.inexact import is_inner
from repro.audits.traces.method import UPDATES, Method
from repro.audits.traces.other_methods import is_too_short, left_open, traits, what_to_record
from repro.audits.traces.reading import Reading, roundings
from repro.audits.traces.restating import OPTIONS, Restated
from repro.files.regime_writer import toml_value
from repro.problems.metrics import Splitting
from repro.regimes.precision import describe
from repro.reports.data import Note, Status, json_number
from repro.reports.report import Report
from repro.reports.terminal.text import listed
from theorems.verdicts import Verdict

_FLAGS = {  # what it means when it has to be turned on, and when off
    "scaled_dual": ("y is the scaled dual y/r", "y is not scaled"),
    "opposite_sign": ("y has the opposite sign", "y has the paper’s sign"),
    "exchanged": ("x and z are exchanged", "x and z are not exchanged"),
    "no_start": ("the first row is iterate 1", "the first row is the start"),
}
_NEARLY = 1e-3  # a relative KKT residual
_SHOWN = 6  # values of a changing r, in a sentence


def failed_updates(report: Report) -> list[str]:
    return [update for update in UPDATES if report[f"step.{update}"].verdict is Verdict.VIOLATED]


def notes(report: Report, reading: Reading, found: Detection, applied: bool) -> list[Note]:
    """`applied`: the report is already under the reading that was found."""
    with np.errstate(all="ignore"):
        told = [answer_note(found.answer)]
        if failed_updates(report):
            told.append(diagnosis(report, reading, found, applied))
        if applied or not found.is_recognised:
            told += _equations(report, found)
        if applied:
            told.append(detected(report, found))
    return told


def answer_note(answer: Answer) -> Note:
    text = (
        f"The last iterate {_standing(answer)}: with the best multiplier found, its KKT residual "
        f"is {answer.kkt_residual:.2g} ({answer.relative:.0e} of its terms). "
        f"Its objective is {answer.objective:.8g}."
    )
    if answer.is_empty:
        text = "The problem has no solution: its constraints contradict each other."
    data = {
        "objective": json_number(answer.objective),
        "kkt_residual": json_number(answer.kkt_residual),
        "relative_residual": json_number(answer.relative),
        "infeasibility": json_number(answer.infeasibility),
    }
    return Note("answer", "Answer", text, data)


def _standing(answer: Answer) -> str:
    """A small residual is all that is known. It bounds neither the objective nor the distance."""
    if answer.imbalance <= SOLVED:
        return "meets the KKT conditions"
    if answer.imbalance <= _NEARLY:
        return "nearly meets the KKT conditions"
    if answer.relative <= _NEARLY:
        return "may be near a solution, unless the data are badly scaled"
    return "does not solve the problem" if answer.is_best else "was not seen to solve the problem"


def judged(report: Report, found: Detection) -> Report:
    """Under detection, a failed update fails the audit only with evidence of a fault."""
    failed = failed_updates(report)
    others = [o for o in report.claims if o.contradicts and not o.id.startswith("step.")]
    if others or (not failed and found.fault is None):
        return report
    if found.fault is not None and failed:
        conclusion = f"The solver has a bug: {_first_clause(found.fault.words)}."
        return replace(report, status=Status.FAIL, conclusion=conclusion)
    if found.misbehaviour is not None and failed:
        conclusion = (
            f"The solver is wrong: {found.misbehaviour}, and fits no method that was tried."
        )
        return replace(report, status=Status.FAIL, conclusion=conclusion)
    if not failed:  # the claims allow for more rounding than the fit does
        return report
    conclusion = "The method was not recognised, and nothing shows that the solver is wrong."
    if is_too_short(found.match.view):
        conclusion = "The trace is too short to tell its method."
    return replace(report, status=Status.INCONCLUSIVE, conclusion=conclusion)


def _first_clause(words: str) -> str:
    return words.partition(". ")[0]


def detected(report: Report, found: Detection) -> Note:
    stated, match = found.restated, found.match
    regime = report.regime
    fits = not failed_updates(report)
    is_known = found.is_fitted or fits
    inner = float(stated.trace.inner_tolerance)
    lines = [_line(key, value) for key, value in stated.settings.items()]
    flags = [_flag(name) for name, on in stated.options.items() if on]
    if match.inner_tolerance and found.is_recognised:
        flags.append(f"--inner-tolerance {match.inner_tolerance:g}")
    if stated.remarks:
        flags = []  # no option says all that was done

    facts = [fact for fact, _ in _changes(stated, but=("order", "alpha", "algorithm"))]
    facts += stated.remarks
    if match.inner_tolerance and found.is_recognised:
        facts.append(f"the x-step is solved to a relative {match.inner_tolerance:g}")
        if "r" in stated.settings:
            facts[-1] += ", so a slightly wrong weight of g would pass for another r"
    opening = "Every step fits" if fits else "The nearest right method is"
    sentences = ["; ".join([f"{opening} {regime.method}", *facts]) + "."]
    if not is_known:
        sentences = ["No method that padmm knows fits the trace."]
    undetermined = left_open(match) if fits and found.is_recognised else []
    if undetermined:
        sentences.append(f"The trace does not fix {listed(undetermined)}.")
        sentences.append(what_to_record(match.view))
    if flags:
        sentences.append(f"In place of --detect, pass {' '.join(flags)}.")
    if lines:
        sentences.append("Put these lines under [method] in the regime:")

    schedule = [float(r) for r in (*report.regime.earlier_r, report.regime.r)]
    data = {
        "fits": fits,
        "algorithm": regime.algorithm,
        "order": regime.order,
        "alpha": float(regime.alpha),
        "rho": float(regime.rho),
        "r": (schedule if len(schedule) > 1 else schedule[0]) if is_known else None,
        **{name: stated.options.get(name, getattr(stated.trace, name)) for name in OPTIONS},
        "inner_tolerance": inner,
        "lines": lines,
        "flags": flags,
        "arrays": list(stated.remarks),
        "undetermined": undetermined,
        "updates": _updates(found, fits),
    }
    return Note("detected", "Detected", " ".join(filter(None, sentences)), data)


def _written(found: Detection, method: Method, update: str) -> str:
    problem = found.match.view.problem
    return written(method, update, problem.offset is not None, problem.is_smooth)


def _updates(found: Detection, fits: bool) -> dict[str, dict[str, Any]]:
    match, updates = found.match, {}
    suspects = found.departures[0].updates if found.departures else []
    for update in UPDATES:
        if suspects:
            conforms = fits or update not in suspects
        else:
            conforms = fits or (found.is_fitted and match.holds(update))
        right = _written(found, match.method, update) if found.is_fitted or fits else None
        obeyed = found.obeyed.get(update)
        equation = None if obeyed is None else _written(found, obeyed, update)
        updates[update] = {
            "equation": right if conforms else equation,
            "expected": right,
            "conforms": conforms,
            "recorded": update in match.view.arrays,
        }
    return updates


def _equations(report: Report, found: Detection) -> list[Note]:
    """The equation that each update obeys, beside the one that it should obey."""
    updates = _updates(found, not failed_updates(report))
    if not any(each["equation"] for each in updates.values()):
        return []
    lines = []
    for update in "xzy" if found.match.method.order == "xz" else "zxy":
        each = updates[update]
        if each["conforms"]:
            label = "right" if each["recorded"] else "rebuilt"
            lines.append(f"{update}  {label:<9}  {each['equation']}")
            continue
        lines.append(f"{update}  {'obeys':<9}  {each['equation'] or 'no equation that was found'}")
        if each["expected"]:
            lines.append(f"   {'should be':<9}  {each['expected']}")
    text = "A prime marks the new iterate, and u is y/r."
    return [Note("equations", "Updates", text, {"lines": lines})]


def diagnosis(report: Report, reading: Reading, found: Detection, applied: bool) -> Note:
    """Of a failed update."""
    stated = found.restated
    first = min(failed_updates(report), key=lambda u: report[f"step.{u}"].first_violation or 0)
    fault, bug = found.fault, None
    causes: dict[str, Any] = {}
    update = found.departures[0].update if found.departures else first
    k = report[f"step.{first}"].first_violation or 0
    sentences = []
    if found.is_fitted or not applied:
        sentences.append(
            f"The first update that does not conform is that of {first}, "
            f"from iterate {k} to {k + 1}."
        )
    if fault is not None:
        sentences = _of_a_bug(found, fault, k)
        facts = [fact for fact, _ in _changes(stated)]
        if facts and not applied:
            sentences.append(f"Apart from that, {listed(facts)}.")
        bug = fault.bug
    elif found.is_recognised:
        advice, causes = _of_another_reading(found, stated, applied)
        sentences += advice or ["The error is barely above the rounding level."]
        sentences += [] if advice else _if_rounded(reading)
        if list(causes) == ["M1"] and not isinstance(stated.settings["M1"], Splitting):
            bug = "wrong_metric"
    else:
        sentences += _of_an_unknown_method(found) + _if_rounded(reading)
        is_inexact = update == "x" and found.departures and is_inner(found.match.replay)
        if is_inexact and report.status is Status.FAIL:
            bug = "inexact_x_step"
    is_blamed = report.status is Status.FAIL and (found.departures or not applied)
    data = {
        "k": k,
        "update": f"step.{update}" if is_blamed else None,
        "causes": causes,
        "bug": bug,
        "factor": fault and fault.factor,
        "equivalent": [
            {"update": f"step.{other.update}", "bug": other.bug, "factor": other.factor}
            for other in found.departures[1:]
        ],
    }
    return Note("diagnosis", "Diagnosis", " ".join(filter(None, sentences)), data)


def _of_a_bug(found: Detection, fault: Departure, k: int) -> list[str]:
    sentences = [f"Only the {fault.update}-update fails: {fault.words}."]
    if fault.words.startswith("only") or fault.also:
        sentences = [f"{_capital(fault.words)}."]
    sentences.append(f"It first shows from iterate {k} to {k + 1}.")
    if fault.update == "z" and fault.match.view.extrapolation is not None:
        sentences.append("In a primal–dual method, that is the prox inside the dual step.")
    if fault.bug == "wrong_prox" and fault.obeyed and "z" in fault.match.view.arrays:
        sentences.append(example(fault.match))
    for other in found.departures[1:]:
        method, differences = other.match.method, []
        if method.r[0] != fault.match.method.r[0]:
            differences.append(f"r = {number(method.r[0])}")
        if method.order != fault.match.method.order:
            differences.append("x first" if method.order == "xz" else "z first")
        meant = f"if {listed(differences)} was meant, " if differences else ""
        sentences.append(f"The same iterates have another reading: {meant}{other.words}.")
    return sentences


def _of_another_reading(
    found: Detection, stated: Restated, applied: bool
) -> tuple[list[str], dict[str, Any]]:
    """A right solver that was audited as another method."""
    if applied:
        return [], {}
    sentences, changes = [], _changes(stated)
    facts = [*(fact for fact, _ in changes), *stated.remarks]
    if stated.remarks:
        sentences.append(f"Every step fits if {listed(facts)}. --detect reads it so.")
    elif changes:
        remedies = "; ".join(remedy for _, remedy in changes)
        sentences.append(f"Every step fits if {listed(facts)}: {remedies}.")
        sentences.append("--detect does all of that.")
    if found.match.inner_tolerance:
        sentences.append(
            "The x-step looks inexact: if the solver stops it that early, pass "
            f"--inner-tolerance {found.match.inner_tolerance:g}."
        )
    causes = stated.options | stated.settings
    if "order" in causes:
        causes["x_first"] = causes.pop("order") == "xz"
    if "no_start" in causes:
        causes["late"] = causes.pop("no_start")
    if isinstance(causes.get("M1"), Splitting):
        causes["M1"] = toml_value(causes["M1"], "M1")
    return sentences, causes


def _of_an_unknown_method(found: Detection) -> list[str]:
    match, view, sentences = found.match, found.match.view, []
    if is_too_short(view):
        return ["The trace is too short to fix an equation.", what_to_record(view)]
    if found.departures:
        departure = found.departures[0]
        step = STEP_NAMES[departure.update]
        words = departure.words or f"{step} obeys an equation that may be that of another method"
        if departure.obeyed is None and not departure.words:
            words = f"no equation was found for {step}"
        sentences.append(f"The other updates are right, and {words}.")
    elif found.is_fitted:
        sentences.append("The steps before it conform.")
    elif len(found.obeyed) == 3 and not found.obeyed["x"].is_valid:
        method = found.obeyed["x"]
        numbers = f"α = {number(method.alpha)}, ρ = {number(method.rho)}"
        sentences.append(f"It has the form of ADMM with {numbers}, which no regime can state.")
    if signs := traits(view, found.obeyed):
        sentences += [f"{_capital(sign)}." for sign in signs]
    elif not (sentences or found.misbehaviour):
        sentences.append(
            "No two updates fit a method that padmm knows. Inertia, a line search, scaling inside "
            "the solver, or two bugs at once would look like this."
        )
    if found.misbehaviour:
        sentences.append(f"{_capital(found.misbehaviour)}: check g, h and A against the regime.")
        if len(view.arrays) < 3 and view.r is None and not diverges(view):
            sentences.append("An r that grows without bound also stops a run, with right updates.")
    if signs:
        return sentences
    if match.first_failure(match.failing) == 0 and (view.supplied or view.dual is None):
        sentences.append("Check that the regime has the solver’s start.")
    return [*sentences, what_to_record(view)]


def _if_rounded(reading: Reading) -> list[str]:
    """An option that would let it pass. It would hide a small fault too, so it comes last."""
    for coarse in roundings(reading):
        if replace(reading, precision=coarse).follows():
            name = describe(coarse)
            return [f'If the numbers were rounded to {name}, pass --precision "{name}".']
    return []


def _changes(stated: Restated, but: tuple[str, ...] = ()) -> list[tuple[str, str]]:
    """Each as a fact, and what to do about it."""
    changes = []
    for name, on in stated.options.items():
        when_on, when_off = _FLAGS[name]
        changes.append(
            (when_on, f"pass {_flag(name)}") if on else (when_off, f"leave out {_flag(name)}")
        )
    for key, value in stated.settings.items():
        line = _line(key, value)
        fact = line.replace("rho", "ρ").replace("alpha", "α")
        if key == "order":
            fact = "x is updated before z" if value == "xz" else "z is updated before x"
        elif key == "algorithm":
            fact = (
                "it is Algorithm 1 (proximal)" if value == 1 else "it is Algorithm 2 (linearized)"
            )
        elif isinstance(value, list):
            count = sum(a != b for a, b in pairwise(value))
            fact = f"r goes from {value[0]:.6g} to {value[-1]:.6g} in {count} changes"
            line = line if len(value) <= _SHOWN else "r to the list that --detect prints"
        if key not in but:
            changes.append((fact, f"set {line} in the regime"))
    return changes


def _line(key: str, value: Any) -> str:
    return f"{key} = {toml_value(value, key)}"


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
