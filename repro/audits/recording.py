"""For users' own solvers and test suites: a callback that records, and a one-line assertion."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from repro.audits.auditing import audit
from repro.errors import InputError
from repro.files.regimes import load
from repro.files.traces import load_trace
from repro.regimes.precision import of_types
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.reports.data import Status
from repro.reports.report import Report
from theorems.coverage import UPDATES
from theorems.numerics import Array
from theorems.verdicts import Verdict


class Recorder:
    """Call it with x, z and, if the solver shows it, y, after each step. It keeps copies.

    Give it the start here, or as its first call; the regime supplies what is left out.
    `options` are the keywords of `Trace`, such as `scaled_dual=True`.
    """

    def __init__(self, x0: Any = None, z0: Any = None, y0: Any = None, **options: Any) -> None:
        given = {"x": x0, "z": z0, "y": y0}
        self._start = {key: _copy(v, f"{key}0") for key, v in given.items() if v is not None}
        self._steps: list[dict[str, Array]] = []
        self._options: dict[str, Any] = {"layout": "rows"} | options
        Trace([0], [0], **self._options)  # so that a wrong option is refused before the run

    def __call__(self, x: Any, z: Any = None, y: Any = None) -> None:
        if z is None:
            raise InputError("z", "must be recorded with x; in pyproximal, pass callbackz=True")
        step = {
            key: _copy(v, key) for key, v in zip("xzy", (x, z, y), strict=True) if v is not None
        }
        first = self._steps[0] if self._steps else step
        if first.keys() != step.keys():
            raise InputError("y", "must be recorded at every step, or at none")
        for key, iterate in step.items():
            if len(iterate) != (size := len((first | self._start)[key])):
                raise InputError(key, f"has {len(iterate)} entries, but had {size} before")
        self._steps.append(step)

    @property
    def trace(self) -> Trace:
        """Of the steps so far."""
        if not self._steps:
            raise InputError("trace", "nothing was recorded; call the recorder after each step")
        if "y" in self._start and "y" not in self._steps[0]:
            raise InputError("y0", "was given, but no y was recorded; put y0 in the regime")
        rows = {key: [step[key] for step in self._steps] for key in self._steps[0]}
        precision = of_types(row for key in rows for row in rows[key])
        for key in rows if self._start else ():
            rows[key].insert(0, self._start.get(key, np.full(len(rows[key][0]), np.nan)))
        arrays: dict[str, Any] = {key: np.array(values) for key, values in rows.items()}
        return Trace(**{**arrays, "precision": precision, **self._options})


def _copy(iterate: Any, key: str) -> Array:
    copy = np.asarray(iterate.detach().cpu() if hasattr(iterate, "detach") else iterate).flatten()
    if copy.dtype.kind not in "fiubO":
        raise InputError(key, f"must hold real numbers, not {copy.dtype}")
    return copy


def assert_conforms(
    regime: Regime | str | Path, trace: Trace | Recorder | str | Path, **options: Any
) -> Report:
    """Raise `AssertionError` unless the trace is seen to be a run of the regime's algorithm.

    That needs no guarantee to cover the regime; for one, assert that the returned report's
    status is "pass". `options` are the keywords of `Trace`.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    if isinstance(trace, str | Path):
        trace = load_trace(trace)
    trace = replace(trace.trace if isinstance(trace, Recorder) else trace, **options)
    report = audit(regime if isinstance(regime, Regime) else load(regime), trace)
    excused = ("step.y",) if trace.y is None else ()
    unseen = [id for id in UPDATES if report[id].verdict is not Verdict.HOLDS and id not in excused]
    if report.status is Status.FAIL:
        problem = report.conclusion
    elif unseen:
        problem = f"{unseen[0]} could not be checked: {report[unseen[0]].message}."
    else:
        return report
    notes = filter(None, map(report.note, ("diagnosis", "resolution")))
    raise AssertionError("\n".join([problem, *(f"{note.title}: {note.text}" for note in notes)]))
