"""Every claim, in the order of the paper. A module under this folder registers its own."""

from importlib import import_module
from pkgutil import walk_packages

from theorems.claim import CLAIMS
from theorems.claims.contents import position

for _module in walk_packages(__path__, f"{__name__}."):
    import_module(_module.name)
for _claim in sorted(CLAIMS.values(), key=position):
    CLAIMS[_claim.id] = CLAIMS.pop(_claim.id)

__all__ = ["CLAIMS"]
