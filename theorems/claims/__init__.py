"""Every claim, in the order of the paper. Importing a module registers its claims."""

from importlib import import_module

from theorems.claim import CLAIMS

for _module in (
    "steps",
    "smoothness",
    "summability",
    "choices",
    "links",
    "descent",
    "estimates",
    "subgradients",
    "recurrence",
    "certified",
):
    import_module(f"{__name__}.{_module}")

__all__ = ["CLAIMS"]
