"""The metrics M1ᵏ and M2ᵏ: what users write, and the sequence of forms that it means."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import cycle
from typing import Any, TypeAlias, cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data, exact_number, positive_number
from repro.problems.forms import Form
from repro.problems.inputs import RealLike
from repro.problems.operators import Diagonal, Operator, as_symmetric, is_sparse
from theorems.numerics import Array, Number


@dataclass(frozen=True)
class Splitting:
    r"""The metric :math:`M_1 = t\,\mathrm{Id} - rA^*A` of linearized ADMM.

    It turns the x-step into a prox of h, or into a gradient step, of length 1/t.

    Parameters
    ----------
    t : number
        At least r‖A‖², so that the metric is positive semidefinite.
    allow_too_long : bool, default False
        Run with a smaller t all the same. No guarantee then applies.

    Examples
    --------
    >>> import repro
    >>> keys = dict(A=[[1, 2]], offset=[2], h=repro.L1(1), g=repro.Box(0, 0), r=1)
    >>> repro.solve(repro.Regime(**keys, M1=repro.Splitting(6))).x[-1].round(6) + 0
    array([0., 1.])
    """

    t: RealLike
    allow_too_long: bool = False


@dataclass(frozen=True)
class Cycle:
    r"""A metric that goes through its values in turn, one for each step.

    Parameters
    ----------
    values : list
        Numbers, diagonals, matrices or splittings.

    Examples
    --------
    >>> import repro
    >>> h = repro.LeastSquares("identity", [3, 1])
    >>> repro.Regime(A="identity", h=h, g=repro.L0(1), M1=repro.Cycle([1, 2])).M1
    (Fraction(1, 1), Fraction(2, 1))
    """

    values: Sequence[Any]


Member: TypeAlias = Fraction | Splitting | Operator


def read_members(value: Any, key: str, iterations: int) -> tuple[Member, ...]:
    """Check a metric: one member, a `Cycle` of them, or a function from k to one."""
    values: Sequence[Any]
    if varies_freely(value):
        values = [value(k) for k in range(max(iterations, 1))]
    elif isinstance(value, Cycle):
        values = value.values
        if not isinstance(values, list | tuple | np.ndarray) or not len(values):
            raise InputError(key, "a cycle needs a list of `values`")
    else:
        values = [value]
    return tuple(_read_member(member, key) for member in values)


def varies_freely(value: Any) -> bool:
    return callable(value) and not hasattr(value, "matvec")


def _read_member(value: Any, key: str) -> Member:
    if isinstance(value, Cycle):
        raise InputError(key, "a cycle cannot contain a cycle")
    if isinstance(value, Splitting):
        if key != "M1":
            raise InputError(key, "the full splitting is a choice of M1 only")
        if not isinstance(value.allow_too_long, bool):
            raise InputError(f"{key}.allow_too_long", "must be true or false")
        return replace(value, t=positive_number(value.t, f"{key}.t"))
    if isinstance(value, list | tuple | np.ndarray | Data):
        value = Data.of(value, key)
        if value.floats.size == 1 and not value.shape:
            return positive_number(value.fractions.item(), key, or_zero=True)
        if value.floats.size in value.shape:
            value = Diagonal(Data.of(value, key, ndim=1))
    elif not (isinstance(value, Operator) or is_sparse(value) or hasattr(value, "matvec")):
        if exact_number(value, key) < 0:
            raise InputError(key, f"must be positive semidefinite, but is {value}·Id")
        return positive_number(value, key, or_zero=True)
    operator = as_symmetric(value, key)
    least = operator.extremes.attained.least
    if least.upper < 0:
        problem = f"must be positive semidefinite, but has the eigenvalue {float(least):.6g}"
        raise InputError(key, problem)

    return operator


class Metric:
    """A sequence of forms in one arithmetic, which is periodic once r stays."""

    def __init__(
        self,
        members: Sequence[Member],
        gram: Form,
        r: Number,
        caveats: tuple[str, ...] = (),
        earlier: Sequence[Number] = (),
    ) -> None:
        """`gram` is A*A for M1; for M2 it gives only the size and the arithmetic."""
        form: Callable[..., Form] = cache(lambda member, r: _form(member, gram, r))
        self.period = [form(member, r) for member in members]
        changing = earlier if any(isinstance(member, Splitting) for member in members) else ()
        self._opening = list(map(form, cycle(members), changing))
        self.members = list(dict.fromkeys(self.period + self._opening))
        self.caveats = caveats

    def at(self, k: int) -> Form:
        return self._opening[k] if k < len(self._opening) else self.period[k % len(self.period)]

    def groups(self, first: int, count: int) -> Iterator[tuple[Form, slice]]:
        stride = len(self.period) if len(self.members) > 1 else 1
        stride = count if first < len(self._opening) else stride
        for i in range(min(stride, count)):
            yield self.at(first + i), slice(i, None, stride)

    def apply(self, rows: Array, first: int) -> Array:
        if len(self.members) == 1:
            return self.members[0].apply(rows)
        result = np.empty_like(rows)
        for form, positions in self.groups(first, len(rows)):
            result[positions] = form.apply(rows[positions])
        return result


def prox_weight(H: Form) -> Any:
    """The t > 0 for which H = rA*A + M1 is t·Id, as the x-step of a nonsmooth h needs."""
    if H.multiple is None or not H.multiple > 0:
        raise InputError(
            "M1",
            "h is not smooth, so its x-step is a prox, and rA*A + M1 must be a positive multiple "
            f"of the identity, which in {H.arithmetic} it is not. "
            'Set M1 = { kind = "splitting", t = ... } with t ≥ r‖A‖², or make h one of the terms',
        )
    return H.multiple


def _form(member: Member, gram: Form, r: Number) -> Form:
    if isinstance(member, Splitting):
        return cast(Form, Form(gram.n, gram.arithmetic, exact_number(member.t, "t")) + gram * -r)
    if isinstance(member, Operator):
        return Form.of(member.over(gram.arithmetic))
    return Form(gram.n, gram.arithmetic, member)
