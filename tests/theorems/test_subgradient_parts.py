import pytest

import repro
from tests.instances import small
from theorems.claims.section2_2_descent import lemma8_lemma9_subgradients as subgradients


@pytest.mark.parametrize("part", range(5))
def test_lemma9_sees_a_wrong_sign_in_each_part_of_D(monkeypatch, part):
    right = subgradients.D

    def wrong(*arguments):
        return tuple(-v if i == part else v for i, v in enumerate(right(*arguments)))

    monkeypatch.setattr(subgradients, "D", wrong)
    report = repro.audit(small(rho="1.2"), explain=False)
    assert report["lemma9.membership"].verdict == "violated"
