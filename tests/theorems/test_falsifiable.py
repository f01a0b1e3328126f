"""A check that cannot fail is a defect."""

import pkgutil
from importlib import import_module

import pytest

from tests.theorems import falsifiers
from theorems.claims import CLAIMS

FALSIFIERS = {}
for module in pkgutil.iter_modules(falsifiers.__path__, f"{falsifiers.__name__}."):
    FALSIFIERS |= import_module(module.name).FALSIFIERS


@pytest.mark.parametrize("id", CLAIMS)
def test_it_can_fail(id):
    finding = FALSIFIERS[id]()
    if finding.relation is not None:
        assert finding.verdict == "violated"
    assert finding.verdict not in ("holds", "consistent")
