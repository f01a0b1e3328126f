"""A regime: a problem, a method and a run, checked and kept exactly."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from repro.errors import InputError, limits
from repro.guarantees.catalogue import chosen_r, covers
from repro.guarantees.certificates.regimes import certificate_of, spectral_certificate_of
from repro.guarantees.certificates.spectral.projection import GramSolver
from repro.guarantees.convex import assess_convex, existence_of
from repro.guarantees.existence.decision import Existence
from repro.guarantees.known_limits import known_limit
from repro.guarantees.paper import assess, default_M1
from repro.guarantees.subject import Cover
from repro.guarantees.x_first import is_mappable
from repro.problems.complex import Complex, from_pairs
from repro.problems.data import positive_number, whole_number
from repro.problems.declared import Declared
from repro.problems.forms import Form
from repro.problems.functions import Loss, Penalty
from repro.problems.inputs import ArrayLike, MatrixLike, RealLike
from repro.problems.metrics import Cycle, Member, Metric, Splitting, read_members, varies_freely
from repro.problems.operators import Operator, Stack
from repro.problems.terms import KEYS, Term, read_terms
from repro.regimes.method import (
    OTHER_RHO,
    check_splitting,
    check_x_step_is_a_prox,
    read_order,
    read_r,
    read_relaxation,
)
from repro.regimes.space import read_space
from theorems.guarantees.certificate import Certificate
from theorems.guarantees.spectral import SpectralCertificate
from theorems.numerics import FLOAT64, Arithmetic, Array, Bounded
from theorems.parameters import Assumptions, Constants, Lipschitz, Setting
from theorems.quantities import Precision, Premises

_OF_THE_PROBLEM = {*KEYS, "terms", "h", "norm_A", "lambda_min", "x0", "z0", "y0"}


class _Default(str):
    """Equal to the word, but known not to have been typed."""


_AUTO = _Default("auto")

# One matrix M1 or M2, and a sequence of them.
_OneMetric: TypeAlias = MatrixLike | Operator | Splitting
MetricLike: TypeAlias = _OneMetric | Cycle | Callable[[int], _OneMetric]


class Regime:
    r"""A problem, the parameters of the method, and the start and length of a run.

    The problem is to minimise :math:`h(x) + g(Ax - \mathrm{offset})`. The paper has no offset, and
    with one, Ax stands for Ax − offset below. Algorithm 1 repeats

    .. math::

        z^{k+1} &\in \arg\min_z\; L_r(x^k, z, y^k) + \tfrac12 \|z - z^k\|^2_{M_2^k}, \\
        x^{k+1} &\in \arg\min_x\; L_r(x, z^{k+1}, y^k) + \tfrac12 \|x - x^k\|^2_{M_1^k}, \\
        y^{k+1} &= y^k + \rho r (Ax^{k+1} - z^{k+1}),

    where :math:`L_r(x, z, y) = g(z) + h(x) + \langle y, Ax - z\rangle + \tfrac r2 \|Ax - z\|^2`.
    In its x-step, Algorithm 2 replaces h by its linearisation at :math:`x^k`.

    The keywords are the keys of a regime file. Numbers are kept exactly: a float counts as the
    decimal that it prints as, and text such as ``"61/15"`` is a fraction.

    Parameters
    ----------
    A : matrix, Difference or str
        The m × n matrix: an array, a SciPy sparse matrix or a ``LinearOperator``. The words
        ``"identity"`` and ``"difference"`` take their size from the other data.
    h : Loss or Penalty
        The function of x: a smooth loss, or a convex penalty. For a penalty that is not smooth,
        rAᵀA + M1 must be a multiple of the identity, and the paper's claims do not apply.
    g : Penalty
        The function of z = Ax − offset.
    offset : vector or number, optional
        0 by default.
    terms : list of Term or of dict, optional
        In place of `A`, `g` and `offset`, several of each. The terms add up, and z stacks them
        in order.
    L : number, optional
        A Lipschitz constant of ∇h. By default it is computed from h.
    norm_A : number, optional
        An upper bound on ‖A‖. By default it is computed or estimated.
    lambda_min : number, optional
        A lower bound on the least eigenvalue of AAᵀ. By default it is computed or estimated.
    algorithm : {1, 2}, default 1
        1 is proximal ADMM, and 2 is proximal linearized ADMM.
    order : {"zx", "xz"}, default "zx"
        The paper updates z first. Most libraries update x first, which is ``"xz"``.
    alpha : number, default 1
        Over-relaxation, strictly between 0 and 2. The paper has none, which is 1.
    r : number, list of numbers, "auto" or "certified", default "auto"
        The penalty parameter, which other libraries call rho. A list gives one value for each
        step, and its last value stays. ``"auto"`` is the least r that the paper's Assumption 2
        admits, rounded up, or else a choice for convex g and h. ``"certified"`` is the least r
        for which a certificate of convergence is found.
    rho : number, default 1
        The relaxation ρ of the dual step, strictly between 0 and 2.
    M1 : number, vector, matrix, Splitting, Cycle or callable, optional
        The positive semidefinite matrix in the proximal term of the x-step. A number is a
        multiple of the identity, a vector is a diagonal, and a callable maps k to the matrix of
        step k. By default it is 0 if A is invertible, and otherwise the multiple of the identity
        that admits the least r.
    M2 : number, vector, matrix, Cycle or callable, default 0
        The same for the z-step.
    iterations : int, optional
        The number of steps, 1000 by default. With a `tolerance` it is the most, and 100,000 by
        default.
    tolerance : number, optional
        Stop once the KKT residual is at most this. The KKT residual is the largest of
        ‖∇h(x) + Aᵀy‖, dist(y, ∂g(z)) and ‖Ax − z‖.
    x0, z0, y0 : vector, optional
        The start. Each is 0 by default.
    z_step : callable, optional
        Your own z-step, in place of the prox of g. ``z_step(v, z, r, M2)`` returns a minimiser
        over w of g(w) + (r/2)‖w − v‖² + ½(w − z)ᵀM2(w − z), where M2 is a dense matrix.
    name : str, optional
        A title for reports.
    remarks : tuple of str, optional
        Sentences that every report shows, such as what the reader of a data file left out.

    Attributes
    ----------
    m, n : int
        The sizes of z and of x. Complex data count twice.

    Raises
    ------
    InputError
        If an argument is out of range, or the sizes do not agree. Its ``key`` names the argument.

    Examples
    --------
    Denoise three numbers with the nonconvex ℓ₀ penalty. The paper's theory covers the automatic r.

    >>> import repro
    >>> h = repro.LeastSquares("identity", [3, -2, "1/4"])
    >>> regime = repro.Regime(A="identity", h=h, g=repro.L0(1), iterations=200)
    >>> float(regime.r), regime.covered
    (4.0, True)
    >>> repro.solve(regime).x[-1].round(6) + 0
    array([ 3., -2.,  0.])
    """

    def __init__(
        self,
        *,
        A: MatrixLike | Operator | Complex | Mapping[str, object] | None = None,
        h: Loss | Penalty,
        g: Penalty | None = None,
        offset: ArrayLike | Complex | None = None,
        terms: Sequence[Term | Mapping[str, Any]] | None = None,
        L: RealLike | None = None,
        norm_A: RealLike | None = None,
        lambda_min: RealLike | None = None,
        algorithm: int = 1,
        order: str = "zx",
        alpha: RealLike = 1,
        r: RealLike | Sequence[RealLike] | Array = _AUTO,
        rho: RealLike = 1,
        M1: MetricLike | None = None,
        M2: MetricLike = 0,
        iterations: int | None = None,
        tolerance: RealLike | None = None,
        x0: ArrayLike | Complex | None = None,
        z0: ArrayLike | Complex | None = None,
        y0: ArrayLike | Complex | None = None,
        z_step: Callable[..., Array] | None = None,
        name: str | None = None,
        remarks: tuple[str, ...] = (),
    ) -> None:
        self.arguments = {key: value for key, value in locals().items() if key != "self"}
        self.z_step, self.name = z_step, name
        if not isinstance(h, Loss | Penalty):
            raise InputError("h", "must be a Loss, or a CustomLoss, or a convex Penalty")
        self._terms = read_terms(terms, {"A": A, "g": g, "offset": offset})
        self.L = _optional(L, "L")
        if self.L is None and isinstance(h, Loss) and h.lipschitz is None:
            raise InputError("L", "is needed, as it cannot be computed from this h")

        self.algorithm = whole_number(algorithm, "algorithm", 1, 2)
        self.rho, self.order = read_relaxation(rho, "rho"), read_order(order)
        self.alpha = read_relaxation(alpha, "alpha")
        self.earlier_r, self._r = read_r(r)
        self.tolerance = _optional(tolerance, "tolerance")
        if iterations is None:
            iterations = 1000 if tolerance is None else 100_000
        self.iterations = whole_number(iterations, "iterations", 0, limits.MAX_ITERATIONS)

        members = {
            key: read_members(value, key, self.iterations)
            for key, value in (("M1", M1), ("M2", M2))
            if value is not None or key == "M2"
        }
        space = read_space(self._terms, h, {"x0": x0, "z0": z0, "y0": y0}, members)
        self.A, self.h, self.g, self.is_complex = space.A, space.h, space.g, space.is_complex
        self._M1, self.M2 = space.metrics.get("M1"), space.metrics["M2"]
        self.x0, self.z0, self.y0 = space.start
        self.offset = space.offset
        self.m, self.n = self.A.shape
        if z_step is not None and self.is_complex:
            raise InputError("z_step", "cannot be used with complex data")
        if norm_A is not None or lambda_min is not None:
            self.A = Declared(
                self.A, _optional(norm_A, "norm_A"), _optional(lambda_min, "lambda_min")
            )
        allowed = all(M.allow_too_long for M in self._M1 or () if isinstance(M, Splitting))
        if self.largest_r is not None and not (allowed or isinstance(self._r, str)):
            check_splitting(self.A, max((self._r, *self.earlier_r)), self.largest_r)
        if not self.h.smooth:
            self._check_prox_of_h()

    def _check_prox_of_h(self) -> None:
        if self.algorithm != 1:
            raise InputError("algorithm", "2 needs the gradient of h, and h is not smooth; use 1")
        if self.L is not None:
            raise InputError("L", "has no meaning for an h that is not smooth; leave it out")
        self._M1 = self._M1 or (Fraction(0),)
        # An r that is still to be chosen may be any, and what holds for two values holds for all.
        values = (Fraction(1), Fraction(2)) if isinstance(self._r, str) else (self._r,)
        for r in values:
            check_x_step_is_a_prox(self.over(r=r))

    def replace(self, **changes: Any) -> Regime:
        """A copy with other arguments. An automatic r or M1 is chosen anew.

        Parameters
        ----------
        **changes
            Any keywords of `Regime`.

        Examples
        --------
        >>> import repro
        >>> repro.load("diabetes").replace(r=5, rho="3/2").rho
        Fraction(3, 2)
        """
        arguments = self.arguments | changes
        if changes.get("terms") is not None:
            arguments |= {key: None for key in KEYS if key not in changes}
        elif "terms" not in changes and arguments["terms"] is not None and changes.keys() & KEYS:
            stacked = {"A": self.A.undeclared, "g": self.g, "offset": self.offset, "terms": None}
            arguments = self.arguments | stacked | changes
        reused = {} if changes.keys() & {"A", "terms"} else self._operators(arguments)
        other = Regime(**(arguments | reused))
        other.arguments = arguments
        if "existence" in vars(self) and not changes.keys() & _OF_THE_PROBLEM:
            other.existence = self.existence  # it may have cost a linear program
        return other

    def _operators(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments that hold matrices, as they were built: their spectra are costly."""
        A = self.A.undeclared
        if self.is_complex or isinstance(arguments["A"], str):
            return {}
        if arguments["terms"] is None:
            return {"A": A}
        blocks = A.blocks if isinstance(A, Stack) and len(self._terms) > 1 else (A,)
        terms = [
            term if isinstance(term.A, str) else Term(block, term.g, term.offset)
            for term, block in zip(self._terms.values(), blocks, strict=True)
        ]
        return {"terms": terms}

    @cached_property
    def M1(self) -> tuple[Member, ...]:
        """The matrices of the x-step's proximal term, which repeat in this order."""
        return self._M1 or (default_M1(self),)

    @property
    def remarks(self) -> tuple[str, ...]:
        """What the readers of its files left out, and a likely misunderstanding."""
        hint = f"rho = {float(self.rho):g} was given without r; {OTHER_RHO}"
        likely = self.rho != 1 and isinstance(self.arguments["r"], _Default)
        given = tuple(self.arguments["remarks"])
        return (*given, hint) if likely else given

    @property
    def seeks_certified_r(self) -> bool:
        return self._r == "certified"

    @cached_property
    def r(self) -> Fraction:
        """The penalty parameter. If it changes during the run, this is its last value."""
        return chosen_r(self, self._r) if isinstance(self._r, str) else self._r

    # What the guarantees say of it. Each is worked out there, and only kept here.

    @cached_property
    def assumptions(self) -> Assumptions:
        """Which parts of the paper's Assumptions 1 and 2 hold."""
        return assess(self)

    @cached_property
    def existence(self) -> Existence:
        """Whether a convex problem has a KKT point; if not, the direction that shows it."""
        return existence_of(self)

    @cached_property
    def convex_case(self) -> Assumptions | None:
        return assess_convex(self, self.r)

    @cached_property
    def certificate(self) -> Certificate | None:
        return certificate_of(self)

    @cached_property
    def spectral_certificate(self) -> SpectralCertificate | None:
        return spectral_certificate_of(self)

    @cached_property
    def _solve_gram(self) -> GramSolver:
        return GramSolver(self.A)

    @cached_property
    def z_first(self) -> Regime | None:
        """The regime in the paper's order, if a run of this one maps onto it."""
        return self.replace(order="zx", r=self.r) if is_mappable(self) else None

    @cached_property
    def covers(self) -> tuple[Cover, ...]:
        return covers(self)

    @property
    def covered(self) -> bool:
        """Whether some convergence theorem applies to this problem and these parameters."""
        return bool(self.covers)

    @property
    def method(self) -> str:
        """The algorithm in words, with each departure from the paper."""
        changes = []
        if self.order == "xz":
            changes.append("x first")
        if self.earlier_r:
            changes.append("a changing r")
        if self.alpha != 1:
            changes.append(f"α = {float(self.alpha):g}")
        algorithm = f"Algorithm {self.algorithm}"
        return f"{algorithm} with {' and '.join(changes)}" if changes else algorithm

    @property
    def largest_r(self) -> float | None:
        """The r above which a full splitting is not positive semidefinite."""
        ts = [M.t for M in self._M1 or () if isinstance(M, Splitting)]
        return float(min(ts)) / (float(self.A.spectrum.norm_squared) or 1e-300) if ts else None

    @property
    def float_only(self) -> bool:
        parts = (self.A, self.h, self.g, *(self._M1 or ()), *self.M2)
        return any(getattr(part, "float_only", False) for part in parts)

    @property
    def refinable(self) -> bool:
        """Whether a doubt is cheap enough to settle at higher precision without being asked."""
        data = [getattr(p, "shape", ()) for p in self.h.parameters.values() if not callable(p)]
        entries = max((int(np.prod(shape)) for shape in data), default=0)
        return not self.float_only and max(self.m, self.n) <= 24 and entries <= 10_000

    def lipschitz(self, arithmetic: Arithmetic = FLOAT64) -> Lipschitz:
        """The Lipschitz constant L of ∇h that the theory uses: the declared one, or that of h.

        Parameters
        ----------
        arithmetic : Arithmetic, default float64
            The kind of number in which to give it.

        Returns
        -------
        Lipschitz
            ``value`` is L with its error bound, and ``caveats`` say what it rests on.
        """
        known = self.h.over(arithmetic).lipschitz
        if self.L is None:
            assert known is not None, "the constructor asks for L otherwise"
            return known
        L = Bounded.of(self.L, arithmetic)
        if known is not None and not known.caveats and known.value.upper <= L.lower:
            return Lipschitz(L, (), known.least)
        least = known.least if known else None
        if known and least is None:
            with np.errstate(all="ignore"):
                least = Bounded.of(self.h.steepest_found, arithmetic)
        return Lipschitz(L, ("the declared L",), least)

    def over(self, arithmetic: Arithmetic = FLOAT64, *, r: Any = None) -> Setting:
        """The problem and the method in one arithmetic: all that `theorems` sees of a regime.

        Parameters
        ----------
        arithmetic : Arithmetic, default float64
            The kind of number into which the data are rounded, once.
        r : number, optional
            A penalty parameter in place of the regime's own.
        """
        A, r = self.A.over(arithmetic), arithmetic.number(self.r if r is None else r)
        gram, earlier = Form.gram(A), tuple(map(arithmetic.number, self.earlier_r))
        M1, M2 = (
            Metric(members, size, r, self._horizon(key), earlier)
            for key, members, size in (
                ("M1", self.M1, gram),
                ("M2", self.M2, Form(self.m, arithmetic)),
            )
        )
        h, g, L = self.h.over(arithmetic), self.g.over(arithmetic), self.lipschitz(arithmetic)
        method = self.algorithm, r, arithmetic.number(self.rho), M1, M2, self.order
        alpha = arithmetic.number(self.alpha)
        offset = None if self.offset is None else self.offset.over(arithmetic)
        return Setting(arithmetic, A, gram, h, g, L, *method, alpha, earlier, offset)

    def premises(self, arithmetic: Arithmetic, precision: Precision | None = None) -> Premises:
        """All that the claims are given before a trace is read: constants, assumptions, guarantees.

        Parameters
        ----------
        arithmetic : Arithmetic
            The kind of number in which the constants are computed.
        precision : Precision, optional
            What the trace has lost, such as digits in a file. By default it has lost nothing.
        """
        given = Constants(self.over(arithmetic)), self.assumptions, precision or Precision()
        known = self.certificate, known_limit(self), self.convex_case
        return Premises(*given, *known, self.spectral_certificate, self._solve_gram)

    def bare(self, arithmetic: Arithmetic, precision: Precision | None = None) -> Premises:
        """As `premises`, without the search for a guarantee. That is enough to check the updates.

        Parameters
        ----------
        arithmetic : Arithmetic
            The kind of number in which the constants are computed.
        precision : Precision, optional
            What the trace has lost, such as digits in a file. By default it has lost nothing.
        """
        return Premises(Constants(self.over(arithmetic)), Assumptions(()), precision or Precision())

    def lasting(self, iterations: int, **changes: Any) -> Regime:
        """A copy with another number of steps, and the same r.

        With `replace`, an automatic r could change if M1 or M2 is a function of k.

        Parameters
        ----------
        iterations : int
            The number of steps.
        **changes
            Any other keywords of `Regime`.
        """
        if isinstance(self._r, str) and any(varies_freely(self.arguments[k]) for k in ("M1", "M2")):
            changes["r"] = self.r
        return self.replace(iterations=iterations, **changes)

    def as_given(self, x: Array) -> Array:
        """Turn real pairs back into complex numbers, if the regime's data are complex.

        Parameters
        ----------
        x : ndarray
            A vector, or rows of them, in the real form that the solver uses.
        """
        return from_pairs(x) if self.is_complex else x

    def start_of(self, **start: Array) -> dict[str, Any]:
        """The keywords for `replace` that start a run from these vectors.

        Parameters
        ----------
        **start : ndarray
            Any of ``x0``, ``z0`` and ``y0``, in the real form that the solver uses.
        """
        return {k: Complex.from_pairs(v) if self.is_complex else v for k, v in start.items()}

    def _horizon(self, key: str) -> tuple[str, ...]:
        if not varies_freely(self.arguments[key]):
            return ()
        return (f"the assumption that {key} stays as it is in the first {self.iterations} steps",)

    def __repr__(self) -> str:
        about = f"{self.method}, A {self.m} × {self.n}"
        return (
            f"<Regime {self.name or ''}: {about}, {type(self.h).__name__}, {type(self.g).__name__}>"
        )


def _optional(value: Any, key: str) -> Fraction | None:
    return None if value is None else positive_number(value, key)
