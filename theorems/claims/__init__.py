"""Every claim, in the order of the paper. A module in this folder registers its own."""

from importlib import import_module
from pkgutil import iter_modules

from theorems.claim import CLAIMS
from theorems.results import position

for _module in iter_modules(__path__, f"{__name__}."):
    import_module(_module.name)
for _claim in sorted(CLAIMS.values(), key=position):
    CLAIMS[_claim.id] = CLAIMS.pop(_claim.id)

__all__ = ["CLAIMS"]
