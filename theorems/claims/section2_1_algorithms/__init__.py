"""Section 2.1: the two algorithms, and how to choose their parameters."""
