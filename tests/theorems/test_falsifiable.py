"""A check that cannot fail is a defect."""

import pkgutil
import sys
from collections import defaultdict
from importlib import import_module

import pytest

from tests.theorems import falsifiers
from tests.theorems.falsifiers.further import FURTHER
from theorems.claims import CLAIMS
from theorems.verdicts import judge

FALSIFIERS = {}
for module in pkgutil.iter_modules(falsifiers.__path__, f"{falsifiers.__name__}."):
    FALSIFIERS |= getattr(import_module(module.name), "FALSIFIERS", {})


@pytest.mark.parametrize("id", CLAIMS)
def test_it_can_fail(id):
    finding = FALSIFIERS[id]()
    if finding.relation is not None:
        assert finding.verdict == "violated"
    assert finding.verdict not in ("holds", "consistent")


def test_each_inequality_within_a_claim_can_fail(monkeypatch):
    broken = defaultdict(bool)

    def judge_each(relations, k, *rest):
        caller = sys._getframe(1)  # the per-step claims share one, whose `self` tells them apart
        name = getattr(caller.f_locals.get("self"), "id", caller.f_code.co_qualname)
        for i, relation in enumerate(relations):
            broken[name, caller.f_lineno, i] |= judge([relation], k).verdict == "violated"
        return judge(relations, k, *rest)

    for name, module in list(sys.modules.items()):
        if name.startswith("theorems.") and getattr(module, "judge", None) is judge:
            monkeypatch.setattr(module, "judge", judge_each)
    for falsifier in (*FALSIFIERS.values(), *FURTHER):
        falsifier()
    assert {i for name, _, i in broken if name == "theorem6.b2"} == {0, 1, 2}  # x, z and y
    assert [part for part, seen in broken.items() if not seen] == []
