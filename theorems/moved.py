"""The import paths and attribute names of earlier releases, which keep working."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# Each line is an old path, and its place today. A leading dot means the same top-level package.
_TABLE = """
repro.admissible .guarantees.paper
repro.auditing .audits.auditing
repro.audits.quickly .audits.gmp_checks
repro.audits.traces.guesses .audits.traces.replay
repro.certificates .guarantees.certificates
repro.certificates.files .files.certificates
repro.closed_forms .guarantees.known_limits
repro.cluster .studies.cluster
repro.conclusion .audits.conclusion
repro.figures.style .reports.style
repro.html .reports.html
repro.hunting .studies.hunting
repro.interruption .errors.interruption
repro.limits .errors.limits
repro.outside .audits.traces
repro.outside.causes .audits.traces.detection
repro.outside.trials .audits.traces.reading
repro.outside.precision .regimes.precision
repro.outside.reconsidering .audits.second_opinion
repro.outside.recording .audits.recording
repro.parallel .studies.parallel
repro.parameters .reports.advice
repro.problems.feasibility .guarantees.existence.decision
repro.regime .regimes.regime
repro.report .reports.report
repro.settling .audits.second_opinion
repro.solver.kernel theorems.numerics.quick
repro.sweeps .studies.sweeps
repro.terminal .reports.terminal
repro.terminal.errata .errata.pages
repro.terminal.hunt .studies.hunting.summary
repro.trace .regimes.trace
repro.witnesses .audits.witnesses
theorems.approach .quantities.exponent
theorems.arithmetic .numerics.arithmetic
theorems.assumptions .parameters.assumptions
theorems.bounded .numerics.bounded
theorems.certificate .guarantees.certificate
theorems.claims.boundedness .claims.section2_2_descent.theorem6_boundedness
theorems.claims.certified .claims.beyond_the_paper.certificates
theorems.claims.choices .claims.section2_1_algorithms.remark2_recipes
theorems.claims.clustering .claims.section2_2_descent.lemma11_cluster_points
theorems.claims.convergence .claims.section2_3_convergence.theorem14_finite_length
theorems.claims.descent .claims.section2_2_descent.lemma4_descent
theorems.claims.estimates .claims.section2_2_descent.lemma5_step_estimates
theorems.claims.links .claims.section2_2_descent.lemma4_proof
theorems.claims.recurrence .claims.section3_rates.lemma15_recurrence
theorems.claims.smoothness .claims.section1_preliminaries.proposition1_smoothness
theorems.claims.speed .claims.section3_rates.lemma17_recurrence_of_F
theorems.claims.steps .claims.section2_1_algorithms.algorithm_steps
theorems.claims.subgradients .claims.section2_2_descent.lemma8_lemma9_subgradients
theorems.claims.summability .claims.section1_preliminaries.lemma2_lemma3_summability
theorems.claims.unrelaxed .claims.section3_rates.remark6_unrelaxed
theorems.constants .parameters.constants
theorems.lojasiewicz .parameters.limit
theorems.measurements .quantities.measurements
theorems.outcomes .coverage
theorems.premises .quantities.premises
theorems.rates .quantities.rates
theorems.recipes .parameters.recipes
theorems.results .claims.contents
theorems.rounding .quantities.rounding
theorems.run .quantities.run
theorems.series .numerics.series
theorems.setting .parameters.setting
theorems.spectrum .numerics.spectra
theorems.tendencies .quantities.convergence
theorems.thresholds .parameters.thresholds
theorems.trends .numerics.fits
theorems.vectors .numerics.vectors
theorems.window .quantities.window
"""


def _read_table() -> dict[str, str]:
    moved = {}
    for line in _TABLE.strip().splitlines():
        old, new = line.split()
        if new.startswith("."):
            package = old.partition(".")[0]
            new = package + new
        moved[old] = new
    return moved


MOVED = _read_table()


def keep_old_names(cls: type, renamed: Mapping[str, str]) -> None:
    """Make each old attribute name and its new one mean the same on this class.

    The nearest class that defines either name decides, so a subclass may override either.
    """
    for old, new in renamed.items():
        nearest = next(vars(base) for base in cls.__mro__ if {old, new} & vars(base).keys())
        if new not in nearest:
            setattr(cls, new, nearest[old])
        elif old not in nearest:
            setattr(cls, old, nearest[new])


def new_path(old: str) -> str | None:
    """A module without a line of its own went with its package."""
    parent, _, name = old.rpartition(".")
    if old in MOVED or parent not in MOVED:
        return MOVED.get(old)
    path = f"{MOVED[parent]}.{name}"
    return path if find_spec(path) else None


class Forwarding:
    """A finder that Python asks last, so that it sees only imports which would fail."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if new_path(name) else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, old: ModuleType) -> None:
        new = import_module(new_path(old.__name__) or "")
        if hasattr(new, "__path__"):  # some of its modules may have gone elsewhere
            vars(old).update(__path__=[], __getattr__=lambda name: getattr(new, name))
        else:
            sys.modules[old.__name__] = new
