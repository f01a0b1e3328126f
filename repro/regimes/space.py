"""The sizes of x and z, on which all the data must agree, and whether they are complex."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from repro.errors import InputError, limits, suggestion
from repro.problems.complex import Complex, is_complex, on_pairs
from repro.problems.data import Data, joined
from repro.problems.functions import Function, Loss, Penalty
from repro.problems.losses.of_penalty import OfPenalty, as_loss
from repro.problems.metrics import Member
from repro.problems.operators import Difference, Identity, Operator, Stack, as_operator
from repro.problems.penalties import Sum
from repro.problems.terms import Term

_WORDS = ("identity", "difference")
_Z, _X = 0, 1  # the axes of A


class Space(NamedTuple):
    """Each part in its real form."""

    A: Operator
    offset: Data | None
    h: Loss
    g: Penalty
    start: list[Data]
    metrics: dict[str, tuple[Member, ...]]
    is_complex: bool


class _Size(NamedTuple):
    """What one key says of the length of x or of z. A complex entry counts once."""

    key: str
    axis: int
    size: int


class _Vector(NamedTuple):
    """An array that the user gave, flat and in its real form."""

    data: Data
    shape: tuple[int, ...]  # as it was given

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))


def read_space(
    terms: Mapping[str, Term],
    h: Loss | Penalty,
    start: Mapping[str, Any],
    metrics: dict[str, tuple[Member, ...]],
) -> Space:
    """Fit the parts of a regime together.

    Parameters
    ----------
    terms
        Each by the prefix of its keys in messages.
    h
        A loss, or a penalty that stands for one.
    start
        x0, z0 and y0. One that is None becomes 0.
    metrics
        The members of M1 and M2.
    """
    h = h.penalty if isinstance(h, OfPenalty) else h
    arrays = {**start, **{f"{prefix}offset": term.offset for prefix, term in terms.items()}}
    functions = [h, *(term.g for term in terms.values())]
    pairs = any(f.is_complex for f in functions) or any(
        map(is_complex, (*arrays.values(), *(term.A for term in terms.values())))
    )
    given = {key: _vector(v, key, pairs) for key, v in arrays.items() if v is not None}
    grid = h.grid if isinstance(h, Loss) else ()
    if pairs and isinstance(h, Loss):
        h = h.on_complex()

    sizes = [
        _Size(key, _X if key == "x0" else _Z, given[key].size) for key in start if key in given
    ]
    for key, members in metrics.items():
        axis = _X if key == "M1" else _Z
        sizes += [_Size(key, axis, M.shape[0]) for M in members if isinstance(M, Operator)]
    blocks = _blocks(terms, _size_of_h(h, pairs), sizes, given, pairs)
    _check_images({"h.b": grid} | {key: v.shape for key, v in given.items()}, terms, blocks, h)

    penalties = [_fitted(f"{at}g", term.g, blocks[at], pairs) for at, term in terms.items()]
    A, g = next(iter(blocks.values())), penalties[0]
    if len(terms) > 1:
        A = Stack(list(blocks.values()))
        g = Sum(penalties, [block.shape[0] for block in blocks.values()])
        _check_sizes(A, "the stacked A", sizes, pairs)
    m, n = A.shape
    loss = h.sized(n) if isinstance(h, Loss) else as_loss(_fitted("h", h, Identity(n), pairs), n)
    if pairs:
        metrics = {
            key: tuple(on_pairs(M, key) if isinstance(M, Operator) else M for M in members)
            for key, members in metrics.items()
        }
    whole = [
        given[key].data if key in given else Data(np.zeros(n if key == "x0" else m))
        for key in start
    ]
    return Space(A, _offset(blocks, given), loss, g, whole, metrics, pairs)


def _vector(value: Any, key: str, pairs: bool) -> _Vector:
    if pairs:
        parts = Complex.of(value, key)
        return _Vector(parts.pairs(), parts.real.shape)
    data = Data.of(value, key)
    return _Vector(data.reshaped(-1), data.shape)


def _size_of_h(h: Loss | Penalty, pairs: bool) -> list[_Size]:
    if h.dimension is None:
        return []
    if isinstance(h, Penalty):
        return [_Size(_sizing_key("h", h), _X, h.dimension)]
    return [_Size("h", _X, h.dimension // 2 if pairs else h.dimension)]


def _sizing_key(name: str, g: Penalty) -> str:
    for key in ("matrix", "groups", "weight", "c", "B", "S"):
        if isinstance(g.parameters.get(key), Data | Operator | tuple):
            return f"{name}.{key}"
    return name


def _blocks(
    terms: Mapping[str, Term],
    of_h: list[_Size],
    others: list[_Size],
    given: Mapping[str, _Vector],
    pairs: bool,
) -> dict[str, Operator]:
    """The A of each term. One that is a word takes its size from the data, or from another term."""
    if len(terms) > 1:  # the length of the whole z says nothing of one term
        others = [each for each in others if each.axis == _X]
    own: dict[str, list[_Size]] = {at: [] for at in terms}
    for at, term in terms.items():
        if term.g.dimension is not None:
            own[at].append(_Size(_sizing_key(f"{at}g", term.g), _Z, term.g.dimension))
        offset = given.get(f"{at}offset")
        if offset is not None and offset.shape:
            own[at].append(_Size(f"{at}offset", _Z, offset.size))

    blocks: dict[str, Operator] = {}
    columns: list[_Size] = []
    for at in sorted(terms, key=lambda at: (isinstance(terms[at].A, str), not own[at])):
        known = [*columns, *of_h, *own[at], *others]
        blocks[at] = _operator(terms[at].A, f"{at}A", known, pairs)
        n = _shape(blocks[at], pairs)[_X]
        if columns and n != columns[0].size:
            first = f"{columns[0].key} has {columns[0].size}"
            raise InputError(f"{at}A", f"has {n} columns, but {first}; all terms act on one x")
        sized_by = known[0].key if isinstance(terms[at].A, str) else None
        _check_sizes(blocks[at], f"{at}A", known, pairs, sized_by)
        columns = columns or [_Size(f"{at}A", _X, n)]
    return {at: blocks[at] for at in terms}


def _operator(A: Any, key: str, known: list[_Size], pairs: bool) -> Operator:
    if isinstance(A, dict):
        keys = A.keys() - {"kind"}
        if A.get("kind") != "difference" or keys not in ({"shape"}, {"shape", "periodic"}):
            raise InputError(
                key, 'as a table must have kind = "difference", shape and perhaps periodic'
            )
        A = Difference(A["shape"], A.get("periodic", False))
    if isinstance(A, str):
        if A.lower() not in _WORDS:
            raise InputError(key, f"{A!r} is unknown: {suggestion(A, _WORDS)}")
        if not known:
            raise InputError(key, f"nothing fixes the size of {A!r}: give x0")
        _, axis, size = known[0]
        if A.lower() == "identity":
            A = Identity(size)
        else:
            A = Difference(size if axis == _X else size + 1)
    return on_pairs(A, key) if pairs else as_operator(A, key)


def _shape(A: Operator, pairs: bool) -> tuple[int, int]:
    m, n = A.shape
    return (m // 2, n // 2) if pairs else (m, n)


def _check_sizes(
    A: Operator, name: str, known: list[_Size], pairs: bool, sized_by: str | None = None
) -> None:
    """`sized_by` is the key from which an A that is a word took its size."""
    m, n = shape = _shape(A, pairs)
    if max(A.shape) > limits.MAX_DIMENSION:
        key = "terms" if isinstance(A, Stack) else name
        raise InputError(key, f"is {m} × {n}; the limit is {limits.MAX_DIMENSION:,} a side")
    for key, axis, size in known:
        if size != shape[axis]:
            need = f"{'zx'[axis]} has {shape[axis]} entries"
            remedy = "make the two agree"
            if sized_by is not None:
                remedy = f"{name} takes its size from {sized_by}, so make that and {key} agree"
            elif size in shape:
                remedy += f", or transpose {name}"
            raise InputError(key, f"has size {size}, but {name} is {m} × {n}, so {need}; {remedy}")


def _fitted(key: str, g: Penalty, A: Operator, pairs: bool) -> Penalty:
    try:
        return g.fitted(A, pairs)
    except InputError as error:
        raise InputError(f"{key}.{error.key}", error.problem) from None


def _offset(blocks: Mapping[str, Operator], given: Mapping[str, _Vector]) -> Data | None:
    """The offsets of all terms, in which one number stands for each entry. None if all are 0."""
    offsets = [given.get(f"{at}offset") for at in blocks]
    if not any(offset is not None and offset.data.floats.any() for offset in offsets):
        return None
    parts = []
    for offset, block in zip(offsets, blocks.values(), strict=True):
        data = Data(np.zeros(1)) if offset is None else offset.data
        parts.append(data.tiled(block.shape[0] // data.shape[0]))
    return joined(parts)


def _check_images(
    shapes: Mapping[str, tuple[int, ...]],
    terms: Mapping[str, Term],
    blocks: Mapping[str, Operator],
    h: Function,
) -> None:
    """An array with several axes is taken in C order, where the regime has that shape for it."""
    identities = [at for at in terms if isinstance(blocks[at], Identity)]
    of_x = [h, *(terms[at].g for at in identities)]
    differences = [A.grid for A in blocks.values() if isinstance(A, Difference)]
    expected = next(filter(None, [*differences, *(f.matrix for f in of_x)]), None)
    like_x = ["h.b", "x0", *(f"{at}offset" for at in identities)]
    functions = [h, *(term.g for term in terms.values())]
    is_plain = all(isinstance(term.A, str) for term in terms.values()) and not any(
        "groups" in f.parameters for f in functions
    )
    for key, shape in shapes.items():
        if len(_sides(shape)) < 2:
            continue
        if expected is None and is_plain:
            raise InputError(key, f"must be a vector, but has shape {shape}")
        if expected and key in like_x and _sides(shape) != _sides(expected):
            problem = f"has shape {shape}, but x has shape {expected}"
            if differences:
                problem += f'; write A = {{ kind = "difference", shape = {list(shape)} }}'
            raise InputError(key, problem)


def _sides(shape: tuple[int, ...]) -> list[int]:
    return [side for side in shape if side > 1]
