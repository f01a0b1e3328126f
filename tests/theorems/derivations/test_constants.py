"""Make each constant tighter by a millionth: a derivation breaks, or the constant has room."""

from fractions import Fraction

import pytest

import repro
from theorems.guarantees import sharp
from theorems.parameters import Constants
from theorems.parameters.constants import NAMES

LESS, MORE = 1 - Fraction(1, 10**6), 1 + Fraction(1, 10**6)

# Each constant, its tighter direction, and a claim that then does not follow.
BREAKS = {
    "mu1": (LESS, "eq24"),
    "mu2": (LESS, "lemma8.bound"),
    "norm_A": (LESS, "lemma5.i"),
    "lambda_min": (MORE, "eq46"),
    "T0": (LESS, "eq82"),
    "T1": (LESS, "eq82"),
    "T2": (LESS, "lemma5.iii"),
    "C_M": (LESS, "theorem7.i"),
    "C_M_prime": (LESS, "eq83"),
    "C0": (LESS, "lemma4"),
    "C1": (LESS, "lemma4"),
    "C2": (LESS, "lemma8.membership"),
    "C3": (LESS, "lemma5.iii"),
    "C4": (LESS, "lemma5.iii"),
    **dict.fromkeys(("C5", "C6", "C7"), (LESS, "lemma8.bound")),
    **dict.fromkeys(("C8", "C9", "C10"), (LESS, "lemma9.bound")),
    **dict.fromkeys(("C11", "C12", "C13"), (LESS, "corollary10")),
    **dict.fromkeys(("C14", "C15", "C16"), (LESS, "section3.subgradient")),
    "C17": (MORE, "lemma17"),
    "C19": (MORE, "lemma17"),
    "C23": (MORE, "remark6.rate"),
    "gain": (MORE, "theorem7.i"),
    "gain3": (MORE, "eq83"),
}
DATA = {"L", "r", "rho"}  # these are given, and C18 does not exist
ONLY_IN_LIMITS = {"C20", "C21", "C22"}  # of Lemma 19, which is tested


def tighten(monkeypatch, name, factor):
    true = vars(Constants)[name].func
    monkeypatch.setattr(Constants, name, property(lambda c: true(c) * factor))


def test_every_constant_is_listed():
    assert set(NAMES) - set(BREAKS) == DATA | ONLY_IN_LIMITS | {"C18"}


@pytest.mark.parametrize("name", BREAKS)
def test_a_tighter_constant_breaks_a_derivation(name, monkeypatch):
    factor, id = BREAKS[name]
    tighten(monkeypatch, name, factor)
    found = repro.derive(id)[id]
    assert found.status == "does_not_follow", found.reason
    assert found.parameters["r"] > 0


def test_a_lower_threshold_of_the_closed_form_breaks_its_descent(monkeypatch):
    true = sharp.threshold_terms

    def lower(p):
        s, T, sign = true(p)
        return s, T * LESS, sign

    monkeypatch.setattr(sharp, "threshold_terms", lower)
    assert repro.derive("certificate.descent")["certificate.descent"].status == "does_not_follow"


def test_a_looser_constant_breaks_nothing(monkeypatch):
    tighten(monkeypatch, "C5", MORE)
    assert repro.derive("lemma8.bound").status == "pass"
