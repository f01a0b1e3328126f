"""Section 2.2: descent, bounded iterates, subgradients and cluster points."""
