"""Witnesses within the spectral classes."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

import repro
from repro.audits.witnesses.classes import RegimeClass
from repro.audits.witnesses.rotations import Plane, find_rotation, goes_round
from repro.audits.witnesses.search import find_witness
from repro.reports.advice import regime_of_class


def splitting(algorithm, kappa, r):
    return Plane(algorithm, F(1, 2 * kappa), F(r), (F(1), F(kappa)), (F(r) * (kappa - 1), F(0)))


def one_step(rotation):
    """The point that a plain ADMM picks, and by how much its step misses a turn by 2π/K.

    The problem is the same after that turn, so one step shows them all.
    """
    plane, K, s = rotation.plane, rotation.period, float(rotation.slope)
    r, rho, sigma = float(plane.r), float(plane.rho), np.array(plane.sigma, dtype=float)
    A, M1 = np.diag(np.sqrt(sigma))[sigma > 0], np.diag(np.array(plane.mu, dtype=float))
    Q = 2 * np.outer([1, s], [1, s]) / (1 + s * s) - np.eye(2)
    points = np.exp(2j * np.pi * np.arange(K) / K)[:, None] * np.array(rotation.Z)

    def step(state, z):
        x, y = state[:2], state[2:]
        pull = A.T @ (r * z - y) + M1 @ x
        if plane.algorithm == 1:
            x = np.linalg.solve(Q + r * A.T @ A + M1, pull)
        else:
            x = np.linalg.solve(r * A.T @ A + M1, pull - Q @ x)
        return np.concatenate([x, y + rho * r * (A @ x - z)])

    size, turn = 2 + len(A), np.exp(2j * np.pi / K)
    linear = np.column_stack([step(e, 0 * points[0]) for e in np.eye(size)])
    state = np.linalg.solve(turn * np.eye(size) - linear, step(np.zeros(size), points[0]))
    nearest = np.linalg.norm(points - A @ state[:2] - state[2:] / r, axis=1).argmin()
    return nearest, np.linalg.norm(step(state, points[nearest]) - turn * state)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize(("kappa", "fails", "covered"), [(2, "2.05", "2.1"), (9, "2", "2.004")])
def test_the_splitting_fails_just_below_its_threshold(algorithm, kappa, fails, covered):
    rotation = find_rotation(splitting(algorithm, kappa, fails))
    nearest, miss = one_step(rotation)
    assert (nearest, miss < 1e-9) == (0, True)
    assert find_rotation(splitting(algorithm, kappa, covered)) is None
    assert not goes_round(replace(rotation, plane=splitting(algorithm, kappa, covered)))


def test_a_rotation_through_the_kernel():
    rotation = find_rotation(Plane(1, F(1, 2), F("1.4"), (F(1), F(0)), (F(3, 2), F(3, 2))))
    nearest, miss = one_step(rotation)
    assert (nearest, miss < 1e-9) == (0, True)


def test_the_witness_of_a_splitting_is_a_splitting():
    witness = find_witness(RegimeClass.of(regime_of_class(kappa=9, t=90, r=10, wide=True)))
    assert (repro.Splitting(90),) == witness.regime.M1
    assert not witness.regime.covered


def test_a_covered_splitting_has_no_witness_from_a_metric_outside_its_class():
    """M1 = 0 with ‖A‖² = λ_min fails at this r, but there the splitting has M1 = 8r."""
    covered = regime_of_class(kappa=9, t="18.9", r="2.1", rho=F(1, 18))
    assert covered.covered
    assert find_witness(RegimeClass.of(covered)) is None
    assert find_witness(RegimeClass.of(regime_of_class(mu=0, r="2.1", rho=F(1, 18))))
