"""The limit and its Łojasiewicz data, for the problems where they are known in closed form."""

from __future__ import annotations

from typing import TYPE_CHECKING

from theorems.arithmetic import Arithmetic
from theorems.lojasiewicz import Limit

if TYPE_CHECKING:
    from repro.regime import Regime


def known_limit(regime: Regime, arithmetic: Arithmetic) -> Limit | None:
    return None
