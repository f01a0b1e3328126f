"""Every claim, in the order of the paper. Importing a module registers its claims."""

# isort: off
from theorems.claim import CLAIMS
from theorems.claims import steps, descent, estimates, subgradients

__all__ = ["CLAIMS", "descent", "estimates", "steps", "subgradients"]
