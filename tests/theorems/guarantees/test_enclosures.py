"""Each enclosure holds the result of exact arithmetic, also where floats underflow or cancel."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.sparse import csr_array

from theorems.guarantees.runs import spectra
from theorems.guarantees.runs.balls import rigorous
from theorems.guarantees.runs.convexity import forms
from theorems.guarantees.runs.enclosures import Enclosure
from theorems.guarantees.runs.maps import Differences, Stored

exactly = np.vectorize(Fraction, otypes=[object])


def drawn(random, scale):
    """An enclosure of a 3 × 3 matrix, and one of its corners."""
    middle = random.standard_normal((3, 3)) * scale * random.choice([0, 1, 1, 1e-17], (3, 3))
    radius = abs(middle) * random.choice([0, 1e-9, 3])
    corner = exactly(middle) + exactly(radius) * random.choice([-1, 1], (3, 3)).astype(object)
    return Enclosure(middle, radius), corner


def holds(enclosure, exact):
    whole = enclosure.dense
    return (exactly(whole.lower) <= exact).all() and (exact <= exactly(whole.upper)).all()


@pytest.mark.parametrize("scales", [(1, 1), (1e-320, 1e150), (1e-170, 1e-170), (1e150, 1e-305)])
def test_sums_and_products(scales):
    random = np.random.default_rng(0)
    for _ in range(15):
        (A, a), (B, b) = (drawn(random, scale) for scale in scales)
        S, T = (Enclosure(csr_array(M.middle), csr_array(M.radius)) for M in (A, B))
        assert holds(A - B, a - b)
        assert holds(S + T, a + b)
        assert holds(A * B, a * b)
        assert holds(A.reshape(-1).sum(), a.sum())
        assert all(holds(product, a @ b) for product in (A @ B, S @ B, S @ T))
        assert Fraction(float(A.length())) ** 2 >= (a * a).sum()


def test_the_judge_sees_a_sum_that_was_only_rounded():
    assert not holds(Enclosure.of(0.1 + 0.2), Fraction(0.1) + Fraction(0.2))


def test_an_inverse_and_singular_values_of_the_hilbert_matrix():
    H = 1 / (np.arange(7)[:, None] + np.arange(1, 8))
    with mpmath.workdps(60):
        inverse, values = mpmath.matrix(H) ** -1, mpmath.svd_r(mpmath.matrix(H), compute_uv=False)
        inverse, values = (exactly(np.array(M.tolist()).astype(str)) for M in (inverse, values))
    assert holds(Enclosure.of(H).inverse(), inverse)
    assert holds(spectra.singular_values(Enclosure.of(H)), values[:, 0])
    assert 0.99 * values[-1, 0] < spectra.least_eigenvalue(Enclosure.of(H)) < values[-1, 0]
    assert values[0, 0] < spectra.norm(Enclosure.of(H)) < 1.001 * values[0, 0]
    with pytest.raises(ZeroDivisionError):
        Enclosure(H, H * 1e-6).inverse()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("as_grid", [False, True])
def test_bounds_for_differences_and_a_mask(periodic, as_grid):
    D = Differences((23, 24), periodic, 1)
    entries, mask = D.near.dense.middle, np.eye(552)[::50]
    K = D if as_grid else Stored.of(entries)
    least = np.linalg.eigvalsh(entries.T @ entries + mask.T @ mask)[0]
    with rigorous():
        assert 0 < forms.least_eigenvalue([K, Stored.of(np.vstack([mask] * 5) / 5**0.5)]) <= least
        assert forms.least_eigenvalue([K]) == 0
        assert float(forms.norm_squared(K)) == pytest.approx(np.linalg.norm(entries, 2) ** 2)


@pytest.mark.parametrize(("corner", "expected"), [(4.0, True), (np.nextafter(4, 0), False)])
def test_a_singular_form_is_told_from_one_that_is_indefinite_by_one_bit(corner, expected):
    assert forms.is_semidefinite(Stored.of(np.array([[1, 2], [2, corner]]))) is expected
