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
    """A callback that keeps a copy of each iterate of another solver.

    Call it after each step, as ``recorder(x, z, y)``, with whatever the solver shows: x, z, the
    dual as ``y=`` or the scaled dual as ``u=``, and ``r=`` if the penalty changes. SPORCO and SCICO
    pass their solver, from which all of these are read.

    Parameters
    ----------
    x0, z0, y0 : array_like, optional
        The start. It may also be given as the first call. The regime supplies what is left out.
    **options
        Keywords of `Trace`, such as ``opposite_sign=True``.

    Attributes
    ----------
    trace : Trace
        The steps so far.

    Examples
    --------
    >>> import repro
    >>> recorder = repro.Recorder(x0=[0.0], z0=[0.0])
    >>> recorder([1.5], [0.5])
    >>> recorder([1.25], [1.25])
    >>> recorder.trace.iterations
    2
    """

    def __init__(self, x0: Any = None, z0: Any = None, y0: Any = None, **options: Any) -> None:
        given = {"x": x0, "z": z0, "y": y0}
        self._start = {key: _copy(v, f"{key}0") for key, v in given.items() if v is not None}
        self._steps: list[dict[str, Array]] = []
        self._options: dict[str, Any] = {"layout": "rows"} | options
        Trace([0], [0], **self._options)  # so that a wrong option is refused before the run

    def __call__(
        self,
        x: Any = None,
        z: Any = None,
        y: Any = None,
        *,
        u: Any = None,
        r: Any = None,
        rho: Any = None,
    ) -> None:
        given = {"x": x, "z": z, "y": y, "u": u, "r": rho if r is None else r}
        step = {k: _copy(v, k) for k, v in (_state_of(x) or given).items() if v is not None}
        first = self._steps[0] if self._steps else step
        for key in first.keys() ^ step.keys():
            raise InputError(key, "must be recorded at every step, or at none")
        for key, iterate in step.items():
            size = (first | self._start)[key].size
            if iterate.size != size:
                raise InputError(key, f"has {iterate.size} entries, but had {size} before")
        self._steps.append(step)

    @property
    def trace(self) -> Trace:
        """Of the steps so far."""
        if not self._steps:
            raise InputError("trace", "nothing was recorded; call the recorder after each step")
        if "y" in self._start and not self._steps[0].keys() & {"y", "u"}:
            raise InputError("y0", "was given, but no y was recorded; put y0 in the regime")
        rows = {key: [step[key] for step in self._steps] for key in self._steps[0]}
        r = rows.pop("r", None)
        precision = of_types(row for key in rows for row in rows[key])
        if "z" in self._start and "z" not in rows and self._start["z"].any():
            raise InputError("z0", "was given, but no z was recorded; put z0 in the regime")
        # Where r is recorded, the one before the first call is unknown, so that call is the start.
        for key in rows if self._start and r is None else ():
            start = self._start.get(key.replace("u", "y"), np.full(rows[key][0].size, np.nan))
            rows[key].insert(0, start.reshape(rows[key][0].shape))
        arrays: dict[str, Any] = {key: np.array(values) for key, values in rows.items()}
        penalties = None if r is None else np.ravel(r)
        arrays |= {"r": penalties, "precision": precision}
        return Trace(**(arrays | self._options))


def _state_of(solver: Any) -> dict[str, Any] | None:
    """By the attributes of a library's solver, so that the library need not be imported."""
    if hasattr(solver, "opt") and hasattr(solver, "U"):  # SPORCO
        return {"x": solver.X, "z": solver.Y, "u": solver.U, "r": solver.rho}
    if hasattr(solver, "z_list"):  # SCICO's ADMM
        if len(set(map(float, solver.rho_list))) > 1:
            raise InputError("r", "differs among the terms of g; scale their C instead")
        z, u = (_joined(blocks) for blocks in (solver.z_list, solver.u_list))
        return {"x": solver.x, "z": z, "u": u, "r": solver.rho_list[0]}
    if hasattr(solver, "z_old"):  # SCICO's LinearizedADMM and ProximalADMM
        r = solver.rho if hasattr(solver, "rho") else 1 / solver.nu
        return {"x": solver.x, "z": _joined([solver.z]), "u": _joined([solver.u]), "r": r}
    return None


def _joined(blocks: Any) -> Array:
    parts = [part for block in blocks for part in getattr(block, "arrays", [block])]
    return np.asarray(parts[0]) if len(parts) == 1 else np.concatenate(parts, axis=None)


def _copy(iterate: Any, key: str) -> Array:
    iterate = iterate.detach().cpu() if hasattr(iterate, "detach") else iterate  # PyTorch
    copy = np.asarray(
        iterate.asarray() if hasattr(iterate, "asarray") else iterate
    ).flatten()  # ODL
    if copy.dtype.kind not in "fiubOc":
        raise InputError(key, f"must hold numbers, not {copy.dtype}")
    return copy


def assert_conforms(
    regime: Regime | str | Path,
    trace: Trace | Recorder | str | Path,
    *,
    detect: bool = False,
    **options: Any,
) -> Report:
    """Raise unless the trace is seen to be a right run of a method, for use in a solver's tests.

    Parameters
    ----------
    regime : Regime, str or Path
        The problem and the method, or the file that states them.
    trace : Trace, Recorder, str or Path
        The iterates, or the file that holds them.
    detect : bool, default False
        Read the method and the conventions off the trace, and take only the problem from `regime`.
    **options
        Keywords of `Trace`, such as ``scaled_dual=True``.

    Returns
    -------
    Report
        The audit. No guarantee need cover the method. For one, assert that its status is "pass".

    Raises
    ------
    AssertionError
        If an update is wrong, could not be checked, or belongs to a method that was not recognised.
        The message has the diagnosis, and the equation that each update obeys.

    Examples
    --------
    >>> import repro
    >>> regime = repro.Regime(A=[[1]], h=repro.LeastSquares([[1]], [3]), g=repro.L1(1), r=1)
    >>> recorder = repro.Recorder(x0=[0.0], z0=[0.0], y0=[0.0])
    >>> x = z = u = 0.0
    >>> for k in range(20):
    ...     x = (3 + 4 * (z - u)) / 5
    ...     z = max(x + u - 1 / 4, 0)
    ...     u += x - z
    ...     recorder(x, z, u=u)
    >>> repro.assert_conforms(regime, recorder, detect=True).note("detected").data["lines"]
    ['order = "xz"', 'r = 4']
    """
    __tracebackhide__ = True  # pytest then points at the caller
    if isinstance(trace, str | Path):
        trace = load_trace(trace)
    trace = replace(trace.trace if isinstance(trace, Recorder) else trace, **options)
    report = audit(regime if isinstance(regime, Regime) else load(regime), trace, detect=detect)
    unseen = [id for id in UPDATES if report[id].verdict is Verdict.INCONCLUSIVE]
    is_violated = any(report[id].verdict is Verdict.VIOLATED for id in UPDATES)
    if report.status is Status.FAIL or is_violated:
        problem = report.conclusion
    elif unseen:
        problem = f"{unseen[0]} could not be checked: {report[unseen[0]].message}."
    else:
        return report
    lines = [problem]
    for note in filter(None, map(report.note, ("answer", "diagnosis", "equations", "resolution"))):
        lines.append(f"{note.title}: {note.text}")
        lines += [f"  {line}" for line in note.data.get("lines", ())]
    raise AssertionError("\n".join(lines))
